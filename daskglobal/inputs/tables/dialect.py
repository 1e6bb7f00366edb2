"""Lines → rows of cells, and the guess of what separates them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from daskglobal.inputs.tables.numbers import is_number

COMMENTS = ("#", "!")
_LINES_IN_A_CELL = 200
_QUOTED = re.compile(r'(?<![^\t,; ])"[^"]*+(?:""[^"]*+)*+"(?![^\t,; ])')


class Row(NamedTuple):
    line: int
    last_line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def extent(self) -> int:
        """The number of cells up to the last that holds anything."""
        return next((index for index in range(len(self.cells), 0, -1) if self.cells[index - 1]), 0)

    @property
    def margin(self) -> int:
        """The number of empty cells before the first that holds anything."""
        return next(index for index, cell in enumerate(self.cells) if cell)

    @property
    def values(self) -> list[str]:
        return self.cells[self.margin : self.extent]

    @property
    def comment(self) -> bool:
        first = self.cells[0]
        return (first.startswith(COMMENTS) and first != "#N/A") or bool(re.match(r"(track|browser) +\w+[= ]", first))


def split_rows(lines: Sequence[str], delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """The rows that hold anything, with their cells unquoted and trimmed."""
    index = 0
    while index < len(lines):
        cells, used = (
            _split_quoted(lines, index, delimiter)
            if '"' in lines[index]
            else (_split_unquoted(lines[index], delimiter), 1)
        )
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield Row(first_line + index, first_line + index + used - 1, cells)
        index += used


def _split_unquoted(line: str, delimiter: str) -> list[str]:
    return re.split("[ \t]+", line.strip()) if delimiter == " " else line.split(delimiter)


def _split_quoted(lines: Sequence[str], index: int, delimiter: str) -> tuple[list[str], int]:
    """A row with quotes, and the lines that it takes. A quote that does not close is an ordinary character."""
    plain = _split_unquoted(lines[index], delimiter)
    # Two stray quotes must not swallow the rows between them.
    neighbours = [lines[n] for n in (index - 1, index + 1) if 0 <= n < len(lines)]
    fits_on_one_line = len(plain) > 1 and all(
        len(_split_unquoted(line, delimiter)) == len(plain) for line in neighbours
    )
    ahead = range(index, min(len(lines), index + (1 if fits_on_one_line else _LINES_IN_A_CELL)))
    padding = re.compile(rf'(?<=") +(?={delimiter}|$)' if delimiter != " " else r"^\s+|\s+$")
    reader = csv.reader(
        (padding.sub("", lines[n]) + "\n" for n in ahead), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return plain, 1


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells. Of equally common ones, that of the later row: titles come first."""
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0] if rows else 0


def guess_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that gives most lines the same number of cells.

    >>> guess_delimiter(["gene;a;b", "TP53;0,5;1,5"]), guess_delimiter(["gene a b", "TP53 0,5 1,5"])
    (';', ' ')
    """
    body = [line for line in lines if line.strip() and not line.lstrip('"').startswith(COMMENTS)] or list(lines)
    body = [_QUOTED.sub("x", line) for line in body[:30]]
    if 2 * sum("\t" in line.strip(" ") for line in body) >= len(body):
        return "\t"
    rows = {delimiter: list(split_rows(body, delimiter)) for delimiter in ";, "}
    scores = {delimiter: _evenness(split) for delimiter, split in rows.items()}
    lower_cells = [cell for row in rows[" "][len(rows[" "]) // 2 :] for cell in row.cells[1:] or row.cells]
    has_other_delimiter = any(re.search("[,;]", cell) and not is_number(cell) for cell in lower_cells)
    if has_other_delimiter and max(scores[";"], scores[","]) >= 0.5:
        del scores[" "]
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else "\t"


def _evenness(rows: Sequence[Row]) -> float:
    width = usual_width(rows)
    if width < 2:
        return 0.0
    return sum(max(2, width - 1) <= len(row.cells) <= width for row in rows) / len(rows)
