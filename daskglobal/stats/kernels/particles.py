"""A population of permutations, and the swaps that move them. Multilevel splitting calls each one a particle."""

from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.compiler import INLINE, NO_ALLOCATION, kernel
from daskglobal.stats.kernels.shuffling import GOLDEN, mix

LIFT = 0.05  # Ties are broken by lifting a statistic at random, by up to this share of its distance from the goal.
_BITS = np.uint64(21)  # One random number gives a swap's place, its value and its chance of acceptance.
_MASK = np.uint64(2**21 - 1)
THERE, BACK, OFFERED, FIRST_FREE = range(4)  # The rows of `Particles.work`.


class Particles(NamedTuple):
    """Samples are numbered stratum by stratum. A place is a sample's covariates, and a value is its response."""

    value_at: Integers  # (particle, place)
    place_of: Integers  # (particle, value)
    state: Floats  # (particle, number): the sums from which the statistic follows.
    height: Floats  # (particle): the statistic, with a minus sign off the side that is being climbed.
    swaps: Integers  # (5, particle): room for a sweep's places i and j, its values u and v, and who accepts.
    work: Floats  # (number, particle): room for its odds, its new heights, and the sums behind them.


@kernel()
def new_particles(size: int, n_samples: int, n_sums: int, n_work: int) -> Particles:
    value_at, place_of = np.empty((size, n_samples), np.uint16), np.empty((size, n_samples), np.uint16)
    state, work = np.empty((size, n_sums)), np.empty((FIRST_FREE + n_work, size))
    return Particles(value_at, place_of, state, np.empty(size), np.empty((5, size), np.uint32), work)


class Proposals(NamedTuple):
    """Tables from which swaps are drawn. A place or a value stands in its table as often as its weight says."""

    places: Integers
    values: Integers
    weights: Floats  # (2, sample): the weight of the place, and of the value.
    stratum: Integers  # (3, sample): its stratum's first entry in `values`, its number of entries, its first sample.


@kernel()
def proposal_tables(leverage: Floats, size: Floats, strata: Integers) -> Proposals:
    """Favour places of high leverage and values of great size. Uniform swaps would hardly ever pair two outliers."""
    n = len(strata)
    mean_leverage = mean_size = 1e-300
    for i in range(n):
        mean_leverage, mean_size = mean_leverage + leverage[i] / n, mean_size + size[i] / n
    places, values = np.empty(6 * n, np.uint16), np.empty(6 * n, np.uint16)
    weights, stratum = np.empty((2, n)), np.empty((3, n), np.uint32)
    n_places = n_values = first_sample = first_entry = 0
    for i in range(n):
        # The odd fraction keeps equal leverages away from the edge between two whole numbers.
        of_place, of_value = int(1.4567 + 3 * leverage[i] / mean_leverage), int(1.4567 + 3 * size[i] / mean_size)
        weights[0, i], weights[1, i] = of_place, of_value
        for _ in range(of_place):
            places[n_places], n_places = i, n_places + 1
        for _ in range(of_value):
            values[n_values], n_values = i, n_values + 1
        if i == n - 1 or strata[i + 1] != strata[i]:
            for j in range(first_sample, i + 1):
                stratum[0, j], stratum[1, j], stratum[2, j] = first_entry, n_values - first_entry, first_sample
            first_sample, first_entry = i + 1, n_values
    return Proposals(places[:n_places], values[:n_values], weights, stratum)


