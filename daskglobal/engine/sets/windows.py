"""Sets as ranges of rows."""

from dataclasses import dataclass, replace

import numpy as np

from daskglobal.arraytypes import Integers
from daskglobal.stores.study.features import Features


@dataclass(frozen=True)
class Windows:
    """Feature f has the rows `start[f]` up to `stop[f]` or, in a listed set, `members[start[f]:stop[f]]`."""

    start: Integers  # (feature,)
    stop: Integers  # (feature,)
    members: Integers | None = None  # (member,)

    @property
    def sizes(self) -> Integers:
        return self.stop - self.start

    def select(self, features: Integers) -> "Windows":
        """The windows of some features, with no more members than they need."""
        selected = replace(self, start=self.start[features], stop=self.stop[features])
        if self.members is None:
            return selected
        covered, start, stop = selected.compact()
        return Windows(start, stop, self.members[covered])

    def compact(self) -> tuple[Integers, Integers, Integers]:
        """The indices that any window covers, in order, and each window's start and stop among them."""
        filled = self.stop > self.start
        order = np.argsort(self.start[filled], kind="stable")
        start, furthest_stop = self.start[filled][order], np.maximum.accumulate(self.stop[filled][order])
        start[1:] = np.maximum(start[1:], furthest_stop[:-1])
        covered = concatenated_ranges(start, furthest_stop)
        new_start = np.searchsorted(covered, self.start) * filled
        return covered, new_start, new_start + self.sizes

    def member_rows(self) -> Integers:
        """The layer's row behind each index that any window covers."""
        return self.compact()[0] if self.members is None else self.members


def concatenated_ranges(start: Integers, stop: Integers) -> Integers:
    """All the ranges, one after another.

    >>> concatenated_ranges(np.array([2, 7]), np.array([4, 10]))
    array([2, 3, 7, 8, 9])
    """
    sizes = stop - start
    return np.asarray(np.arange(sizes.sum()) + np.repeat(stop - np.cumsum(sizes), sizes))


def windows_between(first_base: Integers, last_base: Integers, features: Features, covariates: Features) -> Windows:
    """Find the covariates between two bases of each feature's chromosome, ends included."""
    start, stop = np.zeros((2, len(features)), np.int64)
    for chrom, rows in features.chromosomes.items():
        if candidates := covariates.chromosomes.get(chrom):
            positions = covariates.position[candidates]
            start[rows] = candidates.start + np.searchsorted(positions, first_base[rows], side="left")
            stop[rows] = candidates.start + np.searchsorted(positions, last_base[rows], side="right")
    return Windows(start, np.maximum(start, stop))
