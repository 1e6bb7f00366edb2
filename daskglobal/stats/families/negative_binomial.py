"""Counts with mean μ and variance μ + φμ². The score residual is (y − μ) / (1 + φμ), and the weight μ / (1 + φμ)."""

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.families.glm import Glm
from daskglobal.stats.families.glm_fits import fit_counts, last_coefficient_se
from daskglobal.stats.families.null_model import NoFitError, Response
from daskglobal.stats.outcomes import Status


def fit_null(response: Response) -> Glm:
    y = response.varying_y()
    mu, phi = fit_counts(y, response.basis, response.offset, response.dispersion)
    if np.abs(y - mu).max() < 1e-7 * y.max():
        raise NoFitError(Status.constant_response)
    return Glm(((y - mu) / (1 + phi * mu))[:, None], (mu / (1 + phi * mu))[:, None, None], response.basis)


def fit_slope(response: Response, covariate: Floats) -> tuple[float, float]:
    """The log rate ratio. A dispersion that is not given is fitted again, with the covariate in the model."""
    y, basis = response.y, np.vstack([response.basis, covariate])
    mu, phi = fit_counts(y, basis, response.offset, response.dispersion)
    se = last_coefficient_se(basis, (y - mu) / (1 + phi * mu), mu / (1 + phi * mu))
    return float(covariate @ (np.log(mu) - response.offset)), se
