"""Join the blocks of any number of files into one matrix: its features, its samples, and where the values wait."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Floats, Integers
from daskglobal.errors import InputError, listing
from daskglobal.inputs.ingest.identifiers import identify
from daskglobal.inputs.ingest.prefetch import prefetched
from daskglobal.inputs.ingest.spill import Piece, Spill
from daskglobal.inputs.ingest.transforms import ValueTransformer
from daskglobal.inputs.tables import limits
from daskglobal.inputs.tables.blocks import Matrix, as_arrow, stacked
from daskglobal.inputs.tables.lookup import positions_in

_UNMERGED_PLATFORMS = 4  # Every file of bisulfite calls has sites of its own, and all their lists would fill memory.


@dataclass(frozen=True)
class _FilePart:
    """Some samples with all their features in one file. `platform` numbers the distinct lists of features."""

    file: str
    platform: int
    samples: list[str]
    offset: int


class MatrixCollection:
    """Files may add samples, features or both, but no value twice."""

    def __init__(self, spill: Spill, values: ValueTransformer) -> None:
        self._spill, self._values = spill, values
        self._parts: list[_FilePart] = []
        self._unmerged: dict[int, tuple[str, pd.DataFrame]] = {}  # The latest platforms' first file and features.
        self._features: pd.DataFrame | None = None
        self._rows: list[Integers] = []  # For each merged platform, its features' rows in `_features`, or -1.
        self._n_values = 0

    def add(self, matrix: Matrix) -> None:
        frames: list[pd.DataFrame] = []
        samples: list[str] = []
        offset = height = 0
        for block in prefetched(matrix.blocks):
            if block.samples != samples:
                self._close_part(matrix.name, frames, samples, offset)
                frames, samples, offset, height = [], block.samples, self._spill.size, 0
            frames.append(block.features)
            height += len(block.features)
            self._n_values += block.values.size
            limits.check(matrix.name, height, limits.FEATURES, "features")
            limits.check(matrix.name, self._n_values, limits.VALUES, "values")
            self._spill.append(self._values.prepare(block))
        self._close_part(matrix.name, frames, samples, offset)

    def _close_part(self, file: str, frames: list[pd.DataFrame], samples: list[str], offset: int) -> None:
        if not frames:
            return
        features = stacked(frames)
        known = (platform for platform, (_, other) in self._unmerged.items() if other.equals(features))
        platform = next(known, len(self._rows) + len(self._unmerged))
        self._unmerged.setdefault(platform, (file, features))
        self._parts.append(_FilePart(file, platform, samples, offset))
        if len(self._unmerged) > _UNMERGED_PLATFORMS:
            self._merge_oldest()

    def _merge_oldest(self) -> None:
        """Add a platform's new features to the collection's, and keep only the row that each of its features has."""
        file, frame = self._unmerged.pop(len(self._rows))
        frame, merged = identify(frame, file), self._features
        rows = np.full(len(frame), -1) if merged is None else positions_in(as_arrow(frame["id"]), merged["id"])
        new = (frame["id"] != "").to_numpy(bool) & (rows < 0)
        rows[new] = np.arange(new.sum()) + (0 if merged is None else len(merged))
        self._features = stacked([*([] if merged is None else [merged]), frame if new.all() else frame[new]])
        self._rows.append(rows.astype(np.int32))

    @property
    def samples(self) -> list[str]:
        return list(dict.fromkeys(sample for part in self._parts for sample in part.samples))

    def take_features(self) -> pd.DataFrame:
        """Each feature once, with a unique `id`. The collection then no longer holds them."""
        while self._unmerged:
            self._merge_oldest()
        features, self._features = self._features, None
        assert features is not None
        self._check_no_value_twice(features)
        return features

    def _check_no_value_twice(self, features: pd.DataFrame) -> None:
        parts = defaultdict(list)
        for part in self._parts:
            for sample in part.samples:
                parts[sample].append(part)
        shared = {
            tuple(part.platform for part in sample_parts): sample
            for sample, sample_parts in parts.items()
            if len(sample_parts) > 1
        }
        for platforms, sample in shared.items():
            counts = np.bincount(np.concatenate([self._rows[index] for index in platforms]) + 1)[1:]
            if counts.max() > 1:
                raise InputError(
                    f"The sample {sample} has {features['id'].iloc[int(counts.argmax())]} more than once, in "
                    f"{listing(part.file for part in parts[sample])}. Give each file once or, "
                    "if each holds a sample of its own, --format single."
                )

    def blocks(self, order: Integers, samples: list[str]) -> Iterator[Floats]:
        """The values of the features in `order`, for some of the samples."""
        rank = np.full(len(order) + 1, -1, np.int32)  # Rows that were left out are -1, and stay so.
        rank[order] = np.arange(len(order))
        rows = [rank[each] for each in self._rows]
        column = {sample: index for index, sample in enumerate(samples)}
        pieces = [
            Piece(part.offset, rows[part.platform], np.array([column.get(name, -1) for name in part.samples]))
            for part in self._parts
        ]
        totals = self._values.sample_totals(samples)
        for slab in prefetched(self._spill.sorted_slabs(pieces, len(order), len(samples))):
            yield self._values.finish(slab, totals)
