"""Fit null models and slopes, whatever the family."""

import functools
from importlib import import_module
from typing import cast

import numpy as np

from daskglobal.arraytypes import Booleans, Floats
from daskglobal.stats.families import gaussian
from daskglobal.stats.families.null_model import FamilyModule, FitDesign, NoFitError, NullModel
from daskglobal.stats.outcomes import FEWEST_DF, Status
from daskglobal.stats.problem import Design, Responses, is_linear
from daskglobal.stats.projection import Projection


class Fitter:
    """Fits the features that have one null design, over the samples that it has."""

    def __init__(self, family: str, null: Projection, design: Design) -> None:
        self._family, self._present, self._df = family, null.present, null.df
        self._is_linear = is_linear(family, design) and len(null.basis) == 1
        offset = np.zeros(len(null.present)) if design.offset is None else design.offset.astype(float)
        offset = offset[null.present]
        self._design = FitDesign(
            basis=_columns(null.basis, null.present),
            n_fixed=null.n_fixed,
            strata=design.strata[null.present],
            offset=offset - offset.sum() / max(len(offset), 1),
        )

    def null_model(self, response: Responses) -> NullModel | Status:
        """The model of one feature, or why there is none."""
        if self._df < FEWEST_DF:
            return Status.too_few_samples
        fit_null = gaussian.fit_null if self._is_linear else _family_module(self._family).fit_null
        try:
            return fit_null(self._without_missing(response), self._design)
        except NoFitError as error:
            return error.status

    def slopes(self, responses: Responses, x: Floats) -> Floats:
        """The slopes and their standard errors, by (2, feature). `x` has each covariate's residuals, not all 0."""
        lengths = np.sqrt((x * x).sum(1))
        units = _columns(x, self._present) / lengths[:, None]
        found = _family_module(self._family).fit_slopes(self._without_missing(responses), units, self._design)
        return np.asarray(found / lengths)

    def _without_missing(self, responses: Responses) -> Responses:
        event = None if responses.event is None else responses.event[self._present]
        return Responses(_columns(responses.y, self._present), event, responses.dispersion)


@functools.cache
def _family_module(family: str) -> FamilyModule:
    return cast("FamilyModule", import_module(f"daskglobal.stats.families.{family}"))


def _columns(values: Floats, present: Booleans) -> Floats:
    """The present samples' columns, laid out as the kernels take them."""
    return values.compress(present, axis=1).astype(float, copy=False)
