"""What the cells of a clinical column mean: words for missing, one category in several spellings, doubtful codes.

Ingest applies this to what it stores, and a scan to what it reads, since a table may be older or built in memory.
"""

import re
import shlex
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd

from daskglobal.errors import counted, listing
from daskglobal.stats.variables.missing import with_missing

_NOT_KNOWN = re.compile(
    r"unknown|unk|missing|undetermined|unspecified|unavailable|unreported|no data|data not available|pending|n ?a|nan"
    r"|null|not (known|reported|available|applicable|evaluated|assessed|performed|done|tested|specified|collected"
    r"|recorded|determined|stated|provided|allowed to collect)|unknown not reported|not reported unknown"
)
_MISSING_SIGNS = {"?", "??", ".", "--", "'--", "#value!", "#div/0!", "#num!", "#ref!", "#null!"}
_INITIALS = ({"f": "female", "m": "male"}, {"n": "no", "y": "yes"})
_GENOTYPE = re.compile(r"(([a-z])/?\2)+")  # AA, Aa and aa differ.
_NUMBER = r"[-+]?(0|[1-9]\d*)(\.\d+)?"
_WITH_UNIT = re.compile(r"[-+]?\d+([.,]\d+)? ?(%|y|yrs?|years?( old)?|months?|mo|weeks?|days?|kg|g|cm|mm)", re.I)
_NEGATIVE_CODES = (-9, -99, -999, -9999, -99999, -88, -888)
_POSITIVE_CODES = (99, 888, 998, 999, 8888, 9999, 99999)
_FAR = 3  # A code lies this many times as far from 0 as any other value.
_MOST_LEVELS_WITH_UNIT = 10  # A few, such as 24 days and 48 days, are categories by design.


class Cleaned(NamedTuple):
    values: pd.Series  # NaN where missing.
    changes: list[str]  # Phrases for a note, such as "'Female' as 'female'".


def cleaned(column: pd.Series) -> Cleaned:
    """The column with NaN for every word that means "not known", and with one spelling for each category.

    >>> values, changes = cleaned(pd.Series(["Left colon", "left  colon", "Not Reported"]))
    >>> values.tolist(), changes
    (['Left colon', 'Left colon', nan], ["'left  colon' as 'Left colon'", "'Not Reported' as missing"])
    """
    values = with_missing(column)
    if pd.api.types.is_numeric_dtype(values):
        return Cleaned(values, [])
    counts = values.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    levels = [level for level in counts.index if isinstance(level, str)]
    keys = _category_keys([level for level in levels if not means_missing(level)])
    commonest = {key: level for level, key in reversed(keys.items())}
    respelled = {level: commonest[key] for level, key in keys.items() if level != commonest[key]}
    missing = [level for level in levels if level not in keys]
    changes = [f"{old!r} as {new!r}" for old, new in respelled.items()] + [f"{word!r} as missing" for word in missing]
    if changes:
        values = values.map(lambda level: respelled.get(level, level)).mask(values.isin(missing)).astype(object)
    if missing and keys and all(re.fullmatch(_NUMBER, level) for level in keys):
        values = values.astype(float)
    return Cleaned(values, changes)


def means_missing(cell: str) -> bool:
    """Whether a cell says that the value is not known. `None` and `-` do not: they are a treatment and a status."""
    text = folded(cell)
    return text in _MISSING_SIGNS or bool(
        _NOT_KNOWN.fullmatch(re.sub(r"[\s_./\[\]()<>#]+|(?<=\w)-(?=\w)", " ", text).strip())
    )


def folded(text: str) -> str:
    """Text without the differences that a reader overlooks: case, kinds of space, and invisible characters."""
    visible = re.sub("[\u00ad\u200b-\u200d\u2060\ufeff]", "", unicodedata.normalize("NFKC", text))
    return " ".join(re.sub("[\u2010-\u2015\u2212]", "-", visible).split()).casefold()


def _category_keys(levels: list[str]) -> dict[str, str]:
    """For each level, what it shares with its other spellings."""
    keys = {level: re.sub(r"(?<=[^\W\d])[_-](?=[^\W\d])", " ", folded(level)).removesuffix(".") for level in levels}
    for words in _INITIALS:
        if set(keys.values()) <= {*words, *words.values()}:
            return {level: words.get(key, key) for level, key in keys.items()}
    return {level: level.strip() if _GENOTYPE.fullmatch(key) else key for level, key in keys.items()}


def doubt_about(column: pd.Series) -> str | None:
    """A warning about values that are taken as they are and may mean something else. The column is `cleaned`."""
    name, given = column.name, column.dropna()
    if pd.api.types.is_numeric_dtype(given):
        codes = [f"{code:g}" for code in _likely_codes(given)]
        count, taken_for = int(given.isin(list(map(float, codes))).sum()), "a number"
    else:
        levels = [str(level) for level in given.unique()]
        with_unit = [level for level in levels if _WITH_UNIT.fullmatch(level)]
        if len(with_unit) > max(_MOST_LEVELS_WITH_UNIT, len(levels) / 2):
            return (
                f"{name} holds numbers with a unit ({listing(with_unit, 2)}), so each is a category. Delete the unit."
            )
        signed = any("+" in level for level in levels)
        codes = [level for level in levels if folded(level) in ("nd", "n.d.") or (folded(level) == "-" and not signed)]
        count, taken_for = int(given.isin(codes).sum()), "a category"
    if not codes:
        return None
    flags = " ".join(f"--missing {shlex.quote(f'{name}={code}')}" for code in codes)
    return (
        f"{name} is {' or '.join(codes)} in {counted(count, 'row')}, which is taken for {taken_for}. "
        f"Ingest the clinical table with {flags} if it means missing, and else with --missing none."
    )


def _likely_codes(numbers: pd.Series) -> list[float]:
    """The usual codes for missing, such as -9 and 999, where they lie apart from all the other values."""
    levels = np.unique(numbers.to_numpy(float))
    others = levels[~np.isin(levels, (-1, *_NEGATIVE_CODES, *_POSITIVE_CODES))]
    if not len(others):
        return []
    reach = _FAR * max(np.abs(others).max(), 1)
    apart = [code for code in _NEGATIVE_CODES if others.min() >= 0 or -code > reach]
    apart += [code for code in _POSITIVE_CODES if code > reach]
    apart += [-1] * bool(others.min() > 1)
    apart += [9] * (set(others) in ({0, 1, 9}, {1, 2, 9}))
    return [code for code in apart if code in levels]
