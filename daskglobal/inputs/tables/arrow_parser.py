"""Arrow's parsers, for chunks in which nothing is unusual."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from daskglobal.arraytypes import Floats, Integers
from daskglobal.inputs.tables.numbers import USUAL_MISSING

# Arrow's table reader pays for each column of each chunk: it is slow past the first width, and useless past the second.
_WIDE, _WIDEST = 2_000, 20_000
_CACHED_BYTES = 2**19  # A chunk is worked on in parts that stay in the cache.
_UNEVEN_SPACES = re.compile(rb"  |\t|\n | \n|^ ")
_LINE_FEED = ord("\n")
_Columns = tuple[dict[int, Any], Floats]


@dataclass(frozen=True)
class ArrowParser:
    """Parses rows of `width` cells, of which some are wanted as text, some as numbers, and some must be empty."""

    delimiter: str
    width: int
    text: Sequence[int]
    numbers: Sequence[int]
    empty: Sequence[int]

    def parse(self, chunk: bytes, n_lines: int, decimal: str) -> _Columns | None:
        """A chunk's text columns and numbers, or None unless every line is an ordinary row."""
        if (self.delimiter == " " and _UNEVEN_SPACES.search(chunk)) or not self._text_and_numbers_differ:
            return None
        if chunk.startswith((b"#", b"!")) or (b"#" in chunk and b"\n#" in chunk):
            return None
        quotes = b'"' in chunk
        try:
            wide = decimal == "." and len(self.numbers) > _WIDE
            columns = (self._split_wide(chunk, n_lines) if wide else None) or self._read_csv(chunk, n_lines, decimal)
        except pa.ArrowInvalid:
            return None
        if columns is None:
            return None
        strings, values = {column: pc.utf8_trim_whitespace(cells) for column, cells in columns[0].items()}, columns[1]
        if any(pc.any(pc.not_equal(strings.pop(column), "")).as_py() for column in self.empty):
            return None
        if quotes and any(pc.any(pc.starts_with(cells, '"')).as_py() for cells in strings.values()):
            return None
        nameless = np.ones(n_lines, dtype=bool)
        for cells in strings.values():
            nameless &= np.asarray(pc.equal(cells, ""))
        return None if np.isnan(values[nameless]).all(axis=1).any() else (strings, values)

    @cached_property
    def _text_and_numbers_differ(self) -> bool:
        return not {*self.text} & {*self.numbers}

    @cached_property
    def _number_columns(self) -> slice | Integers:
        columns = np.array(self.numbers)
        return slice(columns[0], columns[-1] + 1) if (np.diff(columns) == 1).all() else columns

    def _split_wide(self, chunk: bytes, n_lines: int) -> _Columns | None:
        """Cut a wide matrix into one array of cells, and convert them at once."""
        values = np.empty((n_lines, len(self.numbers)))
        strings: dict[int, list[Any]] = {column: [] for column in (*self.text, *self.empty)}
        start = top = 0
        while start < len(chunk):
            stop = chunk.find(b"\n", start + _CACHED_BYTES) + 1 or len(chunk)
            parsed = self._split_wide_part(chunk[start:stop])
            if parsed is None:
                return None
            cells, numbers = parsed
            values[top : top + len(numbers)] = numbers
            for column, parts in strings.items():
                parts.append(cells.take(np.arange(column, len(cells), self.width)))
            start, top = stop, top + len(numbers)
        text = {column: pa.concat_arrays(parts) for column, parts in strings.items()}
        return {
            column: pc.replace_substring_regex(cells, '^"([^"]*)"$', r"\1") for column, cells in text.items()
        }, values

    def _split_wide_part(self, part: bytes) -> tuple[Any, Floats] | None:
        raw = np.frombuffer(part, np.uint8)
        feeds = raw == _LINE_FEED
        ends = np.flatnonzero(feeds | (raw == ord(self.delimiter)))
        n_rows = int(np.count_nonzero(feeds))
        if len(ends) != n_rows * self.width or not feeds[ends[self.width - 1 :: self.width]].all():
            return None
        offsets = np.zeros(len(ends) + 1, np.int32)
        np.subtract(ends, np.arange(len(ends)), out=offsets[1:], casting="unsafe")
        content = pa.py_buffer(part.translate(None, self.delimiter.encode() + b"\n"))
        cells = pa.StringArray.from_buffers(len(ends), pa.py_buffer(offsets), content)
        present = np.zeros((n_rows, self.width), dtype=bool)
        present[:, self._number_columns] = True
        # A number ends in a digit, and no word for a missing value does.
        not_digit = np.flatnonzero(present.ravel() & (raw[ends - 1] - np.uint8(ord("0")) > 9))
        present.ravel()[not_digit] = ~np.asarray(pc.is_in(cells.take(not_digit), pa.array(USUAL_MISSING)))
        valid = pa.py_buffer(np.packbits(present, bitorder="little"))
        numbers = pa.StringArray.from_buffers(len(ends), pa.py_buffer(offsets), content, valid)
        try:
            values = numbers.cast(pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:  # Perhaps only padded with spaces, which the table reader allows.
            return None
        return cells, values.reshape(present.shape)[:, self._number_columns]

    def _read_csv(self, chunk: bytes, n_lines: int, decimal: str) -> _Columns | None:
        if self.width > _WIDEST:
            return None
        text = (*self.text, *self.empty)
        types = {str(column): pa.string() for column in text} | {str(column): pa.float64() for column in self.numbers}
        block = max(2 * _CACHED_BYTES, 2048 * self.width)
        table = csv.read_csv(
            pa.BufferReader(chunk),
            csv.ReadOptions(column_names=list(map(str, range(self.width))), block_size=block, use_threads=False),
            csv.ParseOptions(delimiter=self.delimiter),
            csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=USUAL_MISSING, decimal_point=decimal
            ),
        )
        if table.num_rows != n_lines:
            return None
        values = np.empty((n_lines, len(self.numbers)))
        top = 0
        for batch in table.select(list(map(str, self.numbers))).to_batches() if self.numbers else ():
            values[top : top + len(batch)] = batch.to_tensor(null_to_nan=True, row_major=True)
            top += len(batch)
        return {column: table[str(column)].combine_chunks() for column in text}, values
