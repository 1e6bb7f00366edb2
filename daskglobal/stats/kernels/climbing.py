"""One climb of multilevel splitting: a population of permutations rises, level by level, to the observed statistic."""

import math
from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.compiler import INLINE, NO_ALLOCATION, kernel
from daskglobal.stats.kernels.lanes import GROUP, lane_sum, load_group, spread_as, store, where
from daskglobal.stats.kernels.linear_swaps import LinearStatistic, offer_linear, start_linear, update_linear
from daskglobal.stats.kernels.pair_swaps import PairStatistic, offer_pairs, start_pairs, update_pairs
from daskglobal.stats.kernels.particles import (
    COPIES,
    HEIGHT,
    LEAST_HEIGHT,
    Samples,
    copy_survivors,
    draw_permutations,
    propose_swap,
)
from daskglobal.stats.kernels.selection import kth_smallest
from daskglobal.stats.kernels.shuffling import GOLDEN, mix

FEWEST_PARTICLES = COPIES * GROUP
_LIFT = 0.05  # Ties are broken by lifting a statistic at random, by up to this share of its distance from the goal.
_SWEEPS_OF_A_LIFT = 48
# Where the samples' own number of sweeps is too few, a level gets enough for the mean particle to make this many swaps
# that matter, and for its squared steps to add up to the square of the survivors' mean height above the level.
_LEAST_CHANGES = 8.0
_MOST_SWEEPS, _MOST_STUCK_LEVELS = 1000, 4
# In single precision, a height is off by at most this share of the goal at first, and by this much more for each swap.
_FIRST_ROUNDING, _SWAP_ROUNDING = 1e-5, 2.0**-23


class Climb(NamedTuple):
    reached: bool  # Whether the particles got to the goal. If not, they stopped moving or passed the floor.
    log_p: float  # The natural logarithm of the last level's chance. NaN if rounding leaves it in doubt.
    variance: float  # Of `log_p`, if the particles are independent.


