"""Freedman–Lane permutation tests for many features: rounds of permutations over the features that still run."""

from collections.abc import Iterable

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.stats.kernels.counting import ORDERS_AT_ONCE, Features, Group, count, pack
from daskglobal.stats.kernels.lanes import LANES, aligned
from daskglobal.stats.outcomes import STOP_AT
from daskglobal.stats.permutation.generator import inverses, rounds
from daskglobal.stats.permutation.leading_components import LeadingComponents
from daskglobal.stats.problem import Options

_SINGLE_ROUNDING = 2.0**-24
_MOST_KEPT_VALUES = 16_000_000  # Beyond this, groups are built for each round and not kept.


def run_permutations(
    features: Features, heads: LeadingComponents, trace: Array, tested: Array, strata: Array, options: Options
) -> tuple[Array, Array]:
    """The exceedances and the permutations used, by (feature, test). `trace` is each set's sum of squares."""
    found, used = np.zeros((2, *tested.shape), np.int64)
    limit = np.where(tested, STOP_AT if options.early_stop else options.permutations, 0)
    lanes = _Lanes(features, heads, trace)
    gaps = features.missing.any()
    for orders in rounds(options.seed, strata, options.permutations):
        running = np.flatnonzero((found < limit).any(1))
        if not len(running):
            break
        inverse = inverses(orders) if gaps else orders[:0]
        for members, group, scores in lanes.groups(running):
            group.wanted[:, : len(members)] = np.minimum(limit - found, len(orders))[members].T
            group.found[:] = group.used[:] = 0
            count(features, members, group, orders, inverse, scores)
            found[members] += group.found[:, : len(members)].T.astype(np.int64)
            used[members] += group.used[:, : len(members)].T.astype(np.int64)
    return found, used


class _Lanes:
    """Deals features into groups that fill a vector, and deals again once enough of them have stopped."""

    def __init__(self, features: Features, heads: LeadingComponents, trace: Array) -> None:
        self._features, self._heads = features, heads.factors
        self._groups: list[tuple[Array, Group, Array]] = []
        sizes = heads.factors.stop - heads.factors.start
        self._columns = sizes.sum(1)
        # Each set is scaled to a trace of 1, so that no unit can leave the range of single precision.
        unit = np.column_stack([np.where(trace > 0, trace, 1), np.ones(len(trace))])
        self._scale = unit**-0.5
        self._forms = features.forms * unit[:, None]

        # A score is off by at most γ‖x‖, so a sum of squares S by 2γ√(S tr), which is at most γ(ρS + tr/ρ) for any ρ.
        n = features.r.shape[1]
        gamma, rho = (2 * n + 8) * _SINGLE_ROUNDING, np.sqrt(n)
        total = np.column_stack([trace > 0, np.maximum(sizes[:, -1], 1)])
        relative = np.broadcast_to(gamma * rho + (sizes + 16) * _SINGLE_ROUNDING, total.shape)
        self._error = np.stack([relative, total * (gamma / rho + gamma**2) + 4 * _SINGLE_ROUNDING, heads.gap / unit], 2)

    def groups(self, running: Array) -> Iterable[tuple[Array, Group, Array]]:
        if self._groups and -(-len(running) // LANES) > 0.95 * len(self._groups):
            return self._groups
        self._groups.clear()
        # A group costs what its widest feature costs.
        by_width = running[np.argsort(-self._columns[running], kind="stable")]
        dealt = (self._group(by_width[at : at + LANES]) for at in range(0, len(running), LANES))
        if self._columns[running].sum() * self._features.r.shape[1] > _MOST_KEPT_VALUES:
            return dealt
        self._groups += dealt
        return self._groups

    def _group(self, members: Array) -> tuple[Array, Group, Array]:
        def by_lane(values: Array) -> Array:
            packed = aligned(*values.shape[1:])
            packed[..., : len(members)] = np.moveaxis(values[members], 0, -1)
            return packed

        features, heads = self._features, self._heads
        columns = self._columns[members].max()
        x, belongs = aligned(columns, features.r.shape[1]), aligned(heads.start.shape[1], columns)
        pack(heads.rows, heads.start[members], heads.stop[members], self._scale[members], x, belongs)
        y, error, forms, threshold = map(by_lane, (features.r, self._error, self._forms, features.threshold))
        group = Group(y, x, belongs, error, forms, threshold, *aligned(3, len(threshold)))
        return members, group, aligned(ORDERS_AT_ONCE, columns)
