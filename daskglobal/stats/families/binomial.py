"""A response of 0 and 1, with log(μ / (1 − μ)) = η. The score residual is y − μ, and the weight μ (1 − μ)."""

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.families.glm import Glm, fitted
from daskglobal.stats.families.null_model import FitDesign, varying
from daskglobal.stats.kernels.glm_fits import RESIDUAL, WEIGHT, glm_slopes
from daskglobal.stats.problem import Responses


def fit_null(response: Responses, design: FitDesign) -> Glm:
    fit, _ = fitted(varying(response.y[0]), design, logistic=True, dispersion=0.0)
    return Glm(fit[RESIDUAL], fit[WEIGHT], design)


def fit_slopes(responses: Responses, covariates: Floats, design: FitDesign) -> Floats:
    """The log odds ratios."""
    return glm_slopes(responses.y, covariates, design.basis, design.offset, True, np.zeros(len(covariates)))
