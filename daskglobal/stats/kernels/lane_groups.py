"""Deal features into groups that fill a vector, and run the counting kernel on each group."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.counting import PERMUTATIONS_AT_ONCE, LaneGroup, PermutedFeatures, count_round, pack
from daskglobal.stats.kernels.lanes import LANES, aligned
from daskglobal.stats.kernels.shuffling import inverses

FEATURES_AT_ONCE = LANES
_SINGLE_ROUNDING = 2.0**-24
_MOST_KEPT_VALUES = 16_000_000  # Beyond this, groups are built for each round and not kept.


class LeadingComponents(NamedTuple):
    """The rows that stand for each (feature, set) in single precision: the set's own, or its leading components."""

    rows: Floats  # (row, sample)
    start: Integers  # (feature, set + 1), as in `PermutedFeatures`.
    stop: Integers
    remainder_bound: Floats  # (feature, set + 1): the most that the other components add to Q.


class _Dealt(NamedTuple):
    features: Integers
    group: LaneGroup
    scores: Floats  # Room for the kernel's work.


class ExceedanceCounter:
    """Counts exceedances, a round of permutations at a time. It deals again once enough features have stopped."""

    def __init__(self, features: PermutedFeatures, leading: LeadingComponents, trace: Floats) -> None:
        """`trace` is each matrix's sum of squares, by (feature, set)."""
        self._features, self._leading = features, leading
        self._any_missing = features.missing.any()
        self._groups: list[_Dealt] = []
        sizes = leading.stop - leading.start
        self._columns = sizes.sum(1)
        # Each set is scaled to a trace of 1, so that no unit can leave the range of single precision.
        unit = np.column_stack([np.where(trace > 0, trace, 1), np.ones(len(trace))])
        self._scale = unit**-0.5
        self._forms = features.forms * unit[:, None]

        # A score is off by at most γ‖x‖, so a sum of squares S by 2γ√(S tr), which is at most γ(ρS + tr/ρ) for any ρ.
        n = features.residuals.shape[1]
        gamma, rho = (2 * n + 8) * _SINGLE_ROUNDING, np.sqrt(n)
        total = np.column_stack([trace > 0, np.maximum(sizes[:, -1], 1)])
        relative = np.broadcast_to(gamma * rho + (sizes + 16) * _SINGLE_ROUNDING, total.shape)
        absolute = total * (gamma / rho + gamma**2) + 4 * _SINGLE_ROUNDING
        self._error = np.stack([relative, absolute, leading.remainder_bound / unit], 2)

    def count(self, permutations: Integers, wanted: Integers) -> tuple[Integers, Integers]:
        """The exceedances found and the permutations used, by (feature, test). A test stops once it has `wanted`."""
        found, used = np.zeros((2, *wanted.shape), np.int64)
        inverse = inverses(permutations) if self._any_missing else permutations[:0]
        wanted = np.minimum(wanted, len(permutations))
        for features, group, scores in self._deal(np.flatnonzero(wanted.any(1))):
            lanes = np.s_[:, : len(features)]
            group.wanted[lanes] = wanted[features].T
            group.found[:] = group.used[:] = 0
            count_round(self._features, features, group, permutations, inverse, scores)
            found[features], used[features] = group.found[lanes].T, group.used[lanes].T
        return found, used

    def _deal(self, running: Integers) -> Iterable[_Dealt]:
        if self._groups and -(-len(running) // LANES) > 0.95 * len(self._groups):
            return self._groups
        self._groups.clear()
        # A group costs what its widest feature costs.
        by_width = running[np.argsort(-self._columns[running], kind="stable")]
        dealt = (self._group(by_width[at : at + LANES]) for at in range(0, len(running), LANES))
        if self._columns[running].sum() * self._features.residuals.shape[1] > _MOST_KEPT_VALUES:
            return dealt
        self._groups += dealt
        return self._groups

    def _group(self, members: Integers) -> _Dealt:
        def by_lane(values: Floats) -> Floats:
            packed = aligned(*values.shape[1:])
            packed[..., : len(members)] = np.moveaxis(values[members], 0, -1)
            return packed

        features, leading = self._features, self._leading
        columns = self._columns[members].max()
        x, belongs = aligned(columns, features.residuals.shape[1]), aligned(leading.start.shape[1], columns)
        pack(leading.rows, leading.start[members], leading.stop[members], self._scale[members], x, belongs)
        y, error, forms, threshold = map(by_lane, (features.residuals, self._error, self._forms, features.threshold))
        group = LaneGroup(y, x, belongs, error, forms, threshold, *aligned(3, len(threshold)))
        return _Dealt(members, group, aligned(PERMUTATIONS_AT_ONCE, columns))
