"""Decoys: test each feature against the window of one far away, which no cis effect can reach."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Integers
from daskglobal.engine.run.task import ChunkData
from daskglobal.engine.sets.windows import Windows
from daskglobal.stats.batches import global_tests
from daskglobal.stats.outcomes import Status

THRESHOLD = 0.001  # A hit has an analytic p of at most this.
FEW_DECOYS = 0.01  # Ten times chance. A decoy may have a real trans effect, so not all can be removed.
MOST_LOSS = 0.1  # Of the hits beyond the decoys', the share that the advised factors may cost.
_NEARLY_AS_GOOD = 0.95  # Fewer factors are preferred if they find this share of what more do.
_CHANCE_DIFFERENCE = 0.005  # Two shares of hits differ by this much for no reason.


def factor_counts(n_samples: int, asked: int) -> list[int]:
    """The numbers of hidden factors to try. A scan takes up to a quarter of the samples.

    >>> factor_counts(100, 0), factor_counts(30, 3)
    ([0, 5, 10, 20], [0, 2, 3, 5])
    """
    usual = (0, 5, 10, 20) if n_samples >= 40 else (0, 2, 5)
    return sorted({asked, *(count for count in usual if count <= n_samples // 4)})


def decoy_rows(windows: Windows, rows: Integers) -> Integers:
    """For each of some features, the one that lies half of the layer away, or -1 if their windows overlap.

    In a genome that is on another chromosome. Only features that have a window count.
    """
    candidates = np.flatnonzero(windows.sizes)
    decoys = np.roll(candidates, len(candidates) // 2)[np.searchsorted(candidates, rows)]
    apart = (windows.stop[decoys] <= windows.start[rows]) | (windows.stop[rows] <= windows.start[decoys])
    return np.where(apart, decoys, -1)


def count_hits(own: ChunkData, far: ChunkData, decoy_of: Integers, set_index: int, counts: Sequence[int]) -> Integers:
    """A chunk's features, by (number of factors, own window or decoy, hits or tested).

    `decoy_of` has each feature's decoy among the features of `far`, or -1.
    """
    name = own.model.options.sets[set_index : set_index + 1]
    options = replace(own.model.options, sets=name, tests=name)
    tally, expressed = np.zeros((len(counts), 2, 2), np.int64), own.expressed()
    own = replace(own, sets=[own.sets[set_index]])
    with_decoys = replace(own, sets=[far.sets[set_index].of(decoy_of)])
    for kind, (data, chosen) in enumerate([(own, expressed), (with_decoys, expressed & (decoy_of >= 0))]):
        for index, count in enumerate(counts):
            for group in data.by_design(chosen, count):
                outcomes = global_tests(group.responses, group.sets, group.design, options)[:, 0]
                log10_p = outcomes["log10_p"][outcomes["status"] == Status.ok]
                tally[index, kind] += np.count_nonzero(log10_p <= np.log10(THRESHOLD)), len(log10_p)
    return tally


def local_shares(decoys: pd.DataFrame) -> pd.DataFrame:
    """One cohort's share of hits beyond the decoys', by (number of factors, set). Sets without decoys are left out."""
    shares = decoys.dropna(subset=["own", "decoy"]).assign(local=lambda table: table["own"] - table["decoy"])
    return shares.pivot(index="hidden_factors", columns="set", values="local")


def too_costly(local: pd.DataFrame) -> pd.DataFrame:
    """Whether a number of factors loses too many of a set's local hits."""
    return local.lt((1 - MOST_LOSS) * local.iloc[0] - 1e-12) & local.iloc[0].gt(0)


def advised_factors(decoys: pd.DataFrame) -> int:
    """The fewest factors that leave few decoy hits and nearly the most local ones, or else the fewest decoy hits."""
    local = local_shares(decoys)
    if local.empty:
        return 0
    worst_decoy = decoys.groupby("hidden_factors")["decoy"].max()[~too_costly(local).any(axis=1)]
    clean = worst_decoy.index[worst_decoy <= FEW_DECOYS]
    if clean.empty:
        return int(worst_decoy.idxmin())
    found = local.loc[clean].clip(lower=0).sum(axis=1)
    return int(found.index[found >= _NEARLY_AS_GOOD * found.max() - _CHANCE_DIFFERENCE][0])
