"""Responses as numbers that suit their family."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Array
from daskglobal.errors import InputError, listing

MOST_CLASSES = 30
_EVENT = {"1", "true", "t", "yes", "y", "dead", "deceased", "died", "death", "event", "recurred", "progressed"}
_EVENT |= {"progression", "recurrence", "relapse", "relapsed", "recurred/progressed", "dead with tumor"}
_NO_EVENT = {"0", "false", "f", "no", "n", "alive", "living", "censored", "censor", "no event", "diseasefree"}
_NO_EVENT |= {"disease free", "disease-free", "progressionfree", "progression free", "alive or dead tumor free"}
_NOT_KNOWN = {"unknown", "not reported", "not available"}
_COUNTS = "a count (a whole number from 0 up)", "Use raw counts with no transform, or the gaussian family."
_NEEDS = {
    "binomial": ("0 or 1", "For more classes use the multinomial family, and for measurements the gaussian."),
    "multinomial": ("a class (a whole number)", "For measurements use the gaussian family."),
    "poisson": _COUNTS,
    "negative_binomial": _COUNTS,
    "cox": ("a time (0 or more)", "Correct it, or leave it empty."),
}


def check_values(y: Array, family: str, place: Callable[[int, int], str]) -> None:
    """Refuse responses, by (feature, sample), that do not suit the family. `place` names a feature and a sample."""
    if family == "gaussian":
        return
    suits = {"binomial": (y == 0) | (y == 1), "multinomial": y == np.round(y), "cox": y >= 0}
    wrong = np.isfinite(y) & ~suits.get(family, (y >= 0) & (y == np.round(y)))
    need, remedy = _NEEDS[family]
    for feature, sample in np.argwhere(wrong)[:1].tolist():
        raise InputError(f"{place(feature, sample)}: {y[feature, sample]:g} is not {need}, as {family} needs. {remedy}")
    for feature, values in enumerate(y if family == "multinomial" else ()):
        classes = np.unique(values[np.isfinite(values)])
        if len(classes) > MOST_CLASSES:
            raise InputError(
                f"{place(feature, int(np.argmax(values == classes[MOST_CLASSES])))}: the response has {len(classes)} "
                f"classes, and multinomial takes up to {MOST_CLASSES}. Merge classes, or use another family."
            )


def coded_response(column: pd.Series, family: str) -> Array:
    """One column as numbers, with NaN for missing. Of two classes, the event or the later in sorted order is 1."""
    levels = sorted(column.dropna().unique(), key=lambda level: (isinstance(level, str), level))
    if pd.api.types.is_numeric_dtype(column):
        y = column.to_numpy(float)
        if family == "binomial" and len(levels) == 2 and all(level == round(level) for level in levels):
            y = np.where(np.isnan(y), np.nan, y == levels[1])
    elif family == "binomial" and all(_status(level) is not None for level in levels):
        y = coded_events(column)
    elif family == "multinomial" or (family == "binomial" and len(levels) <= 2):
        y = column.map({level: number for number, level in enumerate(levels)}).to_numpy(float)
    else:
        better = "binomial" if len(levels) == 2 else "multinomial"
        raise InputError(f"The response {column.name} holds classes ({listing(levels, 5)}). Use the {better} family.")
    check_values(y[None], family, lambda _, sample: f"The response {column.name}, sample {column.index[sample]}")
    return y


def coded_events(column: pd.Series) -> Array:
    """1 for an event, 0 for a censored time and NaN for missing, from numbers or spellings such as `1:DECEASED`."""
    codes = {level: _status(level) for level in column.dropna().unique()}
    for level, code in codes.items():
        if code is None:
            raise InputError(
                f"The event {column.name}, sample {column.index[np.argmax(column == level)]}: cannot tell whether "
                f"{str(level)!r} is an event. Write 1 or Dead for an event, and 0 or Alive for a censored time."
            )
    return column.map(codes).to_numpy(float)


def _status(level: object) -> float | None:
    word = (level if isinstance(level, str) else f"{float(level):g}").partition(":")[0].strip().lower()  # type: ignore[arg-type]
    return 1.0 if word in _EVENT else 0.0 if word in _NO_EVENT else np.nan if word in _NOT_KNOWN else None
