"""Counts whose variance is their mean: the negative binomial without dispersion."""

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.families import negative_binomial
from daskglobal.stats.families.glm import Glm
from daskglobal.stats.families.null_model import FitDesign
from daskglobal.stats.problem import Responses


def fit_null(response: Responses, design: FitDesign) -> Glm:
    return negative_binomial.fit_null(_without_dispersion(response), design)


def fit_slopes(responses: Responses, covariates: Floats, design: FitDesign) -> Floats:
    """The log rate ratios."""
    return negative_binomial.fit_slopes(_without_dispersion(responses), covariates, design)


def _without_dispersion(responses: Responses) -> Responses:
    return Responses(responses.y, dispersion=np.zeros(len(responses.y)))
