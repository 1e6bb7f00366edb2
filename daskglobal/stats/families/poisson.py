"""Counts whose variance is their mean: the negative binomial without dispersion."""

from dataclasses import replace

from daskglobal.arraytypes import Floats
from daskglobal.stats.families import negative_binomial
from daskglobal.stats.families.glm import Glm
from daskglobal.stats.families.null_model import Response


def fit_null(response: Response) -> Glm:
    return negative_binomial.fit_null(replace(response, dispersion=0.0))


def fit_slope(response: Response, covariate: Floats) -> tuple[float, float]:
    """The log rate ratio."""
    return negative_binomial.fit_slope(replace(response, dispersion=0.0), covariate)
