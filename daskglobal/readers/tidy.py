"""What readers give: blocks of a matrix, segments, or a clinical table."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa

from daskglobal.arraytypes import Array

STRING = pd.StringDtype("pyarrow")


@dataclass(frozen=True)
class Block:
    """Some features × samples. Blocks that follow one another with the same samples continue one another.

    `features` has `id`, and where the file has them `symbol`, `entrez`, `ensembl`, and the columns of `loci.locate`.
    `place` says where the value in a row and a column came from.
    """

    features: pd.DataFrame
    samples: list[str]
    values: Array
    place: Callable[[int, int], str]


@dataclass(frozen=True)
class Matrix:
    """`scale` is what the format says of its values. `named` is false if only the file's name names its one sample."""

    name: str
    format: str
    blocks: Iterable[Block]
    scale: str | None = None
    named: bool = True


@dataclass(frozen=True)
class Segments:
    """`table` has `sample`, `chrom`, `start` and `end` (1-based, inclusive), `value` and `line`."""

    name: str
    format: str
    table: pd.DataFrame
    scale: str
    named: bool = True


def strings(cells: Any) -> Any:
    """An Arrow array or a list as a column of a frame, without a Python object for each cell."""
    return pd.arrays.ArrowStringArray(pa.array(cells, pa.large_string()) if isinstance(cells, list) else cells)


def arrow(column: Any) -> Any:
    """A frame's column of text as one Arrow array."""
    cells = pa.array(column, pa.large_string(), from_pandas=True)
    return (cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells).fill_null("")
