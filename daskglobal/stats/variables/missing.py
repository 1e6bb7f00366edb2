"""One mark for all that is missing in a column."""

import numpy as np
import pandas as pd


def with_missing(column: pd.Series) -> pd.Series:
    """The column with NaN for empty text and for infinity."""
    if pd.api.types.is_numeric_dtype(column):
        values = column.astype(float)
        return values.where(np.isfinite(values))
    values = column.astype(object)
    values = values.where(values.notna() & (values != ""), np.nan)
    numbers = pd.api.types.infer_dtype(values) in ("integer", "floating", "mixed-integer-float")
    return values.astype(float) if numbers and not isinstance(column.dtype, pd.CategoricalDtype) else values
