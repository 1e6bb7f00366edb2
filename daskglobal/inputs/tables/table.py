"""The table reader that every text format shares: the first rows to look at, then the body in batches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.errors import InputError, counted, unknown
from daskglobal.inputs.tables import limits, vocabulary
from daskglobal.inputs.tables.arrow_parser import ArrowParser
from daskglobal.inputs.tables.dialect import COMMENTS, Row, guess_delimiter, split_rows, usual_width
from daskglobal.inputs.tables.header import find_header
from daskglobal.inputs.tables.numbers import NumberParser, approximate_number, is_number
from daskglobal.inputs.tables.options import DECIMALS, DELIMITERS, ReadOptions
from daskglobal.inputs.tables.text import TextDecoder

CHUNK_BYTES = 2**23
_HEAD_BYTES = 2**20
_HEAD_ROWS = 200
_HEAD_LINES = 100_000


@dataclass(frozen=True)
class Batch:
    """Some rows: their line numbers, the text columns by column number, and the number columns side by side."""

    lines: Integers
    text: dict[int, Any]
    numbers: Floats  # (row, column)

    def where(self, keep: Booleans) -> "Batch":
        return Batch(
            self.lines[keep], {key: cells.filter(keep) for key, cells in self.text.items()}, self.numbers[keep]
        )


class Table:
    """A delimited text. `pieces` gives its bytes from the start, in pieces of about the size asked for."""

    def __init__(self, name: str, pieces: Callable[[int], Iterable[bytes]], options: ReadOptions) -> None:
        self.name, self.options, self._pieces = name, options, pieces
        self.text = TextDecoder(name, options.encoding)
        self.lines = self._first_lines()
        self.delimiter = DELIMITERS.get(options.delimiter or "") or guess_delimiter(self.lines)
        self.rows = list(split_rows(self.lines, self.delimiter))
        if not self.rows:
            raise InputError(f"{name} is empty. Check the file.")
        usual_mark = None if self.delimiter == ";" else "."
        self.numbers = NumberParser(DECIMALS.get(options.decimal or ""), usual_mark, options.missing_words)
        self.samples: dict[int, str] = {}  # The columns that hold a sample each, for messages.
        self.end_marker: bytes | None = None  # The body stops at the line with this text, and `ended` becomes true.
        self.ended = False
        self.min_cells: int | None = None  # For formats whose rows may stop short.
        self.comments_allowed = True
        self.use_header(self._header_row())

    def _first_lines(self) -> list[str]:
        lines: list[str] = []
        size = rows = 0
        for chunk in self.text.chunks(self._pieces(_HEAD_BYTES)):
            for line in chunk.decode().split("\n")[:-1]:
                if len(line) > limits.COLUMNS:
                    limits.check(self.name, max(map(line.count, DELIMITERS.values())), limits.COLUMNS, "columns")
                lines.append(line)
                size += len(line)
                rows += bool(line.strip()) and not line.startswith(COMMENTS)
                enough = rows >= _HEAD_ROWS + (self.options.header_line or 0) or (rows >= 8 and size > _HEAD_BYTES)
                if enough or len(lines) >= _HEAD_LINES or (rows >= 2 and size > 16 * _HEAD_BYTES):
                    return lines
                limits.check(self.name, size, 2 * limits.LINE_BYTES, "bytes above its first rows")
        return lines

    def _header_row(self) -> int:
        if self.options.header_line is None:
            return find_header(self.rows)
        for index, row in enumerate(self.rows):
            if row.line == self.options.header_line:
                return index
        raise InputError(f"{self.name}, line {self.options.header_line} is empty. Check --header-line.")

    def use_header(self, index: int) -> None:
        """Take a row for the header, and what follows for the body."""
        self.header_index, header = index, self.rows[index]
        self.begin(header.cells[: header.extent], index + 1)
        # R's write.table gives the row names no heading.
        longer = self._width == len(header.cells) + 1 and any(row.extent > header.extent for row in self.head)
        self.header_lacks_corner = longer
        if longer:
            self.begin(["", *self.names], index + 1)

    def begin(self, names: Sequence[str], index: int) -> None:
        """Name the columns, and start the body at a row."""
        self.names = list(names)
        self.first_line = self.rows[index - 1].last_line + 1 if index else 1
        self.head = [row for row in self.rows[index:] if not self._is_comment(row)]
        self._width = max(usual_width(self.head), len(names))
        self.__dict__.pop("plain_names", None)

    def first_record(self, n_cells: int) -> int | None:
        """For formats without a header: the first row that is no comment and has enough cells."""
        return next(
            (index for index, row in enumerate(self.rows[:5000]) if not row.comment and len(row.values) >= n_cells),
            None,
        )

    def begin_without_header(self, names: Sequence[str], n_cells: int) -> int:
        """Start the body at the `first_record`, and return the number of empty columns before the named ones."""
        first = self.first_record(n_cells) or 0
        row = self.rows[first]
        width = max(len(other.cells) for other in self.rows[first:] if not other.comment)
        self.begin([*[""] * row.margin, *names, *map(str, range(len(names) + 1, width + 1))][: row.extent], first)
        self.min_cells = row.extent if row.extent <= row.margin + len(names) else row.margin + len(names)
        return row.margin

    def _is_comment(self, row: Row) -> bool:
        if not (row.comment and self.comments_allowed):
            return False
        return row.filled == 1 or len(row.cells) < len(self.names) or row.cells[0][1:2] in "# "

    @cached_property
    def plain_names(self) -> list[str]:
        return [vocabulary.plain(name) for name in self.names]

    def find(self, wanted: Iterable[str]) -> int | None:
        return vocabulary.find(self.plain_names, wanted)

    def column(self, name: str) -> int:
        """The column that a user named."""
        found = self.names.index(name) if name in self.names else self.find([vocabulary.plain(name)])
        if found is None:
            raise InputError(f"{self.name}: {unknown('column', name, filter(None, self.names))}")
        return found

    def preview(self, column: int) -> list[str]:
        """A column's cells in the first rows."""
        return [row.cells[column] for row in self.head if column < len(row.cells)]

    def preview_numbers(self, column: int) -> Floats:
        """The finite numbers among a column's first cells. They are for judging the column, and are not stored."""
        numbers = np.array([approximate_number(cell) for cell in self.preview(column) if is_number(cell)], dtype=float)
        return numbers.compress(np.abs(numbers) < 1e100)

    def place(self, line: int, column: int) -> str:
        if self.samples.get(column):
            return f"{self.name}, line {line}, sample {self.samples[column]}"
        return f"{self.name}, line {line}, column {self.names[column] or column + 1}"

    def parse_numbers(self, cells: Any, lines: Integers, column: int) -> Floats:
        """The numbers in a column that was read as text."""
        return self.numbers.parse(cells, lambda row: self.place(lines[row], column))

    def batches(self, text: Sequence[int], numbers: Sequence[int] = ()) -> Iterator[Batch]:
        """Read some columns of the body. Columns that have no name, and were not asked for, must be empty."""
        wanted = {*text, *numbers}
        unnamed = [
            column
            for column in range(self._width)
            if column not in wanted and (column >= len(self.names) or not self.names[column])
        ]
        unnamed = [column for column in unnamed if column >= len(self.names) or not any(self.preview(column))]
        self.numbers.check_for_thousands_points(
            row.cells[column] for row in self.head for column in numbers[:200] if column < len(row.cells)
        )
        parser = ArrowParser(self.delimiter, self._width, text, numbers, unnamed)
        for line, count, chunk in self._body():
            batch = None
            mark = self.numbers.mark or ("." if self.numbers.fallback == "." or not numbers else None)
            if mark and (parsed := parser.parse(chunk, count, mark)):
                batch = Batch(np.arange(line, line + count), *parsed)
                if self.numbers.mark is None and (np.floor(batch.numbers) < batch.numbers).any():
                    self.numbers.mark = mark
            batch = batch or self._parse_line_by_line(chunk, line, text, numbers, unnamed)
            if len(batch.lines):
                yield batch

    def read(self, text: Sequence[int], numbers: Sequence[int] = ()) -> Batch:
        """The whole body as one batch."""
        batches, cells = [], 0
        for batch in self.batches(text, numbers):
            batches.append(batch)
            cells += len(batch.lines) * (len(text) + len(numbers))
            limits.check(self.name, cells, limits.TABLE_CELLS, "cells")
        if not batches:
            raise self.no_rows()
        return Batch(
            np.concatenate([batch.lines for batch in batches]),
            {column: pa.concat_arrays([batch.text[column] for batch in batches]) for column in text},
            np.concatenate([batch.numbers for batch in batches]),
        )

    def all_rows(self) -> Iterator[Row]:
        """Every row from the first line on, whatever its length."""
        line, cells = 1, 0
        for chunk in self.text.chunks(self._pieces(_HEAD_BYTES)):
            lines = chunk.decode().split("\n")[:-1]
            for row in split_rows(lines, self.delimiter, line):
                cells += len(row.cells)
                yield row
            line += len(lines)
            limits.check(self.name, cells, limits.LIST_CELLS, "cells")

    def no_rows(self) -> InputError:
        return InputError(f"{self.name} has no rows below its header. Check that the file is whole.")

    def _body(self) -> Iterator[tuple[int, int, bytes]]:
        """Each chunk with the number of its first line and its count of lines."""
        line = 1
        for chunk in self.text.chunks(self._pieces(CHUNK_BYTES)):
            if self.ended:
                continue  # A packed file's checksum comes last.
            start = 0
            while line < self.first_line and start < len(chunk):
                start, line = chunk.index(b"\n", start) + 1, line + 1
            chunk = chunk[start:]
            if self.end_marker and (index := chunk.lower().find(self.end_marker)) >= 0:
                chunk, self.ended = chunk[: chunk.rfind(b"\n", 0, index) + 1], True
            count = int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
            if count and not chunk.isspace():
                yield line, count, chunk
            line += count

    def _parse_line_by_line(
        self, chunk: bytes, line: int, text: Sequence[int], numbers: Sequence[int], unnamed: Sequence[int]
    ) -> Batch:
        """Read a chunk with blank lines, comments, odd numbers or faults, and say where a fault is."""
        lines, cells = [], []
        texts: dict[int, list[str]] = {column: [] for column in text}
        for row in split_rows(chunk.decode().split("\n")[:-1], self.delimiter, line):
            if self._is_comment(row):
                continue
            self._check_width(row, unnamed)
            row.cells.extend([""] * (len(self.names) - len(row.cells)))
            lines.append(row.line)
            cells += [row.cells[column] for column in numbers]
            for column, words in texts.items():
                words.append(row.cells[column])
        values = self.numbers.parse(
            pa.array(cells, pa.string()),
            lambda index: self.place(lines[index // len(numbers)], numbers[index % len(numbers)]),
        )
        strings = {column: pa.array(words, pa.string()) for column, words in texts.items()}
        return Batch(np.array(lines, dtype=np.int64), strings, values.reshape(len(lines), len(numbers)))

    def _check_width(self, row: Row, unnamed: Sequence[int]) -> None:
        short = len(row.cells) < (self.min_cells or len(self.names))
        if short or (self.min_cells is None and row.extent > len(self.names)):
            cause = "The file may be cut short" if short else "A cell may hold the delimiter without quotes"
            raise InputError(
                f"{self.name}, line {row.line} has {counted(len(row.cells), 'cell')}, and the table has "
                f"{counted(len(self.names), 'column')}. {cause}; if not, check --delimiter and --header-line."
            )
        for column in unnamed:
            if column < min(len(row.cells), len(self.names)) and row.cells[column]:
                raise InputError(
                    f"{self.place(row.line, column)}: {row.cells[column]!r} has no heading. Name the column."
                )
