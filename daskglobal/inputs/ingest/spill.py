"""An external sort of a matrix's rows, so that memory does not grow with the values.

Blocks are appended to a nameless temporary file. Once the order of the features is known, each run of that file is
sorted in place, and every slab of the result is then one contiguous read from each run.
"""

import os
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stores.zarr.location import Location

SLAB_BYTES = 2**24


@dataclass(frozen=True)
class Piece:
    """Rows that lie together in the file, with the row and the column of the result for each. -1 leaves one out."""

    offset: int
    rows: Integers
    columns: Integers


def scratch_folder(study: Location) -> str:
    """TMPDIR, else the folder that holds a local study: /tmp is often small, or is memory itself."""
    if study.local and "TMPDIR" not in os.environ:
        folder = next(parent for parent in Path(study.url, "_").parents if parent.is_dir())
        if os.access(folder, os.W_OK):
            return str(folder)
    return tempfile.gettempdir()


class Spill:
    """Without a folder, as in a dry run, values are dropped."""

    def __init__(self, folder: str | None, dtype: type) -> None:
        self._dtype: np.dtype = np.dtype(dtype)
        self._folder = Location.of(folder or ".")
        self.size = 0
        with self._folder.reporting("write a temporary file in"):
            self._file: IO[bytes] = tempfile.TemporaryFile(dir=folder) if folder else Path(os.devnull).open("wb")  # noqa: SIM115

    def close(self) -> None:
        with self._folder.reporting("write a temporary file in"):
            self._file.close()

    def append(self, values: Floats) -> None:
        self._write(self.size, values)
        self.size += values.nbytes

    def sorted_slabs(self, pieces: Sequence[Piece], n_rows: int, n_columns: int) -> Iterator[Floats]:
        """The result's rows from first to last. What no piece gives is NaN."""
        runs = list(self._sorted_runs(pieces))
        height = self._height(n_columns)
        for top in range(0, n_rows, height):
            slab = np.full((min(height, n_rows - top), n_columns), np.nan, self._dtype)
            for run in runs:
                start, stop = run.rows.searchsorted(np.array([top, top + len(slab)], run.rows.dtype))
                if start < stop:
                    _scatter(slab, run.rows[start:stop] - top, run.columns, self._read(run, int(start), int(stop)))
            yield slab

    def _sorted_runs(self, pieces: Sequence[Piece]) -> Iterator[Piece]:
        # A thousand files of one platform share one array of rows, and so one order.
        orders: dict[tuple[int, int, int], tuple[Integers | None, Integers]] = {}
        for piece in pieces:
            height = self._height(len(piece.columns))
            for start in range(0, len(piece.rows) if (piece.columns >= 0).any() else 0, height):
                stop = min(start + height, len(piece.rows))
                key = id(piece.rows), start, stop
                if key not in orders:
                    rows = piece.rows[start:stop]
                    permutation: Integers | None
                    permutation = np.argsort(rows).astype(np.int32) if (np.diff(rows) < 0).any() else None
                    orders[key] = permutation, rows if permutation is None else rows[permutation]
                permutation, rows = orders[key]
                if permutation is not None:
                    self._write(self._offset(piece, start), self._read(piece, start, stop)[permutation])
                yield Piece(self._offset(piece, start), rows, piece.columns)

    def _height(self, n_columns: int) -> int:
        return max(1, SLAB_BYTES // (n_columns * self._dtype.itemsize))

    def _offset(self, piece: Piece, row: int) -> int:
        return piece.offset + row * len(piece.columns) * self._dtype.itemsize

    def _read(self, piece: Piece, start: int, stop: int) -> Floats:
        with self._folder.reporting("read a temporary file in"):
            self._file.seek(self._offset(piece, start))
            content = self._file.read(self._offset(piece, stop) - self._offset(piece, start))
        return np.frombuffer(content, self._dtype).reshape(stop - start, len(piece.columns))

    def _write(self, offset: int, values: Floats) -> None:
        with self._folder.reporting("write a temporary file in"):
            self._file.seek(offset)
            self._file.write(values.data)


def _scatter(slab: Floats, rows: Integers, columns: Integers, values: Floats) -> None:
    if (np.diff(columns) == 1).all() and columns[0] >= 0:
        slab[rows, columns[0] : columns[-1] + 1] = values
    else:
        slab[np.ix_(rows, columns[columns >= 0])] = values[:, columns >= 0]
