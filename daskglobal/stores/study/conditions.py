"""`COLUMN=VALUE`, which chooses samples by the clinical table."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Booleans
from daskglobal.errors import InputError, unknown
from daskglobal.stores.study.clinical_values import folded


def split_condition(condition: object) -> tuple[str, str]:
    """The column, and its wanted values as they were written.

    >>> split_condition("stage = I,II")
    ('stage', 'I,II')
    """
    column, _, values = (part.strip() for part in str(condition).partition("="))
    if not (isinstance(condition, str) and column and values) or column[-1] in "!<>":
        raise InputError(f"--keep-where takes COLUMN=VALUE or COLUMN=VALUE,VALUE, and {condition!r} is neither.")
    return column, values


def column_named(name: str, columns: Iterable[str]) -> str:
    """The column of this name, in any letter case."""
    names = list(columns)
    found = [name] if name in names else [column for column in names if column.lower() == name.lower()]
    if not found:
        raise unknown("clinical column", name, names)
    return found[0]


def has_value(cells: pd.Series, values: str) -> Booleans:
    """Which cells have one of the values, in any letter case. A value that none has is an error."""
    numeric = pd.api.types.is_numeric_dtype(cells) and cells.dtype != bool
    spellings = cells if numeric else cells.astype(str).map(folded).where(cells.notna())
    # A value may hold a comma itself, as "Adenocarcinoma, NOS" does.
    words = [values] if not numeric and (spellings == folded(values)).any() else map(str.strip, values.split(","))
    keep = np.zeros(len(cells), dtype=bool)
    for word in words:
        found = spellings == (pd.to_numeric(word, errors="coerce") if numeric else folded(word))
        if not found.any():
            raise unknown(f"value of {cells.name}", word, sorted(set(cells.dropna()) - {""}))
        keep |= found.to_numpy(bool)
    return keep
