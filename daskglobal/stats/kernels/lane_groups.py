"""Deal features into groups that fill a vector, bound their rounding errors, and run the counting kernel on them."""

from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import AnyArray, Floats, Integers
from daskglobal.stats.kernels.counting import PERMUTATIONS_AT_ONCE, LaneGroups, PermutedFeatures, Workspace, count_round
from daskglobal.stats.kernels.lanes import LANES, aligned
from daskglobal.stats.kernels.rounded_scores import BLOCK_PAIRS, TILE_PERMUTATIONS, response_offsets, rounded
from daskglobal.stats.kernels.shuffling import inverses

FEATURES_AT_ONCE = LANES
_SINGLE_ROUNDING = 2.0**-24
_GROUP_PRICE = 4  # Permuting a group's responses and bounding its tests costs about as much as this many columns.


class KeptRows(NamedTuple):
    """The rows that stand for each (feature, set + 1): its own, or leading components, which are numbered after all."""

    start: Integers
    stop: Integers
    remainder_bound: Floats  # The most that the other components add to Q.


class ExceedanceCounter:
    """Counts exceedances, a round of permutations at a time."""

    def __init__(self, features: PermutedFeatures, components: Floats, trace: Floats, largest: Floats) -> None:
        """`trace` and `largest` are the sum and the largest of each matrix's eigenvalues, by (feature, set)."""
        self._features, self._n_missing = features, features.missing.sum(1, keepdims=True)
        self._responses = rounded(features.residuals, block_pairs=features.residuals.shape[1])
        self._rows = rounded(features.rows, components, block_pairs=BLOCK_PAIRS)
        # Each set is scaled to a trace of 1, so that no unit can leave the range of single precision.
        ones = np.ones(len(trace))
        self._unit = np.column_stack([np.where(trace > 0, trace, 1), ones])
        self._largest = np.column_stack([largest, ones]) / self._unit
        self._forms = features.forms * self._unit[:, None]

    def count(self, permutations: Integers, wanted: Integers, kept: KeptRows) -> tuple[Integers, Integers]:
        """The exceedances found and the permutations used, by (feature, test). A test stops once it has `wanted`."""
        # A group costs what its widest feature costs. Features of one width that will stop together are neighbours.
        columns, most_wanted = (kept.stop - kept.start).sum(1), wanted.max(1)
        running = np.flatnonzero(most_wanted)
        running = running[np.lexsort((-most_wanted[running], -columns[running]))]
        places, lanes = _deal(columns[running])
        counting = (places < len(running)) & (np.arange(LANES) % lanes[:, None] == 0)
        members = running[np.minimum(places, len(running) - 1)]

        def by_lane(values: AnyArray, dtype: type = np.float32) -> Floats:
            return np.ascontiguousarray(np.moveaxis(values[members], 1, -1), dtype)

        groups = LaneGroups(
            members,
            lanes,
            kept.start[members],
            kept.stop[members],
            by_lane(self._responses.step[:, None] / np.sqrt(self._unit), np.float64),
            by_lane(self._error_terms(kept)),
            by_lane(self._forms),
            by_lane(self._features.threshold),
            by_lane(np.minimum(wanted, len(permutations))) * counting[:, None],
            *aligned(2, len(members), wanted.shape[1]),
        )
        inverse = inverses(permutations) if self._n_missing.any() else permutations[:0]
        offsets, room = response_offsets(permutations), self._workspace((-(-columns[members[:, 0]] // lanes)).max())
        count_round(self._features, groups, self._responses, self._rows, permutations, offsets, inverse, room)

        found, used = np.zeros((2, *wanted.shape), np.int64)
        found[running], used[running] = (tally.swapaxes(1, 2)[counting] for tally in (groups.found, groups.used))
        return found, used

    def _error_terms(self, kept: KeptRows) -> Floats:
        """By (feature, set + 1, term): a, b and c, for a sum of squares S that is off by at most aS + b√S + c.

        Rounding X by D and y by d moves the scores Xᵗy by at most ε = √λ₁ ‖d‖ + ‖D‖ (1 + ‖d‖), and so S by 2ε√S + ε².
        Single precision adds a little to ε for each block and each missing sample. The remainder's bound comes last.
        """
        sizes = kept.stop - kept.start
        of_y = np.sqrt(self._responses.squared_error)[:, None]
        # The sum over each range. Differences of a running sum would lose a set whose unit is small.
        ends = np.stack([kept.start, kept.stop], axis=-1).ravel()
        squared_errors = np.add.reduceat(np.append(self._rows.squared_error, 0), ends)[::2].reshape(sizes.shape)
        of_x = np.sqrt(np.where(sizes > 0, squared_errors, 0) / self._unit)
        additions = self._n_missing + self._rows.pairs.shape[1] // BLOCK_PAIRS + 4
        of_sums = 2 * additions * _SINGLE_ROUNDING * np.sqrt(self._largest * sizes)
        epsilon = 1.01 * (np.sqrt(self._largest) * of_y + of_x * (1 + of_y) + of_sums) * (sizes > 0)
        relative, absolute = (sizes + 16) * _SINGLE_ROUNDING, epsilon**2 + 4 * _SINGLE_ROUNDING
        return np.stack([relative, 2 * epsilon, absolute, kept.remainder_bound / self._unit], axis=2)

    def _workspace(self, columns: int) -> Workspace:
        (_, n), (_, tests), sets = (
            self._features.residuals.shape,
            self._features.threshold.shape,
            self._unit.shape[1] - 1,
        )
        pairs = self._rows.pairs.shape[1]
        return Workspace(
            y=aligned(2 * pairs, dtype=np.int32),
            x=aligned(columns, pairs, dtype=np.int32),
            permuted_y=aligned(BLOCK_PAIRS, TILE_PERMUTATIONS, dtype=np.int32),
            scores=aligned(PERMUTATIONS_AT_ONCE, columns),
            weights=aligned(columns, sets + 1),
            column_ranges=np.empty((sets + 1, 2), np.int64),
            sums=aligned(PERMUTATIONS_AT_ONCE, sets + 1),
            middle=aligned(sets),
            radius=aligned(sets),
            undecided=aligned(tests),
            residuals=np.empty(n),
            q=np.empty(sets + 1),
        )


def _deal(columns: Integers) -> tuple[Integers, Integers]:
    """Deal features, widest first, into groups. Returns their places by (group, lane), and each group's lanes for one.

    Where few features are left, or one is much wider than the next, several lanes share a feature's columns.
    """
    choices, first = 2 ** np.arange(LANES.bit_length()), np.arange(len(columns))[:, None]
    before = np.append(0, np.cumsum(columns + _GROUP_PRICE))
    done = before[np.minimum(first + LANES // choices, len(columns))] - before[first]
    best = choices[np.argmax(done / (np.ceil(columns[:, None] / choices) + _GROUP_PRICE), axis=1)]
    starts, sizes = [0], (LANES // best).tolist()
    while (following := starts[-1] + sizes[starts[-1]]) < len(columns):
        starts.append(following)
    return first[starts] + np.arange(LANES) // best[starts, None], best[starts]
