"""A response of 0 and 1, in logistic regression."""

import math

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.families.glm import Glm
from daskglobal.stats.families.glm_fits import fit_classes, last_coefficient_se
from daskglobal.stats.families.null_model import NoFitError, Response
from daskglobal.stats.outcomes import Status


def fit_null(response: Response) -> Glm:
    return Glm(*fit_classes(response.varying_y(), response.basis), response.basis)


def fit_slope(response: Response, covariate: Floats) -> tuple[float, float]:
    """The log odds ratio."""
    basis = np.vstack([response.basis, covariate])
    mean = response.y - fit_classes(response.y, basis)[0][:, 0] / math.sqrt(2)  # Residuals are on a unit contrast.
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = float(covariate @ np.log(mean / (1 - mean)))
    if not math.isfinite(slope):
        raise NoFitError(Status.not_converged)
    return slope, last_coefficient_se(basis, response.y - mean, mean * (1 - mean))