@kernel()
def climb(
    linear: LinearStatistic | None, pairs: PairStatistic | None, forms: Floats | None, samples: Samples, size: int,
    goal: float, side: float, floor: float, counter: np.uint64,
) -> Climb:  # fmt: skip
    """The chance that a statistic, `linear` or `pairs`, reaches the goal on one side. `floor` bounds the levels."""
    values, groups = samples.values, size // GROUP
    rows = values.size // GROUP + 2
    if linear is not None:
        rows += linear.x.shape[1]
    if pairs is not None:
        rows += 2 * len(pairs.k) + 1
    room = np.empty((groups + groups // COPIES, rows, GROUP), values.dtype)
    particles, spare = room[:groups], room[groups:]
    parents, lifted = np.empty(size // COPIES, np.int64), np.empty((2, size))
    counter = draw_permutations(particles, values, samples.stratum, counter)
    for group in range(groups):
        if linear is not None:
            start_linear(linear.x, linear.ends[-1] + 1, particles, group * rows)
        if pairs is not None:
            start_pairs(pairs, particles, group)
        store(particles, (group + 1) * rows + HEIGHT, spread_as(particles, 0))

    is_single, most_sweeps = values.itemsize == 4, _MOST_SWEEPS + 2 * len(values)
    rounding = _FIRST_ROUNDING * goal * is_single
    log_p, variance, level, stuck = 0.0, 0.0, -math.inf, 0
    sweeps, excess = 1, 0.0  # Below the first level, one free swap gives every particle its height.
    change_rate = distance_rate = 0.0  # For a particle and a sweep, over the last few levels.
    while log_p >= floor and stuck < _MOST_STUCK_LEVELS:
        changes, distance, lifts = 0.0, 0.0, 1 + sweeps // _SWEEPS_OF_A_LIFT
        for first in range(0, groups, COPIES):
            for lift in range(lifts):
                counter = _draw_lifts(particles, first, level, goal, counter)
                some, noise = (sweeps + lift) // lifts, (1e-6 if is_single else 1e-13) * goal
                more, further = _sweep(linear, pairs, forms, samples, particles, first, some, side, noise, counter)
                counter += np.uint64(COPIES * some) * GOLDEN
                changes, distance = changes + more, distance + further
        if log_p:
            memory, moves = 0.5 if distance_rate else 0.0, size * sweeps
            change_rate = memory * change_rate + (1 - memory) * (changes + 0.5) / moves
            distance_rate = memory * distance_rate + (1 - memory) * (distance + 0.5 * excess * excess) / moves
            variance += 0.5 / (changes + 1)  # This counts only where hardly any swap is accepted.
            stuck = 0 if changes else stuck + (sweeps == most_sweeps)
            rounding += _SWAP_ROUNDING * goal * is_single * changes / size

        kept = surely = 0
        for p in range(size):
            height = particles[p // GROUP, HEIGHT, p % GROUP]
            kept, surely = kept + (height >= goal - rounding), surely + (height >= goal + rounding)
        reached = kept >= len(parents)
        if not reached:
            level, kept, excess = _next_level(particles, level, goal, counter, lifted, parents)
            counter += np.uint64(size) * GOLDEN
        if not kept:
            break
        # The share above an order statistic is a beta variable. These are the moments of its logarithm.
        log_p += math.log((kept + 0.5) / (size + 0.5))
        variance += 1 / (kept + 0.5) - 1 / (size + 0.5)
        if reached:
            return Climb(True, log_p if surely >= 0.75 * kept else math.nan, variance)
        copy_survivors(particles, parents, spare)

        # The sweeps are fixed beforehand. Stopping after a lucky jump would make the estimate too large.
        needed = max(_LEAST_CHANGES / change_rate, excess * excess / distance_rate) if distance_rate else 0.0
        sweeps = int(min(max(needed, float(samples.sweeps)), float(most_sweeps)))
    return Climb(False, log_p, variance)


@kernel(**NO_ALLOCATION)
def _sweep(
    linear: LinearStatistic | None, pairs: PairStatistic | None, forms: Floats | None, samples: Samples,
    particles: Floats, first: int, sweeps: int, side: float, noise: float, counter: np.uint64,
) -> tuple[float, float]:  # fmt: skip
    """Offer swaps to four groups in turn, so that the processor can work on several at once.

    Returns the number of swaps that changed a height by more than `noise`, and the sum of the squared changes.
    """
    rows, entries = particles.shape[1], samples.values.shape[1]
    changes = distance = offered = spread_as(particles, 0)
    for turn in range(COPIES * sweeps):
        group = first + (turn & (COPIES - 1))
        start, end = group * rows, (group + 1) * rows
        counter += GOLDEN
        i, j = propose_swap(samples.favoured, samples.stratum, counter)
        if linear is not None:
            offered = offer_linear(linear, forms, particles, start, i, j, entries, side)
        if pairs is not None:
            offered = offer_pairs(pairs, forms, particles, group, i, j, side)
        height, accepted = load_group(particles, end + HEIGHT), load_group(particles, end + LEAST_HEIGHT) < offered
        if linear is not None:
            update_linear(linear, forms, particles, start, i, j, entries, accepted)
        if pairs is not None:
            update_pairs(pairs, particles, start, accepted)
        for entry in range(1 if forms is None else entries):
            at_i, at_j = (i, j) if forms is None else (i * entries + entry, j * entries + entry)
            of_i, of_j = load_group(particles, start + at_i), load_group(particles, start + at_j)
            store(particles, start + at_i, where(accepted, of_j, of_i))
            store(particles, start + at_j, where(accepted, of_i, of_j))
        offered = where(accepted, offered, height)
        store(particles, end + HEIGHT, offered)
        squared = (offered - height) * (offered - height)
        changes, distance = changes + (spread_as(particles, noise * noise) < squared), distance + squared
    return lane_sum(changes), lane_sum(distance)


@kernel(**INLINE)
def _random_lift(height: float, level: float, goal: float, counter: np.uint64) -> float:
    """A share of the distance from the goal, uniform among those that lift this height above the level."""
    least = max(0.0, min(_LIFT, (level - height) / max(goal - height, 1e-300)))
    return _LIFT - (_LIFT - least) * (np.int64(mix(counter) >> np.uint64(11)) * 2.0**-53)


@kernel(**NO_ALLOCATION)
def _draw_lifts(particles: Floats, first: int, level: float, goal: float, counter: np.uint64) -> np.uint64:
    """Give four groups new lifts, and so the least heights at which their particles are above the level."""
    for group in range(first, first + COPIES):
        for lane in range(GROUP):
            counter += GOLDEN
            lift = _random_lift(np.float64(particles[group, HEIGHT, lane]), level, goal, counter)
            particles[group, LEAST_HEIGHT, lane] = (level - lift * goal) / (1 - lift)
    return counter


@kernel(**NO_ALLOCATION)
def _next_level(
    particles: Floats, level: float, goal: float, counter: np.uint64, room: Floats, parents: Integers
) -> tuple[float, int, float]:
    """Raise the level, and list in `parents` where the particles above it begin.

    Returns the new level, the number of survivors, and their mean height above it.
    """
    lifted, scratch, size = room[0], room[1], room.shape[1]
    for p in range(size):
        counter += GOLDEN
        height = np.float64(particles[p // GROUP, HEIGHT, p % GROUP])
        lifted[p] = scratch[p] = height + _random_lift(height, level, goal, counter) * max(goal - height, 0.0)
    level = kth_smallest(scratch, size, size - len(parents) - 1)
    kept, excess = 0, 0.0
    for p in range(size):
        if lifted[p] > level:
            parents[kept] = p // GROUP * particles.shape[1] * GROUP + p % GROUP
            kept, excess = kept + 1, excess + lifted[p] - level
    if not kept:
        return level, 0, 0.0
    for at in range(kept, len(parents)):  # Only ties leave too few.
        parents[at] = parents[at - kept]
    return level, kept, excess / kept
