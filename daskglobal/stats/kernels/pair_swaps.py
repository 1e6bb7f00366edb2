"""The statistics of survival and of several classes under swaps.

Each is a ratio of two sums over pairs of samples, Σ Kᵢₗ M(πᵢ, πₗ) / Σ Kᵢₗ W(πᵢ, πₗ), which a swap changes in n terms.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.compiler import INLINE, NO_ALLOCATION, kernel
from daskglobal.stats.kernels.lanes import GROUP, load_group, store, where
from daskglobal.stats.kernels.survival import permuted_moments


class PairStatistic(NamedTuple):
    """One test of one feature. A particle's values are the samples' numbers.

    They are followed by its sums: both for each matrix K, and then the fit's score.
    """

    k: Floats  # (matrix, place, place), each of trace 1: one for a weighted sum, or one for each set.
    response: Floats  # (value, value, 2): M and W.
    fit: Floats  # (place, value): what a value adds there to the score of the observed fit.
    # For a sum of squares in the Cox model, whose variances must be computed afresh. Otherwise they are empty.
    rank: Integers  # (value): its place in the order of time.
    time: Floats  # In that order.
    event: Booleans
    offered: Floats  # (3 matrices + 2, lane): room for a group's sums after a swap, each matrix's term, and the height.


@kernel(**NO_ALLOCATION)
def start_pairs(statistic: PairStatistic, particles: Floats, group: int) -> None:
    k, response, n = statistic.k, statistic.response, len(statistic.fit)
    for lane in range(GROUP):
        values, sums = particles[group, :n, lane], particles[group, n:, lane]
        for at in range(2 * len(k) + 1):
            sums[at] = 0.0
        for i in range(n):
            of_value = response[np.uint32(values[i])]
            sums[2 * len(k)] += statistic.fit[i, np.uint32(values[i])]
            for m in range(len(k)):
                numerator = denominator = 0.0
                for other in range(n):
                    numerator += k[m, i, other] * of_value[np.uint32(values[other]), 0]
                    denominator += k[m, i, other] * of_value[np.uint32(values[other]), 1]
                sums[2 * m] += numerator
                sums[2 * m + 1] += denominator


@kernel(**NO_ALLOCATION)
def offer_pairs(
    statistic: PairStatistic, forms: Floats | None, particles: Floats, group: int, i: int, j: int, side: float
) -> Any:
    """The heights that a group would have after swapping the places i and j."""
    k, response, fit, offered = statistic.k, statistic.response, statistic.fit, statistic.offered
    matrices, n, own = len(k), len(fit), particles[group]
    for lane in range(GROUP):
        u, v = np.uint32(own[i, lane]), np.uint32(own[j, lane])
        gained, lost = response[v], response[u]
        for m in range(matrices):
            of_i, of_j = k[m, i], k[m, j]
            numerator = denominator = 0.0
            for other in range(n):
                difference, value = of_i[other] - of_j[other], np.uint32(own[other, lane])
                numerator += difference * (gained[value, 0] - lost[value, 0])
                denominator += difference * (gained[value, 1] - lost[value, 1])
            within = of_i[i] + of_j[j] - 2 * of_i[j]
            for part, change in enumerate((numerator, denominator)):
                of_pair = within * (gained[v, part] + lost[u, part] - 2 * gained[u, part])
                offered[2 * m + part, lane] = own[n + 2 * m + part, lane] + 2 * change + of_pair
        along = own[n + 2 * matrices, lane] + fit[i, v] + fit[j, u] - fit[i, u] - fit[j, v]
        offered[2 * matrices, lane] = along

        terms = offered[2 * matrices + 1 :, lane]
        for m in range(matrices):
            terms[m] = offered[2 * m, lane] / offered[2 * m + 1, lane] if offered[2 * m + 1, lane] > 1e-12 else 0.0
        height = max(terms[0], 0.0)
        if forms is not None:
            height = 0.0
            for m in range(matrices if len(statistic.time) else 0):
                terms[m] = _survival_z(statistic, m, own[:n, lane], i, j)
            for form in range(len(forms)):
                total = forms[form, matrices]
                for m in range(matrices):
                    total += forms[form, m] * terms[m]
                height += total * total
        offered[-1, lane] = math.copysign(height, side * along)
    return load_group(offered, len(offered) - 1)


@kernel(**INLINE)
def update_pairs(statistic: PairStatistic, particles: Floats, start: int, accepted: Any) -> None:
    sums = start + len(statistic.fit)
    for at in range(2 * len(statistic.k) + 1):
        store(
            particles, sums + at, where(accepted, load_group(statistic.offered, at), load_group(particles, sums + at))
        )


@kernel()
def _survival_z(statistic: PairStatistic, m: int, values: Floats, i: int, j: int) -> float:
    ranks, moments = np.empty((1, len(values)), np.int64), np.zeros((3, 1))
    for place in range(len(values)):
        ranks[0, place] = statistic.rank[np.uint32(values[place])]
    ranks[0, i], ranks[0, j] = ranks[0, j], ranks[0, i]
    permuted_moments(statistic.k[m], ranks, statistic.time, statistic.event, moments)
    q, mean, variance = moments[0, 0], moments[1, 0], moments[2, 0]
    return (q - mean) / math.sqrt(variance) if mean > 1e-12 and variance > 1e-20 * mean**2 else 0.0
