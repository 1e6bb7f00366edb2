"""One climb of multilevel splitting: a population of permutations rises, level by level, to the observed statistic."""

import math
from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.kernels.compiler import NO_ALLOCATION, kernel
from daskglobal.stats.kernels.linear_swaps import LinearStatistic, offer_linear, start_linear, update_linear
from daskglobal.stats.kernels.pair_swaps import PairStatistic, offer_pairs, start_pairs, update_pairs
from daskglobal.stats.kernels.particles import (
    LIFT,
    OFFERED,
    Particles,
    Proposals,
    accept_swaps,
    chance_above,
    draw_permutations,
    propose_swaps,
)
from daskglobal.stats.kernels.selection import kth_smallest
from daskglobal.stats.kernels.shuffling import GOLDEN, mix

SURVIVING = 0.25
# A level gets enough sweeps for the mean particle to make this many swaps that matter, and for its squared steps to add
# up to this many times the square of the survivors' mean height above the level. Fewer make the estimate too small.
_LEAST_CHANGES, _LEAST_DISTANCE = 6.0, 3.0
_FIRST_SWEEPS, _MOST_SWEEPS = 14, 400
_MOST_STUCK_LEVELS = 4


class Climb(NamedTuple):
    reached: (
        bool  # Whether the particles got to the observed statistic. If not, they stopped moving or passed the floor.
    )
    log_p: float  # The natural logarithm of the chance of the last level. It is unbiased if the particles mix.
    variance: float  # Of `log_p`, if the particles are independent.


@kernel(**NO_ALLOCATION)
def climb(
    linear: LinearStatistic | None, pairs: PairStatistic | None, forms: Floats | None, particles: Particles,
    proposals: Proposals, goal: float, side: float, floor: float, seed: int, attempt: int,
) -> Climb:  # fmt: skip
    """The chance that a statistic, `linear` or `pairs`, reaches the goal on one side. `floor` bounds the levels."""
    height, size = particles.height, len(particles.height)
    survivors, most_sweeps = int(size * SURVIVING), _MOST_SWEEPS + particles.value_at.shape[1] // 10
    counter = draw_permutations(particles, proposals, mix(mix(~np.uint64(seed)) + np.uint64(attempt)))
    for p in range(size):  # A swap of nothing gives the first heights.
        for row in range(4):
            particles.swaps[row, p] = 0
    if linear is not None:
        start_linear(linear, particles)
        offer_linear(linear, forms, particles, side)
    if pairs is not None:
        start_pairs(pairs, particles)
        offer_pairs(pairs, forms, particles, side)
    for p in range(size):
        height[p] = particles.work[OFFERED, p]

    log_p, variance, level, stuck = 0.0, 0.0, -math.inf, 0
    change_rate = distance_rate = 0.0  # For a particle and a sweep, over the last few levels.
    while log_p >= floor and stuck < _MOST_STUCK_LEVELS:
        kept = 0
        for p in range(size):
            kept += height[p] >= goal
        reached, excess = kept >= survivors, 0.0
        if not reached:
            level, kept, excess = _next_level(particles, survivors, level, goal, counter)
            counter += np.uint64(size) * GOLDEN
        if not kept:
            return Climb(False, log_p, variance)
        # The share above an order statistic is a beta variable. These are the moments of its logarithm.
        log_p += math.log((kept + 0.5) / (size + 0.5))
        variance += 1 / (kept + 0.5) - 1 / (size + 0.5)
        if reached:
            return Climb(True, log_p, variance)

        # The sweeps are fixed beforehand. Stopping after a lucky jump would make the estimate too large.
        sweeps, changes, distance = _FIRST_SWEEPS, 0, 0.0
        if distance_rate:
            sweeps = int(
                min(1 + max(_LEAST_CHANGES / change_rate, _LEAST_DISTANCE * excess**2 / distance_rate), most_sweeps)
            )
        for _ in range(sweeps):
            propose_swaps(particles, proposals, counter)
            counter += np.uint64(size) * GOLDEN
            if linear is not None:
                offer_linear(linear, forms, particles, side)
            if pairs is not None:
                offer_pairs(pairs, forms, particles, side)
            accepted, more, further = accept_swaps(particles, level, goal)
            if linear is not None:
                update_linear(linear, particles, accepted)
            if pairs is not None:
                update_pairs(pairs, particles, accepted)
            changes, distance = changes + more, distance + further
        memory, moves = 0.5 if distance_rate else 0.0, size * sweeps
        change_rate = memory * change_rate + (1 - memory) * (changes + 0.5) / moves
        distance_rate = memory * distance_rate + (1 - memory) * (distance + 0.5 * excess**2) / moves
        variance += 0.5 / (changes + 1)  # This counts only where hardly any swap is accepted.
        stuck = 0 if changes else stuck + (sweeps == most_sweeps)
    return Climb(False, log_p, variance)


@kernel(**NO_ALLOCATION)
def _next_level(
    particles: Particles, survivors: int, level: float, goal: float, counter: np.uint64
) -> tuple[float, int, float]:
    """Raise the level, and copy the particles above it over the others.

    Returns the new level, the number of survivors, and their mean height above it.
    """
    height, lifted, scratch, parents = particles.height, particles.work[0], particles.work[1], particles.swaps[4]
    size = len(height)
    for p in range(size):
        counter += GOLDEN
        uniform = np.int64(mix(counter) >> np.uint64(11)) * 2.0**-53
        lift = LIFT * max(goal - height[p], 0.0) * (1 - chance_above(height[p], level, goal) * uniform)
        lifted[p] = scratch[p] = height[p] + lift
    level = kth_smallest(scratch, size, size - survivors - 1)
    kept, excess = 0, 0.0
    for p in range(size):
        parents[kept] = p
        kept += lifted[p] > level
        excess += max(lifted[p] - level, 0.0)
    parent = 0
    for p in range(size if kept else 0):
        if not lifted[p] > level:
            _copy(particles, parents[parent], p)
            parent = parent + 1 if parent + 1 < kept else 0
    return level, kept, excess / max(kept, 1)


@kernel(**NO_ALLOCATION)
def _copy(particles: Particles, source: int, target: int) -> None:
    for array in (particles.value_at, particles.place_of):
        into, out_of = array[target], array[source]
        for i in range(len(into)):
            into[i] = out_of[i]
    into_state, state = particles.state[target], particles.state[source]
    for i in range(len(state)):
        into_state[i] = state[i]
    particles.height[target] = particles.height[source]
