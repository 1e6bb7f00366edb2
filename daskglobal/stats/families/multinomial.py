"""A response of several classes, in multinomial regression."""

import math

from daskglobal.arraytypes import Floats
from daskglobal.stats.families.glm import Glm
from daskglobal.stats.families.glm_fits import fit_classes
from daskglobal.stats.families.null_model import Response


def fit_null(response: Response) -> Glm:
    return Glm(*fit_classes(response.varying_y(), response.basis), response.basis)


def fit_slope(response: Response, covariate: Floats) -> tuple[float, float]:
    """Several classes have no single slope."""
    return math.nan, math.nan
