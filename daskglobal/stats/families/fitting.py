"""Fit one feature's null model, whatever its family."""

from importlib import import_module
from typing import cast

import numpy as np

from daskglobal.stats.families import gaussian
from daskglobal.stats.families.null_model import FamilyModule, NoFitError, NullModel, Response
from daskglobal.stats.outcomes import FEWEST_DF, Status
from daskglobal.stats.problem import Design, Responses, is_linear
from daskglobal.stats.projection import Projection


def family_module(family: str) -> FamilyModule:
    return cast("FamilyModule", import_module(f"daskglobal.stats.families.{family}"))


def response_of(responses: Responses, feature: int, null: Projection, design: Design) -> Response:
    """One feature's response and null design, over the samples that have it."""
    present = null.present
    dispersion = np.nan if responses.dispersion is None else float(responses.dispersion[feature])
    return Response(
        y=responses.y[feature, present].astype(float),
        event=None if responses.event is None else responses.event[present] > 0,
        basis=np.ascontiguousarray(null.basis[:, present]),
        n_fixed=null.n_fixed,
        strata=design.strata[present],
        offset=np.zeros(np.count_nonzero(present)) if design.offset is None else design.offset[present],
        dispersion=None if np.isnan(dispersion) else dispersion,
    )


def fit_null(responses: Responses, feature: int, family: str, null: Projection, design: Design) -> NullModel | Status:
    """The model over the samples that `null` has, or why there is none."""
    if null.df < FEWEST_DF:
        return Status.too_few_samples
    response = response_of(responses, feature, null, design)
    try:
        if is_linear(family, design) and len(null.basis) == 1:
            return gaussian.fit_null(response)
        return family_module(family).fit_null(response)
    except NoFitError as error:
        return error.status
