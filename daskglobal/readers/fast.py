"""Arrow's parser, for chunks in which nothing is unusual."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from daskglobal.arraytypes import Array
from daskglobal.readers.numbers import USUAL_MISSING

_WIDEST = 20_000  # Arrow spends more on so many columns than on their cells.
_UNEVEN_SPACES = re.compile(rb"  |\t|\n | \n|^ ")


def parse_clean(
    chunk: bytes,
    n_lines: int,
    delimiter: str,
    decimal: str,
    width: int,
    text: Sequence[int],
    numbers: Sequence[int],
    empty: Sequence[int],
) -> tuple[dict[int, Any], Array] | None:
    """A chunk's text columns and numbers, or None unless every line is an ordinary row of `width` cells."""
    if width > _WIDEST or (delimiter == " " and _UNEVEN_SPACES.search(chunk)):
        return None
    if chunk.startswith((b"#", b"!")) or (b"#" in chunk and b"\n#" in chunk) or {*text} & {*numbers}:
        return None
    types = {str(at): pa.string() for at in (*text, *empty)} | {str(at): pa.float64() for at in numbers}
    try:
        table = csv.read_csv(
            pa.BufferReader(chunk),
            csv.ReadOptions(column_names=list(map(str, range(width))), block_size=len(chunk) + 1, use_threads=False),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=USUAL_MISSING, decimal_point=decimal
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != n_lines:
        return None
    strings = {at: pc.utf8_trim_whitespace(table[str(at)].combine_chunks()) for at in (*text, *empty)}
    if any(pc.any(pc.not_equal(strings.pop(at), "")).as_py() for at in empty):
        return None
    if b'"' in chunk and any(pc.any(pc.starts_with(column, '"')).as_py() for column in strings.values()):
        return None
    values = np.empty((n_lines, 0))
    if numbers:
        batch = table.select(range(len(types) - len(numbers), len(types))).combine_chunks().to_batches()[0]
        values = np.asarray(batch.to_tensor(null_to_nan=True, row_major=True))
    nameless = np.ones(n_lines, dtype=bool)
    for column in strings.values():
        nameless &= np.asarray(pc.equal(column, ""))
    return None if np.isnan(values[nameless]).all(axis=1).any() else (strings, values)
