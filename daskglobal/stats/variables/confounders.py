"""Confounders and strata as a null design."""

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Floats
from daskglobal.errors import InputError, counted
from daskglobal.stats.problem import Design
from daskglobal.stats.projection import Projection

_MANY_LEVELS = 20


def null_design(confounders: pd.DataFrame, strata: pd.Series | None, offset: Floats | None) -> tuple[Design, list[str]]:
    """The design for columns without missing values, and a phrase on how each confounder entered it."""
    n = len(confounders)
    # Strata are numbered as they first appear, so that their labels leave no trace in the permutations.
    codes = np.zeros(n, np.int64) if strata is None else pd.factorize(strata)[0].astype(np.int64)
    rows, phrases = np.empty((0, n)), []
    null = Projection.of(rows, codes)
    for name, column in confounders.items():
        new_rows = _design_rows(str(name), column)
        extended = null.extended(new_rows)
        if extended.df == null.df:
            phrases.append(f"{name} (ignored: {'constant' if column.nunique() < 2 else 'collinear with the others'})")
            continue
        numeric = pd.api.types.is_numeric_dtype(column)
        phrases.append(f"{name} ({'numeric' if numeric else counted(column.nunique(), 'level')})")
        rows, null = np.vstack([rows, new_rows]), extended
    return Design(rows, codes, offset), phrases


def _design_rows(name: str, column: pd.Series) -> Floats:
    """A confounder as (row, sample): its numbers, or an indicator for each level but the first."""
    if pd.api.types.is_numeric_dtype(column):
        return np.asarray(column, float)[None]
    codes, levels = pd.factorize(column.astype(str), sort=True)
    words = levels[np.isnan(pd.to_numeric(levels, errors="coerce").to_numpy(float))]
    if len(levels) > _MANY_LEVELS and 0 < len(words) < len(levels) / 5:
        raise InputError(
            f"The confounder {name} holds numbers and the text {words[0]!r}, so each number would be a category. "
            "Replace that text by a number, or leave those cells empty."
        )
    if len(levels) == len(column) > 2:
        raise InputError(f"The confounder {name} differs for every sample, like an identifier. Leave it out.")
    return np.asarray(codes == np.arange(1, len(levels))[:, None], float)
