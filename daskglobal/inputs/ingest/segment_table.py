"""Join files of segments into one table, and check it for repeats and overlaps."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from daskglobal.errors import InputError, counted, listing
from daskglobal.genome.chromosomes import chromosome_ranks
from daskglobal.inputs.formats.segment_values import RATIOS
from daskglobal.inputs.tables.blocks import Segments
from daskglobal.notes import warn


def joined_segments(files: Sequence[Segments]) -> pd.DataFrame:
    """The segments of several files, which must be on one scale and must not repeat one another."""
    for other in files:
        if other.scale != files[0].scale:
            raise InputError(
                f"{files[0].name} has {files[0].scale} and {other.name} has {other.scale}, and a layer has one scale. "
                "Ingest them as separate layers or, if they are on one scale, name it with --scale."
            )
    _report_unconfirmed_scale(files)
    table = pd.concat([each.table.assign(file=index) for index, each in enumerate(files)], ignore_index=True)
    covered = table[["sample", "chrom", "file"]].drop_duplicates()
    if (twice := covered.duplicated(["sample", "chrom"])).any():
        sample, chrom, file = covered[twice].iloc[0]
        raise InputError(
            f"{files[file].name} has chromosome {chrom} of the sample {sample}, and so has an earlier file. "
            "Give each file once, or rename the sample."
        )
    return table


def _report_unconfirmed_scale(files: Sequence[Segments]) -> None:
    """Warn once for all files. Beside files that confirm the scale, small gains alone are no reason for doubt."""
    doubtful = [file for file in files if not file.scale_confirmed]
    if len(doubtful) < len(files):
        doubtful = [file for file in doubtful if file.table["value"].median() > 0.7]
    if doubtful:
        reason = "since its values lie around 1" if doubtful[0].scale == RATIOS else "though no value is below 0"
        warn(
            f"{listing((file.name for file in doubtful), 3)} is taken for {doubtful[0].scale}, {reason}. To settle it, "
            "give --scale absolute, --scale ratio or --scale log-ratio."
        )


def segments_of_samples(name: str, segments: pd.DataFrame, samples: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """Some samples' segments, and the names of their chromosomes in order.

    The table gains each sample's `column` and each chromosome's `rank`. The longest segments come first: written in
    that order, the shorter of two overlapping segments overwrites the other.
    """
    column = pd.Index(samples, dtype=object).get_indexer(pd.Index(segments["sample"].to_numpy(object), dtype=object))
    table = segments.assign(column=column)[column >= 0]
    ranks, chromosomes = chromosome_ranks(table["chrom"].to_numpy(object))
    table = _without_shared_ends(name, table.assign(rank=ranks))
    return table.iloc[np.argsort((table["start"] - table["end"]).to_numpy(), kind="stable")], chromosomes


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
            f"on line {table.loc[overlaps, 'line'].min()}. Where they do, the shorter segment's value is used. "
            "If they belong to several samples, name the samples' column with --id-column."
        )
    return table.assign(start=table["start"] + (table["start"] == previous_end))
