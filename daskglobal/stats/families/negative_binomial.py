"""Counts with log μ = η and variance μ + φμ². The score residual is (y − μ) / (1 + φμ), and the weight μ / (1 + φμ)."""

import functools

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.families.glm import Glm, fitted
from daskglobal.stats.families.null_model import FitDesign, LinearInputs, NoFitError, varying
from daskglobal.stats.kernels.glm_fits import MEAN, RESIDUAL, WEIGHT, glm_slopes
from daskglobal.stats.outcomes import Status
from daskglobal.stats.problem import Responses


def fit_null(response: Responses, design: FitDesign) -> Glm:
    y, (dispersion,) = varying(response.y[0]), _dispersions(response)
    fit, _ = fitted(y, design, logistic=False, dispersion=dispersion)
    if np.abs(y - fit[MEAN]).max() < 1e-7 * y.max():
        raise NoFitError(Status.constant_response)
    if np.isnan(dispersion):
        return Glm(fit[RESIDUAL], fit[WEIGHT], design)
    return _GivenDispersion(fit[RESIDUAL], fit[WEIGHT], design, y)


def fit_slopes(responses: Responses, covariates: Floats, design: FitDesign) -> Floats:
    """The log rate ratios. A dispersion that is not given is fitted again, with the covariate in the model."""
    return glm_slopes(responses.y, covariates, design.basis, design.offset, False, _dispersions(responses))


class _GivenDispersion(Glm):
    """Its permutations use the estimated dispersion. With too small a one, the residuals differ in variance."""

    def __init__(self, residuals: Floats, weights: Floats, design: FitDesign, y: Floats) -> None:
        super().__init__(residuals, weights, design)
        self._y = y

    def linear_inputs(self) -> LinearInputs:
        return Glm.linear_inputs(self._estimated)

    def linear_rows(self, rows: Floats) -> Floats:
        return Glm.linear_rows(self._estimated, rows)

    @functools.cached_property
    def _estimated(self) -> Glm:
        try:
            return fit_null(Responses(self._y[None]), self._design)
        except NoFitError:
            return self


def _dispersions(responses: Responses) -> Floats:
    """By feature, with NaN where φ is to be estimated."""
    return np.full(len(responses.y), np.nan) if responses.dispersion is None else responses.dispersion.astype(float)
