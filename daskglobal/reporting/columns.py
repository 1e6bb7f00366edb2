"""Columns as the page holds them: the distinct texts in sorted order, and a code for each value.

So numbers are formatted once, here. The page's script sorts by code, and searches the texts.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from daskglobal.arraytypes import AnyArray, Floats, Integers

# What a column's codes run along. A cell is one feature in one cohort, and cells are ordered (feature, cohort).
Axis = Literal["row", "cohort", "feature", "cell"]
Style = Literal["text", "number", "gene", "call", "locus", "note"]


@dataclass(frozen=True, eq=False)
class Column:
    title: str
    texts: Sequence[str]
    codes: Integers  # Places in `texts`, with −1 where there is no value.
    style: Style = "text"
    hint: str = ""
    axis: Axis = "row"
    group: str = ""  # The set whose heading spans this column.
    name: str = ""  # Its heading in a download, if that is not the title.
    shown: bool = True  # A hidden column is still searched and downloaded.
    detail: str = ""  # The kind of detail that it is, if a page that grows too large may go without it.

    def having(self, **changes: Any) -> "Column":
        return replace(self, **changes)


def words(title: str, values: Any, *, sort: bool = True, **options: Any) -> Column:
    """Text, sorted alphabetically or as it first appears. An empty string is missing."""
    values = np.asarray(values, dtype=object)
    codes, distinct = pd.factorize(np.where(values == "", None, values), sort=sort)
    return Column(title, [str(text) for text in distinct], codes, **options)


def numbers(title: str, values: Any, spec: str = ",.0f", *, decimals: int = 0, **options: Any) -> Column:
    """Numbers, rounded to `decimals` and written by the format `spec`."""
    rounded = pd.Series(values).to_numpy(float, na_value=np.nan).round(decimals) + 0.0  # Adding turns −0 into 0.
    return _numeric(title, rounded, lambda value: format(value, spec).replace("-", "−"), options)


def percents(title: str, values: Any, decimals: int = 1, **options: Any) -> Column:
    return numbers(title, values, f".{decimals}%", decimals=decimals + 2, **options)


def estimates(title: str, values: Floats, margins: Floats, spec: str = "+", **options: Any) -> Column:
    """Numbers, each written as far as the second digit of its margin of error."""
    known = np.isfinite(values) & np.isfinite(margins) & (margins > 0)
    decimals = np.where(known, 1 - np.floor(np.log10(np.where(known, margins, 1))), 2).clip(0, 12)
    rounded = np.round(values * 10**decimals) / 10**decimals + 0.0
    # Complex numbers sort by their real part first, so one key holds both the value and how it is written.
    keys = np.where(np.isfinite(values), rounded + 1j * decimals, np.nan)
    return _numeric(title, keys, lambda key: f"{key.real:{spec}.{key.imag:.0f}f}".replace("-", "−"), options)


def p_values(title: str, log10_p: Floats, **options: Any) -> Column:
    """p-values to two digits, from their logarithms, since the smallest are beyond floating point."""
    exponent = np.floor(log10_p)
    with np.errstate(invalid="ignore"):
        digits = np.nan_to_num(np.round(10 ** (1 + log10_p - exponent)))
    keys = np.where(digits == 100, 100 * (exponent + 1) + 10, 100 * exponent + digits)
    return _numeric(title, keys, _p_text, options)


def logarithms(values: Any) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log10(np.asarray(values, float)))


def _p_text(key: float) -> str:
    if key == -np.inf:  # A value that the result holds without its logarithm has underflowed.
        return "<1e-300"
    exponent, digits = divmod(int(key), 100)
    return f"{digits / 10:.1f}e{exponent}" if exponent < -3 else f"{digits * 10.0 ** (exponent - 1):.{1 - exponent}f}"


def _numeric(title: str, keys: AnyArray, text: Callable[[Any], str], options: dict[str, Any]) -> Column:
    codes, distinct = pd.factorize(keys, sort=True)
    return Column(title, [text(key) for key in distinct], codes, "number", **options)
