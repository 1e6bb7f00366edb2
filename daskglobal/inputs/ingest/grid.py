"""De-segment: each sample's value at the multiples of a step."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.arraytypes import Floats
from daskglobal.errors import InputError, counted, listing
from daskglobal.genome.chromosomes import chromosome_ranks
from daskglobal.inputs.tables import limits
from daskglobal.inputs.tables.blocks import Segments, strings
from daskglobal.notes import note, warn

_SLAB_VALUES = 2**22


def joined_segments(files: Sequence[Segments]) -> pd.DataFrame:
    """The segments of several files, which must be on one scale and must not repeat one another."""
    for other in files:
        if other.scale != files[0].scale:
            raise InputError(
                f"{files[0].name} has {files[0].scale} and {other.name} has {other.scale}, and a layer has one scale. "
                "Ingest them as separate layers or, if they are on one scale, name it with --scale."
            )
    table = pd.concat([each.table.assign(file=index) for index, each in enumerate(files)], ignore_index=True)
    covered = table[["sample", "chrom", "file"]].drop_duplicates()
    if (twice := covered.duplicated(["sample", "chrom"])).any():
        sample, chrom, file = covered[twice].iloc[0]
        raise InputError(
            f"{files[file].name} has chromosome {chrom} of the sample {sample}, and so has an earlier file. "
            "Give each file once, or rename the sample."
        )
    return table


class Grid:
    """The multiples of `step` on each chromosome, from the first that a segment covers to the last."""

    def __init__(self, name: str, segments: pd.DataFrame, samples: list[str], step: int) -> None:
        self._n_samples = len(samples)
        column = pd.Index(samples, dtype=object).get_indexer(segments["sample"].to_numpy(object))
        table = segments.assign(column=column)[column >= 0]
        table["rank"], self._chromosomes = chromosome_ranks(table["chrom"].to_numpy(object))
        table = _without_shared_ends(name, table)
        table = table.assign(first=-(-table["start"] // step), last=table["end"] // step)
        short = table["first"] > table["last"]
        if short.all():
            raise InputError(f"No segment of {name} covers a multiple of {step:,} bases. Give a smaller --step.")
        if short.any():
            note(
                f"{short.sum():,} of {counted(len(table), 'segment')} fall between grid positions, and leave no trace."
            )
        table = table[~short]
        self._spans = table.groupby("rank").agg(first=("first", "min"), last=("last", "max"))
        self._sizes = self._spans["last"] - self._spans["first"] + 1
        self._size, self._step = int(self._sizes.sum()), step
        limits.check(f"The grid of {name}", self._size, limits.GRID_POSITIONS, "positions", "Give a larger --step.")
        limits.check(f"The grid of {name}", self._size * len(samples), limits.VALUES, "values", "Give a larger --step.")
        self._shifts = self._sizes.cumsum() - self._sizes - self._spans["first"]  # From a multiple to its row.
        shift = table["rank"].map(self._shifts)
        table = table.assign(top=table["first"] + shift, bottom=table["last"] + shift + 1)
        # The longest are written first, so that the shorter of two overlapping segments overwrites the other.
        self._table = table.iloc[np.argsort((table["start"] - table["end"]).to_numpy(), kind="stable")]

    def features(self) -> pd.DataFrame:
        names = pa.array(self._chromosomes, pa.large_string())
        chrom = names.take(np.repeat(self._spans.index.to_numpy(), self._sizes))
        position = (np.arange(self._size) - np.repeat(self._shifts.to_numpy(), self._sizes)) * self._step
        ids = pc.binary_join_element_wise(chrom, pa.array(position).cast(chrom.type), pa.scalar(":", chrom.type))
        return pd.DataFrame({"id": strings(ids), "chrom": strings(chrom), "position": position})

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


def _without_shared_ends(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Give a base at which one segment ends and the next starts to the first, and report other overlaps."""
    keys = ["column", "rank", "start", "end", "value"]
    table = table.drop_duplicates(keys).sort_values(keys, ignore_index=True)
    sample_and_chromosome = [table["column"], table["rank"]]
    previous_end = (
        table["end"].groupby(sample_and_chromosome).cummax().groupby(sample_and_chromosome).shift(fill_value=0)
    )
    if (conflicting := table.duplicated(keys[:-1])).any():
        row = table[conflicting].iloc[0]
        raise InputError(
            f"{name}, line {row['line']}: {row['sample']} has another value for the same segment, "
            f"{row['chrom']}:{row['start']}-{row['end']}. Delete one, or give two samples two names."
        )
    if (overlaps := table["start"] < previous_end).any():
        samples = listing(table.loc[overlaps, "sample"].unique(), 4)
        warn(
            f"{name}: {counted(int(overlaps.sum()), 'segment')} overlap others of the same sample ({samples}), first "
            f"on line {table.loc[overlaps, 'line'].min()}. Where they do, the shorter segment's value is used."
        )
    return table.assign(start=table["start"] + (table["start"] == previous_end))
