"""Fit one feature's null model, whatever its family."""

from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.stats.families.cox import Cox
from daskglobal.stats.families.gaussian import Gaussian
from daskglobal.stats.families.glm import Glm
from daskglobal.stats.families.glm_fits import fit_classes, fit_counts
from daskglobal.stats.families.null_model import Model, NotConvergedError
from daskglobal.stats.outcomes import FEWEST_DF, Status
from daskglobal.stats.problem import Design
from daskglobal.stats.projection import Projection


@dataclass(frozen=True)
class Responses:
    """The features' responses by (feature, sample), with NaN for missing. Classes are numbered from 0."""

    y: Array
    event: Array | None = None  # For survival, by sample. `y` is then the time.
    dispersion: Array | None = None  # For the negative binomial, by feature. NaN asks for an estimate.

    def of(self, features: slice | Array) -> "Responses":
        return Responses(self.y[features], self.event, None if self.dispersion is None else self.dispersion[features])


def is_linear(family: str, design: Design) -> bool:
    """Whether the test is the linear one. With one mean for all, it is for any scalar response, as in globaltest."""
    return family == "gaussian" or (family not in ("multinomial", "cox") and not design.adjusted)


def fit_null(responses: Responses, feature: int, family: str, null: Projection, design: Design) -> Model | Status:
    """The model over the samples that `null` has, or why there is none."""
    present = null.present
    y, basis = responses.y[feature, present].astype(float), null.basis[:, present]
    offset = None if design.offset is None else design.offset[present]
    if null.df < FEWEST_DF:
        return Status.too_few_samples
    if family == "gaussian" or (is_linear(family, design) and len(basis) == 1):
        (r,), (squares,) = null.residuals(responses.y[feature : feature + 1])
        return Gaussian(r[present] / np.sqrt(squares), null.df) if squares else Status.constant_response
    try:
        if responses.event is not None:
            event = responses.event[present]
            return (
                Cox(y, event, basis[null.fixed :], design.strata[present]) if event.any() else Status.constant_response
            )
        if not np.ptp(y):
            return Status.constant_response
        if family in ("binomial", "multinomial"):
            return Glm(*fit_classes(y, basis), basis)
        given = np.nan if responses.dispersion is None else responses.dispersion[feature]
        mu, phi = fit_counts(y, basis, offset, 0.0 if family == "poisson" else None if np.isnan(given) else given)
        if np.abs(y - mu).max() < 1e-7 * y.max():
            return Status.constant_response
        return Glm(((y - mu) / (1 + phi * mu))[:, None], (mu / (1 + phi * mu))[:, None, None], basis)
    except NotConvergedError:
        return Status.not_converged
