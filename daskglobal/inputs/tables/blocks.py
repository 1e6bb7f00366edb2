"""What readers give: a matrix in blocks, segments or an annotation. Text stays in Arrow arrays, to save memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.arraytypes import Floats
from daskglobal.errors import InputError


@dataclass(frozen=True)
class Block:
    """Some features × samples. Blocks that follow one another with the same samples continue one another.

    `features` has `id`, and where the file has them `symbol`, `entrez`, `ensembl`, and the columns of `loci.locate`.
    `place` says where the value in a row and a column came from.
    """

    features: pd.DataFrame
    samples: list[str]
    values: Floats
    place: Callable[[int, int], str]


@dataclass(frozen=True)
class Matrix:
    """`scale` is what the format says of its values, and `measure` which of several it took for each sample.

    `named` is false if the file has one sample and does not name it.
    """

    name: str
    format: str
    blocks: Iterable[Block]
    scale: str | None = None
    measure: str | None = None
    named: bool = True
    name_endings: str = ""  # A pattern for what the format's tools add to a sample's name in a file's name.
    comments: str = ""  # What the file says of itself, which may name the build.

    def with_sample_name(self, sample: str) -> "Matrix":
        def blocks() -> Iterator[Block]:
            for block in self.blocks:
                _check_one_sample(self.name, len(block.samples))
                yield replace(block, samples=[sample])

        return replace(self, blocks=blocks(), named=True)


@dataclass(frozen=True)
class Segments:
    """`table` has `sample`, `chrom`, `start` and `end` (1-based, inclusive), `value` and `line`."""

    name: str
    format: str
    table: pd.DataFrame
    scale: str
    measure: str
    named: bool = True
    scale_confirmed: bool = True  # False if neither a heading, the user nor the values settle the scale.
    comments: str = ""

    def with_sample_name(self, sample: str) -> "Segments":
        _check_one_sample(self.name, self.table["sample"].nunique())
        return replace(self, table=self.table.assign(sample=string_column([sample] * len(self.table))), named=True)


@dataclass(frozen=True)
class Annotation:
    """`table` has the columns of a block's features, `biotype`, `key`, and the further numbers named in `extras`."""

    name: str
    format: str
    table: pd.DataFrame
    extras: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # The file's own headings.
    comments: str = ""  # Its comments, which may name the build.


def _check_one_sample(name: str, n_samples: int) -> None:
    if n_samples > 1:
        raise InputError(f"{name} has several samples, and the sample sheet gives it one. Ingest it without the sheet.")


def string_column(cells: Any) -> Any:
    """An Arrow array or a list as a column of a frame."""
    return pd.arrays.ArrowStringArray(pa.chunked_array([as_arrow(cells)]))


def as_arrow(column: Any) -> Any:
    """A column of text as one Arrow array."""
    cells = column if isinstance(column, pa.Array | pa.ChunkedArray) else pa.array(column, from_pandas=True)
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()
    cells = cells.cast(pa.large_string())
    return cells.fill_null("") if cells.null_count else cells


def stacked(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Frames below one another. A column that some lack is empty text, 0 or NaN there."""
    columns = {}
    for name, dtype in {name: cells.dtype for frame in frames for name, cells in frame.items()}.items():
        if isinstance(dtype, np.dtype) and dtype.kind in "biuf":
            blank = np.nan if dtype.kind == "f" else 0
            parts = [frame[name] if name in frame else np.full(len(frame), blank, dtype) for frame in frames]
            columns[name] = np.concatenate(parts)
        else:
            parts = [as_arrow(frame[name] if name in frame else pa.nulls(len(frame))) for frame in frames]
            columns[name] = string_column(pa.chunked_array(parts))
    return pd.DataFrame(columns, copy=False)


def extract_group(cells: Any, pattern: str) -> Any:
    """The pattern's group `found` in each cell, or empty text."""
    return as_arrow(pc.struct_field(pc.extract_regex(cells, pattern), "found"))
