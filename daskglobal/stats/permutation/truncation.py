"""Choose how many principal components stand for each set while counting. This changes the time, never a count.

A few components describe a copy-number window almost fully. What the others add to Q is at most their largest
eigenvalue. That bound leaves some permutations undecided, and those cost a full computation. For a strong hit, even a
loose bound decides nearly every permutation, and a set whose own test has stopped may need no component at all.

All prices are in columns of the counting kernel, for one feature and one permutation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.components import leading_components
from daskglobal.stats.kernels.counting import PermutedFeatures
from daskglobal.stats.kernels.lane_groups import FEATURES_AT_ONCE, KeptRows
from daskglobal.stats.outcomes import STOP_AT
from daskglobal.stats.spectra import distinct_rows

_MOST_KEPT = 64


class WeightedSums(NamedTuple):
    """Tests of the form Σ wₘ Qₘ. The observed value and its null moments are by (feature, test)."""

    weights: Floats  # (feature, test, set)
    observed: Floats
    mean: Floats
    variance: Floats

    def tail(self, test: int, less: Floats) -> Floats:
        """About the chance of exceeding the observed value less some amounts, by (feature, amount).

        A gamma distribution is close enough to predict the work, and its cube root is nearly normal.
        """
        mean = self.mean[:, test, None] + 1e-150
        spread = np.clip(self.variance[:, test, None] / (9 * mean**2), 1e-7, 1)
        ratio = (self.observed[:, test, None] - less) / mean
        return np.where(ratio > 0, ndtr((1 - spread - np.cbrt(ratio)) / np.sqrt(spread)), 1)


class _Choices(NamedTuple):
    """One set's choices: to keep 0, 1, 2, ... components."""

    bounds: Floats  # (feature, choice): the most that the other components add to Q.
    prices: Floats  # (feature, test, choice): of the permutations that this leaves undecided.
    first_row: Integers  # (feature): of its components.
    available: Integers  # (feature): how many components were worth computing.


class Truncation:
    """The components that are worth computing, and the choice among them for each round."""

    def __init__(
        self,
        features: PermutedFeatures,
        eigenvalues: Sequence[Floats],
        sums: WeightedSums | None,
        *,
        permutations: int,
        early_stop: bool,
    ) -> None:
        """Without `sums`, the undecided permutations cannot be predicted, and every set stays whole."""
        self._features, self._choices = features, []
        self._parts, self._n_rows = [features.rows[:0]], len(features.rows)
        if sums is not None:
            p = np.hstack([sums.tail(test, np.zeros(1)) for test in range(sums.weights.shape[1])])
            expected = np.minimum(permutations, STOP_AT / (p + 1e-12) if early_stop else np.inf) * sums.weights.any(2)
            for m, values in enumerate(eigenvalues):
                bounds = values[:, : _MOST_KEPT + 1]
                prices = self._undecided_prices(m, bounds, sums, p)
                available = self._worth_computing(m, prices, expected * (sums.weights[..., m] > 0))
                first_row, shortfall = self._add_components(m, available, bounds)
                self._choices.append(_Choices(bounds + shortfall, prices, first_row, available))
        self.components = np.concatenate(self._parts)

    def choose(self, running: Booleans) -> KeptRows:
        """The cheapest rows for a round. `running` says which tests go on, by (feature, test)."""
        start, stop = self._features.start.copy(), self._features.stop.copy()
        remainder_bound = np.zeros(start.shape)
        for m, (bounds, prices, first_row, available) in enumerate(self._choices):
            counts = np.arange(bounds.shape[1])
            cost = np.where(counts <= available[:, None], counts + np.einsum("ft,ftc->fc", running, prices), np.inf)
            cut = np.flatnonzero(cost.min(1) < stop[:, m] - start[:, m])
            kept = cost.argmin(1)[cut]
            start[cut, m], stop[cut, m] = first_row[cut], first_row[cut] + kept
            remainder_bound[cut, m] = bounds[cut, kept]
        return KeptRows(start, stop, remainder_bound)

    def _undecided_prices(self, m: int, bounds: Floats, sums: WeightedSums, p: Floats) -> Floats:
        sizes, taking_part = self._features.stop - self._features.start, sums.weights > 0
        in_full = FEATURES_AT_ONCE * (10 + sizes[:, -1:] + (taking_part * sizes[:, None, :-1]).sum(2))
        prices = np.zeros((*p.shape, bounds.shape[1]))
        for test in np.flatnonzero(taking_part[..., m].any(0)).tolist():
            # The test's other sets may leave as much out.
            width = bounds * (sums.weights[:, test, m] * taking_part[:, test].sum(1))[:, None]
            prices[:, test] = in_full[:, test, None] * (sums.tail(test, width) - p[:, test, None])
        return prices

    def _worth_computing(self, m: int, prices: Floats, expected: Floats) -> Integers:
        """How many components each feature can use, or 0 where they would save less than they cost."""
        k, n = self._features.stop[:, m] - self._features.start[:, m], self._features.rows.shape[1]
        counts = np.arange(prices.shape[2])
        saved = np.maximum(k[:, None] - counts, 0)
        # At worst, the set stays whole for as long as a test runs.
        lost = np.einsum("ft,ftc->fc", expected, np.minimum(prices, saved[:, None]))
        gain = expected.max(1, keepdims=True) * saved - lost
        eigenvector_price = FEATURES_AT_ONCE * (30_000 + 300 * k**2 + 4 * k**2 * n) / n
        while_all_run = np.where(saved > 0, counts + prices.sum(1), np.inf).argmin(1)
        worth = gain.max(1) - np.maximum(gain[:, 0], 0) > eigenvector_price
        return np.where(worth, np.maximum(gain.argmax(1), while_all_run), 0)

    def _add_components(self, m: int, available: Integers, eigenvalues: Floats) -> tuple[Integers, Floats]:
        """Compute the components once for each window.

        Returns the number of each feature's first, and by (feature, choice) how far they fall short of exact ones.
        """
        first_row, shortfall = np.zeros(len(available), np.int64), np.zeros(eigenvalues.shape)
        features, rows = np.flatnonzero(available), self._features.rows
        if len(features):
            start, stop = self._features.start[features, m], self._features.stop[features, m]
            one, window = distinct_rows(np.column_stack([start, stop]))
            counts = np.zeros(len(one), np.int64)
            np.maximum.at(counts, window, available[features])
            found, short = leading_components(rows, start[one], stop[one], eigenvalues[features[one]], counts)
            first = (np.cumsum(counts) - counts)[window]
            shortfall[features, 1:] = short.take(first[:, None] + np.arange(eigenvalues.shape[1] - 1), mode="clip")
            first_row[features] = self._n_rows + first
            self._parts.append(found)
            self._n_rows += len(found)
        return first_row, shortfall
