"""Tables as the page holds them. A column is its distinct texts in sorted order, and a code for each row.

So numbers are formatted once, here, and the page's script sorts by code and searches the texts.
"""

import base64
import gzip
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Array

PAGE = 15  # Rows.
MISSING = "–"


@dataclass(frozen=True)
class Column:
    title: str
    texts: Sequence[str]
    codes: Array  # −1 where there is no value.
    numeric: bool = False
    hint: str = ""
    marked: Array | None = None  # The rows to emphasise.
    by_feature: bool = False  # Whether the codes are for the result's features, which saves room in a long table.

    def of_features(self) -> "Column":
        return replace(self, by_feature=True)


def words(title: str, values: Any, *, sort: bool = True, hint: str = "") -> Column:
    """Text, sorted alphabetically or as it first appears. An empty string is missing."""
    values = np.asarray(values, dtype=object)
    codes, distinct = pd.factorize(np.where(values == "", None, values), sort=sort)
    return Column(title, [str(text) for text in distinct], codes, hint=hint)


def numbers(title: str, values: Any, style: str = ",.0f", *, digits: int = 0, hint: str = "") -> Column:
    """Numbers, rounded to `digits` decimals and written by the format `style`."""
    rounded = pd.Series(values).to_numpy(float, na_value=np.nan).round(digits) + 0.0  # Adding turns −0 into 0.
    return _numeric(title, rounded, lambda value: format(value, style), hint)


def percents(title: str, values: Any, *, hint: str = "") -> Column:
    return numbers(title, values, ".1%", digits=3, hint=hint)


def p_values(title: str, log10_p: Array, *, hint: str = "", marked: Array | None = None) -> Column:
    """p-values to two digits, from their logarithms, since the smallest are beyond floating point."""
    exponent = np.floor(log10_p)
    with np.errstate(invalid="ignore"):
        digits = np.nan_to_num(np.round(10 ** (1 + log10_p - exponent)))
    keys = np.where(digits == 100, 100 * (exponent + 1) + 10, 100 * exponent + digits)
    return replace(_numeric(title, keys, _p_text, hint), marked=marked)


def _p_text(key: float) -> str:
    if key == -np.inf:  # A value that the result holds without its logarithm has underflowed.
        return "<1e-300"
    exponent, digits = divmod(int(key), 100)
    return f"{digits / 10:.1f}e{exponent}" if exponent < -3 else f"{digits * 10.0 ** (exponent - 1):.{1 - exponent}f}"


def _numeric(title: str, keys: Array, text: Callable[[float], str], hint: str) -> Column:
    codes, distinct = pd.factorize(keys, sort=True)
    return Column(title, [text(key) for key in distinct], codes, True, hint)


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    features: Array | None = None  # Each row's feature, for the columns that go by feature.

    def __len__(self) -> int:
        return len(self.columns[0].codes if self.features is None else self.features)

    def first_page(self) -> list[list[tuple[Column, str, bool]]]:
        """The cells that show before the script has run, or without it: their column, text and emphasis."""
        return [[self._cell(column, row) for column in self.columns] for row in range(min(len(self), PAGE))]

    def _cell(self, column: Column, row: int) -> tuple[Column, str, bool]:
        code = column.codes[self.features[row] if column.by_feature and self.features is not None else row]
        return column, MISSING if code < 0 else column.texts[code], column.marked is not None and column.marked[row]

    def packed(self) -> str:
        """The whole table as JSON, compressed and in base 64, in which no name can be taken for markup."""
        columns = [
            {
                "texts": list(column.texts),
                "codes": column.codes.tolist(),
                "numeric": column.numeric,
                "marked": None if column.marked is None else column.marked.astype(int).tolist(),
                "byFeature": column.by_feature,
            }
            for column in self.columns
        ]
        features = None if self.features is None else self.features.tolist()
        content = {"length": len(self), "page": PAGE, "missing": MISSING, "features": features, "columns": columns}
        return base64.b64encode(gzip.compress(json.dumps(content, separators=(",", ":")).encode(), 4, mtime=0)).decode()
