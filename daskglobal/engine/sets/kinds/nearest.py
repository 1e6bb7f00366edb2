"""The one row that lies closest to a feature, such as a gene's own copy number."""

from dataclasses import dataclass

import numpy as np

from daskglobal.engine.sets.kinds.base import SetKind
from daskglobal.engine.sets.windows import Windows
from daskglobal.genome.builds import Genome
from daskglobal.genome.regions import format_length
from daskglobal.stores.study.features import Features

FURTHEST = 1_000_000


@dataclass(frozen=True)
class Nearest(SetKind):
    """The closest row within `FURTHEST` bases. Of two that are equally far, it is the one at the lower position."""

    examples = ("nearest",)

    def windows(self, set_name: str, features: Features, covariates: Features, genome: Genome) -> Windows:
        start, stop = np.zeros((2, len(features)), np.int64)  # All the rows at the closest position.
        for chrom, rows in features.chromosomes.items():
            if candidates := covariates.chromosomes.get(chrom):
                position, positions = features.position[rows].astype(np.int64), covariates.position[candidates]
                following = np.searchsorted(positions, position)
                before, after = (positions[np.clip(following + step, 0, len(positions) - 1)] for step in (-1, 0))
                closest = np.where(np.abs(position - before) <= np.abs(after - position), before, after)
                start[rows] = candidates.start + np.searchsorted(positions, closest, side="left")
                end = candidates.start + np.searchsorted(positions, closest, side="right")
                stop[rows] = np.where(np.abs(closest - position) <= FURTHEST, end, start[rows])
        found = stop > start
        for row in np.flatnonzero(stop - start > 1).tolist():
            start[row] = _own_row(features, row, covariates, slice(start[row], stop[row]))
        return Windows(start, start + found)

    def describe(self) -> str:
        return f"at the one position nearest to it, within {format_length(FURTHEST)}"


def _own_row(features: Features, row: int, covariates: Features, tied: slice) -> int:
    """Among rows at one position, the one with the feature's identifier, symbol or extent, and otherwise the first."""
    matches = [covariates.ids[tied] == features.ids[row]]
    shared = {
        name: (covariates.columns[name][tied] == features.columns[name][row]) & bool(features.columns[name][row])
        for name in ("symbol", "start", "end")
        if name in features.columns and name in covariates.columns
    }
    if "symbol" in shared:
        matches.append(shared["symbol"])
    if "start" in shared and "end" in shared:
        matches.append(shared["start"] & shared["end"])
    return int(tied.start + next((match.argmax() for match in matches if match.any()), 0))
