"""Cells → numbers, with either decimal mark."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.arraytypes import Booleans, Floats
from daskglobal.errors import InputError

# Missing in any column. "None" and "-" are missing among numbers only: they are also a treatment and a receptor status.
MISSING_TEXT = ["", "na", "n/a", "nan", "null", ".", "#n/a", "<na>", "'--", "--", "[not available]", "[not applicable]"]
MISSING_TEXT += ["[not evaluated]", "[unknown]", "[discrepancy]", "[pending]", "[not reported]", "[completed]"]
MISSING = [*MISSING_TEXT, "none", "-", "–", "—", "?", "-nan", "n.a.", "#na", "#num!", "#div/0!", "#value!", "missing"]
USUAL_MISSING = ["", "NA", "NaN", "nan", "null", "NULL", "N/A", ".", "[Not Available]"]
WORDS_FOR_NO = ["no", "false", "0", "n", "f"]

_EXPONENT = r"(?:e[-+]?[0-9]+)?"
_SPACERS = "[ '’\u00a0\u202f\u2009]"


def _pattern(decimal: str, group: str) -> str:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:[{group}]|{_SPACERS})[0-9]{{3}})+)"
    return rf"^[-+−]?(?:(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}|inf|infinity)$"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_WITH_EITHER_MARK = "|".join(_PATTERNS.values())
_NUMBER = re.compile(_WITH_EITHER_MARK, re.IGNORECASE | re.ASCII)


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark.

    >>> [is_number(cell) for cell in ("1e+05", "-0,5", "1,234.5", "NA", "1-Mar")]
    [True, True, True, False, False]
    """
    return bool(_NUMBER.match(cell))


def approximate_number(cell: str) -> float:
    """A cell for which `is_number` holds, read without knowing the file's decimal mark: a lone last mark is one.

    >>> approximate_number("-0,5"), approximate_number("1,234,567"), approximate_number("1.234,5")
    (-0.5, 1234567.0, 1234.5)
    """
    *groups, last = re.split("[.,]", re.sub(_SPACERS, "", cell).replace("−", "-"))
    marks = re.findall("[.,]", cell)
    has_decimals = bool(marks) and marks.count(marks[-1]) == 1
    return float("".join(groups) + "." * has_decimals + last)


def is_text(cell: str) -> bool:
    return not is_number(cell) and cell.lower() not in MISSING


def is_one_of(cells: Any, words: list[str]) -> Booleans:
    return np.asarray(pc.is_in(pc.utf8_lower(cells), pa.array(words, cells.type)))


def matches_pattern(cells: Any, pattern: str = _WITH_EITHER_MARK) -> Booleans:
    return np.asarray(pc.match_substring_regex(cells, pattern, ignore_case=True))


def _as_floats(cells: Any) -> Floats:
    return np.asarray(cells.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True))


class NumberParser:
    """Reads one file's numbers. The first cell that shows the decimal mark fixes it for the whole file."""

    def __init__(self, stated: str | None, usual: str | None, missing_words: Iterable[str] = ()) -> None:
        self._missing = [*MISSING, *missing_words]
        self.mark: str | None = None
        self.fallback = stated or usual  # For files whose numbers all read either way, as 1.234 does.
        self.stated = stated

    def check_for_thousands_points(self, cells: Iterable[str]) -> None:
        """Stop assuming a decimal point if the cells look like 1, 20 and 3.000, as a European sheet writes counts."""
        bare = padded = False
        for cell in filter(is_number, cells):
            if not re.fullmatch(r"-?(0|[1-9][0-9]{0,2}(\.[0-9]{3})*)", cell):
                return
            bare, padded = bare or ("." not in cell and cell != "0"), padded or ("." in cell and cell.endswith("0"))
        if bare and padded and not self.stated:
            self.fallback = None

    def parse(self, cells: Any, place: Callable[[int], str]) -> Floats:
        """Read trimmed cells. `place` says where a cell is, for the message."""
        if pc.all(pc.ascii_is_decimal(cells)).as_py():
            return _as_floats(cells)
        cells = pc.if_else(is_one_of(cells, self._missing), "", cells)
        present = np.asarray(pc.not_equal(cells, ""))
        mark = self.mark or self.decide_mark(cells, place)
        wrong = present & ~matches_pattern(cells, _PATTERNS[mark])
        if wrong.any():
            row = int(wrong.argmax())
            cell = cells[row].as_py()
            if is_number(cell):
                other = "point" if mark == "." else "comma"
                raise InputError(
                    f"{place(row)}: {cell!r} is among numbers with a decimal {other}. Use one decimal mark."
                )
            raise InputError(f"{place(row)}: {cell[:60]!r} is not a number. Correct it, or write NA if it is missing.")
        if matches_pattern(cells, r"[^-+0-9.e]").any() or mark == ",":
            cells = pc.replace_substring_regex(cells, f"[{',' if mark == '.' else '.'}]|{_SPACERS}", "")
            cells = pc.replace_substring(pc.replace_substring(cells, ",", "."), "−", "-")
        return _as_floats(pc.if_else(present, cells, None))

    def decide_mark(self, cells: Any, place: Callable[[int], str]) -> str:
        """The decimal mark to read these cells with."""
        marked = np.flatnonzero(matches_pattern(cells, "[.,]"))
        point, comma = (matches_pattern(cells.take(marked), _PATTERNS[mark]) for mark in ".,")
        for_point, for_comma = np.count_nonzero(point & ~comma), np.count_nonzero(comma & ~point)
        if for_point or for_comma:
            self.mark = "." if for_point >= for_comma else ","
        elif point.any():
            ambiguous = marked[point]
            commas = matches_pattern(cells.take(ambiguous), ",")
            if not self.stated and (commas.any() or not self.fallback):
                row = int(ambiguous[commas.argmax()])
                raise InputError(
                    f"{place(row)}: {cells[row].as_py()!r} may have a decimal mark or a thousands separator, and no "
                    "other number tells. Give --decimal point or --decimal comma."
                )
            self.mark = self.fallback
        return self.mark or "."