@kernel(**INLINE)
def _copy_values(source: Integers, target: Integers) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@kernel(**NO_ALLOCATION)
def draw_permutations(particles: Particles, proposals: Proposals, counter: np.uint64) -> np.uint64:
    """Make every particle a uniform permutation within the strata. Returns the generator's new counter."""
    value_at, place_of, stratum = particles.value_at, particles.place_of, proposals.stratum
    n = value_at.shape[1]
    rotate = n >= 64 and stratum[2, n - 1] == 0
    for p in range(len(value_at)):
        values, places = value_at[p], place_of[p]
        if rotate and p % 4:
            # Shifting a uniform permutation's places gives another, nearly independent, in a tenth of the time.
            counter += GOLDEN
            shift, before = np.int64(((mix(counter) >> np.uint64(16)) * np.uint64(n)) >> np.uint64(48)), p - 1
            _copy_values(value_at[before, : n - shift], values[shift:])
            _copy_values(value_at[before, n - shift :], values[:shift])
            earlier = place_of[before]
            for value in range(n):
                place = np.int32(earlier[value]) + np.int32(shift)
                places[value] = place - n if place >= n else place
            continue
        for i in range(n):
            counter += GOLDEN
            first = np.uint64(stratum[2, i])
            j = first + (((mix(counter) >> np.uint64(16)) * (np.uint64(i + 1) - first)) >> np.uint64(48))
            values[i] = values[j]
            values[j] = i
        for i in range(n):
            places[values[i]] = i
    return counter


@kernel(**INLINE)
def propose_swaps(particles: Particles, proposals: Proposals, counter: np.uint64) -> None:
    """Draw for each particle a swap that brings the value v from the place j to the place i, which holds u.

    Here and in the other steps of a sweep, short loops over the particles let the processor work on many at once.
    """
    i, j, u, v = particles.swaps[0], particles.swaps[1], particles.swaps[2], particles.swaps[3]
    there, back = particles.work[THERE], particles.work[BACK]
    of_place, of_value = proposals.weights[0], proposals.weights[1]
    first_entry, n_entries = proposals.stratum[0], proposals.stratum[1]
    for p in range(len(i)):
        counter += GOLDEN
        bits = mix(counter)
        i[p] = place = proposals.places[((bits & _MASK) * np.uint64(len(proposals.places))) >> _BITS]
        v[p] = proposals.values[first_entry[place] + ((((bits >> _BITS) & _MASK) * n_entries[place]) >> _BITS)]
        there[p] = (np.int64(bits >> np.uint64(42)) + 0.5) * 2.0**-22
    for p in range(len(i)):
        to, value = i[p], v[p]
        source, displaced = particles.place_of[p, value], particles.value_at[p, to]
        j[p], u[p] = source, displaced
        there[p] *= of_place[to] * of_value[value] + of_place[source] * of_value[displaced]
        back[p] = of_place[to] * of_value[displaced] + of_place[source] * of_value[value]


@kernel(**INLINE)
def chance_above(height: float, level: float, goal: float) -> float:
    """The chance that the random lift takes a statistic above the level. That is a particle's weight at this level."""
    return max(0.0, min(1.0, 1 - (level - height) / (LIFT * max(goal - height, 1e-300))))


@kernel(**INLINE)
def accept_swaps(particles: Particles, level: float, goal: float) -> tuple[int, int, float]:
    """Make the swaps that the Metropolis–Hastings rule accepts, and list their particles in the last row of `swaps`.

    Returns their number, how many of them changed the statistic, and the sum of the squared changes.
    """
    i, j, u, v, accepting = (
        particles.swaps[0],
        particles.swaps[1],
        particles.swaps[2],
        particles.swaps[3],
        particles.swaps[4],
    )
    there, back, offered, height = (
        particles.work[THERE],
        particles.work[BACK],
        particles.work[OFFERED],
        particles.height,
    )
    for p in range(len(height)):
        back[p] = back[p] * chance_above(offered[p], level, goal) - there[p] * chance_above(height[p], level, goal)
    accepted, changed, distance = np.uint64(0), 0, 0.0
    for p in range(len(height)):
        accepting[accepted] = p
        accepted += np.uint64(back[p] > 0)
    for at in range(accepted):
        p = accepting[at]
        to, source, displaced, value, change = i[p], j[p], u[p], v[p], offered[p] - height[p]
        particles.value_at[p, to], particles.value_at[p, source] = value, displaced
        particles.place_of[p, value], particles.place_of[p, displaced] = to, source
        height[p], changed, distance = offered[p], changed + (abs(change) > 1e-13 * goal), distance + change * change
    return np.int64(accepted), changed, distance
