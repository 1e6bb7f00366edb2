"""A population of permutations, and the swaps that move them. Multilevel splitting calls each one a particle.

A group of particles fills a vector, and all of them are offered a swap of the same two places. Each makes the swap if
that keeps it above the level. Whichever places are drawn, uniform permutations above the level stay uniform, and
independent ones stay independent.

A population is an array by (group, row, lane). A group's rows are its values by (place, entry), then the sums from
which its statistic follows, and then two heights.
"""

import math
from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.compiler import INLINE, NO_ALLOCATION, kernel
from daskglobal.stats.kernels.lanes import GROUP, gather, load_group, store
from daskglobal.stats.kernels.shuffling import GOLDEN, mix

COPIES = 4  # Of each particle that survives a level. They go to different groups, and so get different swaps.
# The height is the statistic, with a minus sign off the side that is being climbed. Swaps keep it above the least.
HEIGHT, LEAST_HEIGHT = -1, -2
_SWEEPS, _SWEEPS_PER_SAMPLE = 18, 1 / 30  # For a normal response. Fewer make the p-value too small on real windows.


class Samples(NamedTuple):
    """The samples, numbered stratum by stratum. A place is a sample's covariates, and a value is its response."""

    values: Floats  # (place, entry, lane): in another order in each lane. The particles take their precision.
    stratum: Integers  # (place, 2): the first place of its stratum, and the number of them.
    favoured: Integers  # Every place, and more often the higher its leverage.
    sweeps: int  # The fewest swaps that a particle is offered at a level.


@kernel()
def swapped_samples(values: Floats, sizes: Floats, leverage: Floats, strata: Integers) -> Samples:
    """Lay out values (sample, entry). `sizes` are their squared residuals, and `leverage` the squared covariates.

    Uniform swaps would hardly ever pair two outliers. So places of high leverage are favoured, and since a group cannot
    favour the places of its large values, a response with heavy tails gets more sweeps.
    """
    n, entries = values.shape
    mean_leverage, mean_size, mean_square = 1e-300, 1e-100, 0.0
    for i in range(n):
        mean_leverage += leverage[i] / n
        mean_size, mean_square = mean_size + sizes[i] / n, mean_square + sizes[i] * sizes[i] / n
    kurtosis = mean_square / (mean_size * mean_size)
    sweeps = int((_SWEEPS + _SWEEPS_PER_SAMPLE * n) * math.sqrt(max(1.0, kurtosis / 3)))

    favoured, stratum, order = np.empty(5 * n, np.int64), np.empty((n, 2), np.int64), np.empty(n, np.int64)
    shuffled = np.empty((n, entries, GROUP), values.dtype)
    n_favoured = first = 0
    for i in range(n):
        # The odd fraction keeps equal leverages away from the edge between two whole numbers.
        for _ in range(int(1.4567 + 3 * leverage[i] / mean_leverage)):
            favoured[n_favoured], n_favoured = i, n_favoured + 1
        j = first + _below(mix(np.uint64(i + 1) * GOLDEN), i + 1 - first)
        order[i] = order[j]
        order[j] = i
        if i == n - 1 or strata[i + 1] != strata[i]:
            for j in range(first, i + 1):
                stratum[j, 0], stratum[j, 1] = first, i + 1 - first
            for lane in range(GROUP):  # Each lane gets another rotation of the stratum's random order.
                j = first + _below(mix(np.uint64(n + GROUP * i + lane) * GOLDEN), i + 1 - first)
                for place in range(first, i + 1):
                    for entry in range(entries):
                        shuffled[place, entry, lane] = values[order[j], entry]
                    j = j + 1 if j < i else first
            first = i + 1
    return Samples(shuffled, stratum, favoured[:n_favoured], sweeps)


@kernel(**INLINE)
def _below(bits: np.uint64, limit: int) -> int:
    """A uniform whole number from the upper 32 random bits."""
    return np.int64(((bits >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))


@kernel(**INLINE)
def propose_swap(favoured: Integers, stratum: Integers, counter: np.uint64) -> tuple[int, int]:
    """A favoured place, and any place of its stratum."""
    bits = mix(counter)
    i = np.uint64(favoured[np.uint64(_below(bits, len(favoured)))])
    return np.int64(i), stratum[i, 0] + _below(bits << np.uint64(32), stratum[i, 1])


@kernel(**NO_ALLOCATION)
def draw_permutations(particles: Floats, values: Floats, stratum: Integers, counter: np.uint64) -> np.uint64:
    """Make every particle a uniform permutation within the strata, by one Fisher–Yates shuffle for each group.

    Returns the generator's new counter.
    """
    n, entries, _ = values.shape
    for group in range(len(particles)):
        for entry in range(entries):
            first = group * particles.shape[1] + entry
            for i in range(n):
                j = stratum[i, 0] + _below(mix(counter + np.uint64(i + 1) * GOLDEN), i + 1 - stratum[i, 0])
                store(particles, first + i * entries, load_group(particles, first + j * entries))
                store(particles, first + j * entries, load_group(values, i * entries + entry))
        counter += np.uint64(n) * GOLDEN
    return counter


@kernel(**NO_ALLOCATION)
def copy_survivors(particles: Floats, parents: Integers, spare: Floats) -> None:
    """Fill the population with copies of the particles that begin at the elements `parents`."""
    rows = particles.shape[1]
    for group in range(len(spare)):
        p = parents[GROUP * group :]
        places = p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7]
        for row in range(rows):
            store(spare, group * rows + row, gather(particles, places, row * GROUP))
    for group in range(len(spare)):
        for row in range(rows):
            survivors = load_group(spare, group * rows + row)
            for copy in range(COPIES):
                store(particles, (COPIES * group + copy) * rows + row, survivors)
