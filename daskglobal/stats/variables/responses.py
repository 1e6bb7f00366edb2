"""Responses as numbers that suit their family."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Floats
from daskglobal.errors import InputError, listing
from daskglobal.stats.families import FAMILIES

MOST_CLASSES = 30
_EVENT = {"1", "true", "t", "yes", "y", "dead", "deceased", "died", "death", "event", "recurred", "progressed"}
_EVENT |= {"progression", "recurrence", "relapse", "relapsed", "recurred/progressed", "dead with tumor"}
_NO_EVENT = {"0", "false", "f", "no", "n", "alive", "living", "censored", "censor", "no event", "diseasefree"}
_NO_EVENT |= {"disease free", "disease-free", "progressionfree", "progression free", "alive or dead tumor free"}
_ANSWERS = {"0", "1", "true", "false", "t", "f", "yes", "no", "y", "n"}
_UNKNOWN_EVENT = {"unknown", "not reported", "not available"}
_REQUIREMENTS = {
    "binary": ("0 or 1", "For more classes use the multinomial family, and for measurements the gaussian."),
    "class": ("a class (a whole number)", "For measurements use the gaussian family."),
    "count": ("a count (a whole number from 0 up)", "Use raw counts with no transform, or the gaussian family."),
    "time": ("a time (0 or more)", "Correct it, or leave it empty."),
}


def check_values(y: Floats, family: str, place: Callable[[int, int], str]) -> None:
    """Refuse responses, by (feature, sample), that do not suit the family. `place` names a feature and a sample."""
    kind = FAMILIES[family].response
    if kind == "measurement":
        return
    valid = {"binary": (y == 0) | (y == 1), "class": y == np.round(y), "time": y >= 0}
    wrong = np.isfinite(y) & ~valid.get(kind, (y >= 0) & (y == np.round(y)))
    requirement, remedy = _REQUIREMENTS[kind]
    if wrong.any():
        feature, sample = np.argwhere(wrong)[0].tolist()
        raise InputError(
            f"{place(feature, sample)}: {y[feature, sample]:g} is not {requirement}, as {family} needs. {remedy}"
        )
    for feature, values in enumerate(y if kind == "class" else ()):
        classes = np.unique(values[np.isfinite(values)])
        if len(classes) > MOST_CLASSES:
            raise InputError(
                f"{place(feature, int(np.argmax(values == classes[MOST_CLASSES])))}: the response has {len(classes)} "
                f"classes, and {family} takes up to {MOST_CLASSES}. Merge classes, or use another family."
            )


def coded_response(column: pd.Series, family: str) -> Floats:
    """One column as numbers, with NaN for missing. Of two classes, the event or the later in sorted order is 1."""
    kind = FAMILIES[family].response
    levels = sorted(column.dropna().unique(), key=lambda level: (isinstance(level, str), level))
    if pd.api.types.is_numeric_dtype(column):
        y: Floats = column.to_numpy(float)
        if kind == "binary" and len(levels) == 2 and all(level == round(level) for level in levels):
            y = np.where(np.isnan(y), np.nan, y == levels[1])
    elif kind == "binary" and all(_event_code(level) is not None for level in levels):
        y = coded_events(column)
    elif kind == "class" or (kind == "binary" and len(levels) <= 2):
        y = column.map({level: number for number, level in enumerate(levels)}).to_numpy(float)
    else:
        better = "binomial" if len(levels) == 2 else "multinomial"
        raise InputError(f"The response {column.name} holds classes ({listing(levels, 5)}). Use the {better} family.")
    check_values(y[None], family, lambda _, sample: f"The response {column.name}, sample {column.index[sample]}")
    return y


def coded_events(column: pd.Series) -> Floats:
    """1 for an event, 0 for a censored time and NaN for missing, from numbers or spellings such as `1:DECEASED`."""
    codes = {level: _event_code(level) for level in column.dropna().unique()}
    for level, code in codes.items():
        if code is None:
            raise InputError(
                f"The event {column.name}, sample {column.index[np.argmax(column == level)]}: cannot tell whether "
                f"{str(level)!r} is an event. Write 1 or Dead for an event, and 0 or Alive for a censored time."
            )
    return np.asarray(column.map(codes), float)


def may_mark_censoring(events: pd.Series) -> bool:
    """Whether a column of 0 and 1, or of no and yes, has a heading by which 1 would mean that there was no event."""
    answers = all(not isinstance(level, str) or level.lower() in _ANSWERS for level in events.dropna().unique())
    return answers and bool(re.search("censor|cnsr|alive|living", str(events.name), re.IGNORECASE))


def _event_code(level: object) -> float | None:
    """1 for an event, 0 for none, NaN for not known, and None for a word that does not tell."""
    word = (level if isinstance(level, str) else f"{float(level):g}").partition(":")[0].strip().lower()  # type: ignore[arg-type]
    return 1.0 if word in _EVENT else 0.0 if word in _NO_EVENT else np.nan if word in _UNKNOWN_EVENT else None
