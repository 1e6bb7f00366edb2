"""The statistics of survival and of several classes under swaps.

Each is a ratio of two sums over pairs of samples, Σ Kᵢₗ M(πᵢ, πₗ) / Σ Kᵢₗ W(πᵢ, πₗ), which a swap changes in n terms.
"""

import math
from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.compiler import NO_ALLOCATION, kernel
from daskglobal.stats.kernels.particles import FIRST_FREE, OFFERED, Particles
from daskglobal.stats.kernels.survival import permuted_moments


class PairStatistic(NamedTuple):
    """One test of one feature. A particle's state has both sums for each matrix K, and then the fit's score."""

    k: Floats  # (matrix, place, place), each of trace 1: one for a weighted sum, or one for each set.
    response: Floats  # (value, value, 2): M and W.
    fit: Floats  # (place, value): what a value adds there to the score of the observed fit.
    # For a sum of squares in the Cox model, whose variances must be computed afresh. Otherwise they are empty.
    rank: Integers  # (value): its place in the order of time.
    time: Floats  # In that order.
    event: Booleans

    @property
    def room(self) -> tuple[int, int]:
        """How many numbers a particle needs for its state, and for the work of a sweep."""
        return 2 * len(self.k) + 1, 3 * len(self.k) + 1


@kernel(**NO_ALLOCATION)
def start_pairs(statistic: PairStatistic, particles: Particles) -> None:
    k, response, state = statistic.k, statistic.response, particles.state
    for p in range(len(state)):
        values = particles.value_at[p]
        for column in range(state.shape[1]):
            state[p, column] = 0.0
        for i in range(len(values)):
            state[p, 2 * len(k)] += statistic.fit[i, values[i]]
            for m in range(len(k)):
                numerator = denominator = 0.0
                for other in range(len(values)):
                    numerator += k[m, i, other] * response[values[i], values[other], 0]
                    denominator += k[m, i, other] * response[values[i], values[other], 1]
                state[p, 2 * m] += numerator
                state[p, 2 * m + 1] += denominator


@kernel(**NO_ALLOCATION)
def offer_pairs(statistic: PairStatistic, forms: Floats | None, particles: Particles, side: float) -> None:
    """The height that each particle would have after its swap. Its new state waits in `particles.work`."""
    k, response, fit, swaps = statistic.k, statistic.response, statistic.fit, particles.swaps
    sums, matrices = particles.work[FIRST_FREE:], len(k)
    for p in range(len(particles.height)):
        i, j, u, v, values = swaps[0, p], swaps[1, p], swaps[2, p], swaps[3, p], particles.value_at[p]
        gained, lost = response[v], response[u]
        for m in range(matrices):
            of_i, of_j = k[m, i], k[m, j]
            numerator = denominator = 0.0
            for other in range(len(values)):
                difference, value = of_i[other] - of_j[other], values[other]
                numerator += difference * (gained[value, 0] - lost[value, 0])
                denominator += difference * (gained[value, 1] - lost[value, 1])
            within = of_i[i] + of_j[j] - 2 * of_i[j]
            for part, change in enumerate((numerator, denominator)):
                own = within * (gained[v, part] + lost[u, part] - 2 * gained[u, part])
                sums[2 * m + part, p] = particles.state[p, 2 * m + part] + 2 * change + own
        along = particles.state[p, 2 * matrices] + fit[i, v] + fit[j, u] - fit[i, u] - fit[j, v]
        sums[2 * matrices, p] = along

        terms = sums[2 * matrices + 1 :]
        for m in range(matrices):
            terms[m, p] = sums[2 * m, p] / sums[2 * m + 1, p] if sums[2 * m + 1, p] > 1e-12 else 0.0
        height = max(terms[0, p], 0.0)
        if forms is not None:
            height = 0.0
            for m in range(matrices if len(statistic.time) else 0):
                terms[m, p] = _survival_z(statistic, m, values, i, j)
            for form in range(len(forms)):
                total = forms[form, matrices]
                for m in range(matrices):
                    total += forms[form, m] * terms[m, p]
                height += total * total
        particles.work[OFFERED, p] = math.copysign(height, side * along)


@kernel(**NO_ALLOCATION)
def update_pairs(statistic: PairStatistic, particles: Particles, accepted: int) -> None:
    for p in particles.swaps[4, :accepted]:
        for column in range(2 * len(statistic.k) + 1):
            particles.state[p, column] = particles.work[FIRST_FREE + column, p]


@kernel()
def _survival_z(statistic: PairStatistic, m: int, values: Integers, i: int, j: int) -> float:
    ranks, moments = np.empty((1, len(values)), np.int64), np.zeros((3, 1))
    for place in range(len(values)):
        ranks[0, place] = statistic.rank[values[place]]
    ranks[0, i], ranks[0, j] = ranks[0, j], ranks[0, i]
    permuted_moments(statistic.k[m], ranks, statistic.time, statistic.event, moments)
    q, mean, variance = moments[0, 0], moments[1, 0], moments[2, 0]
    return (q - mean) / math.sqrt(variance) if mean > 1e-12 and variance > 1e-20 * mean**2 else 0.0
