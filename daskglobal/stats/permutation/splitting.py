"""A permutation p-value at any depth, by multilevel splitting.

A population of permutations climbs towards the observed statistic, in time that grows with the logarithm of the
p-value. Q has a peak on each side, where the covariates act as observed and where they act the other way, and no swap
leads from one to the other. So the two sides are climbed apart, and their chances add up. A short first climb tells
how deep the p-value lies, and further ones are added until its error suits that depth.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.climbing import SURVIVING, Climb, climb
from daskglobal.stats.kernels.linear_swaps import LinearStatistic
from daskglobal.stats.kernels.pair_swaps import PairStatistic
from daskglobal.stats.kernels.particles import Particles, Proposals

_LN10 = math.log(10)
_DEEPEST = -1000 * _LN10  # Below 1e-1000, a p-value is only bounded.
_FEWEST_PARTICLES, _MOST_PARTICLES = 16, 1024
_MOST_CLIMBS = 8
_NEGLIGIBLE = 2.5  # The opposite side is given up once its ln p lies this far below the observed side's.
_INFLATION = 1.5  # Copies of one particle stay alike for a while. On real windows that raises the variance this much.


class DeepP(NamedTuple):
    log10_p: float  # NaN where nothing is known beyond the count.
    se: float  # Infinite for an upper bound.


@dataclass(frozen=True)
class SwapProblem:
    """One test of one feature, laid out for the kernels."""

    statistic: LinearStatistic | PairStatistic
    forms: Floats | None  # (form, set + 1) for a sum of squares. None for a weighted sum.
    proposals: Proposals
    goal: float
    log_arrangements: float  # The logarithm of the number of distinct arrangements of the response.


@dataclass
class _Side:
    """The climbs of one side that reached the observed statistic."""

    sign: float
    climbs: list[Climb] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)

    @property
    def log_p(self) -> float:
        return sum(size * done.log_p for size, done in zip(self.sizes, self.climbs, strict=True)) / sum(self.sizes)

    @property
    def variance(self) -> float:
        total = sum(size**2 * done.variance for size, done in zip(self.sizes, self.climbs, strict=True))
        return _INFLATION * total / sum(self.sizes) ** 2


def wanted_se(depth: float) -> float:
    """The standard error to aim for at a depth of −log₁₀ p. It is least where thresholds lie.

    >>> [round(wanted_se(depth), 2) for depth in (5, 7, 20)]
    [0.17, 0.24, 0.96]
    """
    return min(max(0.17, 0.17 + 0.14 * (depth - 6.5)), max(0.17, 0.048 * depth))


def log_arrangements(values: Floats, strata: Integers) -> float:
    """The logarithm of the number of distinct ways to arrange values (sample, entry) within their strata."""
    order = np.lexsort((*values.T, strata))
    changes = np.diff(values[order], axis=0).any(1) | (np.diff(strata[order]) != 0)
    ties = np.bincount(np.append(0, np.cumsum(changes)))
    return float(gammaln(np.bincount(strata) + 1).sum() - gammaln(ties + 1).sum())


def split(problem: SwapProblem, seed: int) -> DeepP:
    """The log₁₀ of the share of all permutations that reach the observed statistic."""
    climber = _Climber(problem, seed)
    near, far = _Side(1.0), _Side(-1.0)
    for size in (_FEWEST_PARTICLES, 8 * _FEWEST_PARTICLES):
        last = climber.climb(near, size, climber.lowest)
        if last.log_p < _DEEPEST:
            return DeepP(_DEEPEST / _LN10, math.inf)
        if last.reached:
            break
    else:
        return DeepP(math.nan, math.inf)

    needed = _particles_needed(near.log_p)
    if needed / 2 >= sum(near.sizes) + _FEWEST_PARTICLES:
        climber.climb(near, needed / 2 - sum(near.sizes), climber.lowest)
    climber.climb(far, needed / 3, max(near.log_p - _NEGLIGIBLE - math.sqrt(near.variance), climber.lowest))
    sides = [near, far] if far.climbs else [near]

    while True:
        log_p = float(np.logaddexp.reduce([side.log_p for side in sides]))
        shares = [math.exp(side.log_p - log_p) for side in sides]
        variances = [share**2 * side.variance for share, side in zip(shares, sides, strict=True)]
        if sum(variances) <= (1.1 * _LN10 * wanted_se(-log_p / _LN10)) ** 2 or climber.count >= _MOST_CLIMBS:
            break
        # The best use of particles is in proportion to a side's share.
        needed = _particles_needed(log_p)
        lacking = [share * needed - sum(side.sizes) for share, side in zip(shares, sides, strict=True)]
        climber.climb(sides[lacking.index(max(lacking))], max(lacking), climber.lowest)

    if far.climbs:
        log_p -= _excess_of_sum(near.log_p - far.log_p, near.variance + far.variance)
    # An estimate that is unbiased in ln p, with variance v, rejects exp(v / 2) times too often, and particles that
    # have not quite mixed make it a little too small. This offsets both, down to the depths at which thresholds lie.
    log_p += min(1.1 * sum(variances), 0.25)
    return DeepP(min(max(log_p, -problem.log_arrangements), 0) / _LN10, math.sqrt(sum(variances)) / _LN10)


def _excess_of_sum(difference: float, variance: float) -> float:
    """By how much noise raises the logarithm of a sum of two terms, given the difference of their logarithms."""
    blur = math.sqrt(1 + math.pi * variance / 8)
    return blur * math.log1p(math.exp(-abs(difference) / blur)) - math.log1p(math.exp(-abs(difference)))


def _particles_needed(log_p: float) -> float:
    levels = max(log_p / math.log(SURVIVING), 1)
    return _INFLATION * levels * (1 / SURVIVING - 1) / (_LN10 * wanted_se(-log_p / _LN10)) ** 2


class _Climber:
    """Runs a problem's climbs, each with random numbers of its own."""

    def __init__(self, problem: SwapProblem, seed: int) -> None:
        self._problem, self._seed, self.count = problem, int(seed), 0
        self.lowest = max(-1.1 * problem.log_arrangements - 10, _DEEPEST)  # A climb that passes it has lost its way.

    def climb(self, side: _Side, particles: float, floor: float) -> Climb:
        problem, statistic = self._problem, self._problem.statistic
        size = 4 * round(min(max(particles, _FEWEST_PARTICLES), _MOST_PARTICLES) / 4)
        linear, pairs = (statistic, None) if isinstance(statistic, LinearStatistic) else (None, statistic)
        population = Particles.empty(size, problem.proposals.weights.shape[1], *statistic.room)
        self.count += 1
        done = climb(
            linear, pairs, problem.forms, population, problem.proposals,
            problem.goal, side.sign, floor, self._seed, self.count,
        )  # fmt: skip
        if done.reached:
            side.climbs.append(done)
            side.sizes.append(size)
        return done
