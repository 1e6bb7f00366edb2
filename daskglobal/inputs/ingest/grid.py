"""De-segment: each sample's value at the multiples of a step."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.arraytypes import Floats
from daskglobal.errors import InputError, counted
from daskglobal.inputs.ingest.segment_table import segments_of_samples
from daskglobal.inputs.tables import limits
from daskglobal.inputs.tables.blocks import string_column
from daskglobal.notes import note

_SLAB_VALUES = 2**22


class Grid:
    """The multiples of `step` on each chromosome, from the first that a segment covers to the last."""

    def __init__(self, name: str, segments: pd.DataFrame, samples: list[str], step: int) -> None:
        self._n_samples = len(samples)
        table, self._chromosomes = segments_of_samples(name, segments, samples)
        table = table.assign(first=-(-table["start"] // step), last=table["end"] // step)
        short = table["first"] > table["last"]
        if short.all():
            raise InputError(f"No segment of {name} covers a multiple of {step:,} bases. Give a smaller --step.")
        if short.any():
            note(
                f"{short.sum():,} of {counted(len(table), 'segment')} fall between grid positions, and leave no trace. "
                "To keep focal events, store a second layer with --at-genes and --annotation."
            )
        table = table[~short]
        self._spans = table.groupby("rank").agg(first=("first", "min"), last=("last", "max"))
        self._sizes = self._spans["last"] - self._spans["first"] + 1
        self._size, self._step = int(self._sizes.sum()), step
        limits.check(f"The grid of {name}", self._size, limits.GRID_POSITIONS, "positions", "Give a larger --step.")
        limits.check(f"The grid of {name}", self._size * len(samples), limits.VALUES, "values", "Give a larger --step.")
        self._shifts = self._sizes.cumsum() - self._sizes - self._spans["first"]  # From a multiple to its row.
        shift = table["rank"].map(self._shifts)
        self._table = table.assign(top=table["first"] + shift, bottom=table["last"] + shift + 1)

    def features(self) -> pd.DataFrame:
        names = pa.array(self._chromosomes, pa.large_string())
        chrom = names.take(np.repeat(self._spans.index.to_numpy(), self._sizes))
        position = (np.arange(self._size) - np.repeat(self._shifts.to_numpy(), self._sizes)) * self._step
        ids = pc.binary_join_element_wise(chrom, pa.array(position).cast(chrom.type), pa.scalar(":", chrom.type))
        return pd.DataFrame({"id": string_column(ids), "chrom": string_column(chrom), "position": position})

    def blocks(self) -> Iterator[Floats]:
        tops, bottoms, columns, values = (self._table[name].to_numpy() for name in ("top", "bottom", "column", "value"))
        height = max(1, _SLAB_VALUES // self._n_samples)
        for top in range(0, self._size, height):
            slab = np.full((self._n_samples, min(height, self._size - top)), np.nan, np.float32)
            inside = (tops < top + height) & (bottoms > top)
            row_ranges = np.maximum(tops[inside] - top, 0), bottoms[inside] - top, columns[inside], values[inside]
            for start, stop, column, value in zip(*(each.tolist() for each in row_ranges), strict=True):
                slab[column, start:stop] = value
            yield slab.T
