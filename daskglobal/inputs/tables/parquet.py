"""Parquet files and DataFrames, as the text of a table. Arrow writes each float so that it reads back the same."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from daskglobal.errors import InputError
from daskglobal.inputs.tables.optional_libraries import reporting_damage
from daskglobal.inputs.tables.source import Source

_BYTES_IN_A_CELL = 10


def is_parquet(source: Source) -> bool:
    return source.start.startswith(b"PAR1\x15")


def parquet_text(source: Source, size: int) -> Iterator[bytes]:
    from pyarrow import parquet

    with (
        reporting_damage(source, "a Parquet file"),
        parquet.ParquetFile(source.unpacked_path, buffer_size=2**16) as file,
    ):
        schema = file.schema_arrow
        # pandas stores its index last.
        index = [name for name in (schema.pandas_metadata or {}).get("index_columns", []) if isinstance(name, str)]
        order = sorted(range(len(schema.names)), key=lambda column: schema.names[column] not in index)
        names = ["" if schema.names[column].startswith("__index_level_") else schema.names[column] for column in order]
        batches = file.iter_batches(_rows(size, len(names)))
        yield from _text(names, ([batch.column(column) for column in order] for batch in batches))


def frame_text(frame: pd.DataFrame, size: int) -> Iterator[bytes]:
    if frame.columns.nlevels > 1:
        raise InputError("The DataFrame has several levels of columns. Keep the one that names them.")
    levels = (
        []
        if is_row_numbers(frame.index)
        else [frame.index.get_level_values(offset) for offset in range(frame.index.nlevels)]
    )
    names = [*(level.name or "" for level in levels), *frame.columns]
    columns = [*map(pd.Series, levels), *(cells for _, cells in frame.items())]
    rows = _rows(size, len(names))
    starts = range(0, len(frame), rows)
    yield from _text(names, ([_array(cells.iloc[offset : offset + rows]) for cells in columns] for offset in starts))


def is_row_numbers(index: pd.Index) -> bool:
    """Whether an index is the one that pandas makes up."""
    return isinstance(index, pd.RangeIndex) and index.name is None and index.start == 0


def _rows(size: int, width: int) -> int:
    return max(16, size // (_BYTES_IN_A_CELL * max(width, 1)))


def _array(cells: pd.Series) -> Any:
    if pd.api.types.is_numeric_dtype(cells) and not isinstance(cells.dtype, pd.SparseDtype):
        return pa.array(cells, from_pandas=True)
    return pa.array([None if gap else str(cell) for cell, gap in zip(cells, cells.isna(), strict=True)], pa.string())


def _text(names: Sequence[object], batches: Iterable[list[Any]]) -> Iterator[bytes]:
    yield ("\t".join('"' + " ".join(str(name).split()).replace('"', '""') + '"' for name in names) + "\n").encode()
    for columns in batches:
        sink = pa.BufferOutputStream()
        table = pa.table([_writable(column) for column in columns], names=list(map(str, range(len(columns)))))
        csv.write_csv(table, sink, csv.WriteOptions(include_header=False, delimiter="\t"))
        yield sink.getvalue().to_pybytes()


def _writable(column: Any) -> Any:
    if pa.types.is_boolean(column.type):
        return column.cast(pa.int8())
    if pa.types.is_floating(column.type):
        return column.cast(pa.float64())
    if pa.types.is_integer(column.type):
        return column
    return pc.replace_substring_regex(column.cast(pa.string()), r"[\t\r\n]", " ")
