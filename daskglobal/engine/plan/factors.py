"""Which features each chromosome's hidden factors come from, and when they may absorb real effects."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Booleans, Integers
from daskglobal.engine.sets.windows import Windows, concatenated_ranges
from daskglobal.errors import InputError, counted, listing
from daskglobal.genome.chromosomes import UNPLACED
from daskglobal.stores.study.features import Features

_MOST_GROUPS = 64  # Each costs an eigendecomposition, so the small scaffolds of a draft genome share one.
_FEW_FEATURES_FOR_A_FACTOR = 10


@dataclass(frozen=True)
class FactorPlan:
    """The features in groups that share their factors: each chromosome, and last those without a position.

    A group's factors come from the features of all other chromosomes. Features without a position could lie on its own,
    so they stay out. Where that leaves no more features than factors, they come from the whole layer.
    """

    count: int
    names: list[str]  # (group,): its chromosome.
    groups: Integers  # (feature,): its group.
    n_elsewhere: Integers  # (group,): the features on other chromosomes.

    @property
    def from_whole_layer(self) -> Booleans:
        return self.n_elsewhere <= self.count

    def warnings(self, response: str, rows: Integers) -> Iterator[str]:
        """What the user must know about the factors of these features."""
        scanned = np.bincount(self.groups[rows], minlength=len(self.names)) > 0
        names = np.array([name or "unknown" for name in self.names])
        if (whole := scanned & self.from_whole_layer).any():
            yield (
                f"The hidden factors come from all features of {response}, since it has too few outside chromosome "
                f"{listing(names[whole])}. They can absorb real effects, above all broad ones of copy number, and "
                "shrink the slopes. Compare with a scan without them, or ingest the whole genome."
            )
        few = self.n_elsewhere < min(_FEW_FEATURES_FOR_A_FACTOR * self.count, len(self.groups) / 10)
        if (poor := scanned & few & ~self.from_whole_layer).any():
            yield (
                f"The hidden factors for chromosome {listing(names[poor])} come from only "
                f"{counted(int(self.n_elsewhere[poor].min()), 'feature')} elsewhere, so they may miss what confounds "
                "it. Ingest the whole genome."
            )


def plan_factors(cohort: str, features: Features, n_samples: int, count: int) -> FactorPlan | None:
    if not count:
        return None
    if count > n_samples // 4:
        raise InputError(
            f"{cohort} has {counted(n_samples, 'sample')}, too few for {counted(count, 'hidden factor')}. "
            f"Ask for at most a quarter of the samples, here {n_samples // 4}, or leave the cohort out."
        )
    sizes = {chrom: rows.stop - rows.start for chrom, rows in features.chromosomes.items()}
    apart = set(sorted(sizes, key=lambda chrom: -sizes[chrom])[:_MOST_GROUPS])
    names = [chrom for chrom in sizes if chrom in apart] + ["other"] * (len(apart) < len(sizes))
    groups = np.full(len(features), len(names))
    for chrom, rows in features.chromosomes.items():
        groups[rows] = names.index(chrom) if chrom in apart else len(names) - 1
    n_elsewhere = features.n_placed - np.bincount(groups[: features.n_placed], minlength=len(names) + 1)
    return FactorPlan(count, [*names, UNPLACED], groups, n_elsewhere)


def leaves_own_chromosome(windows: Windows, features: Features, covariates: Features, rows: Integers) -> bool:
    """Whether any of these features has a covariate that is not known to lie on its own chromosome."""
    rows = rows[windows.sizes[rows] > 0]
    start, stop = windows.start[rows], windows.stop[rows]
    if windows.members is None:  # Rows are sorted by chromosome, so a window's ends tell.
        owners, members = np.tile(rows, 2), np.concatenate([start, stop - 1])
    else:
        owners, members = rows.repeat(stop - start), windows.members[concatenated_ranges(start, stop)]
    chrom = features.chrom[owners]
    return bool(((chrom != covariates.chrom[members]) | (chrom == UNPLACED)).any())
