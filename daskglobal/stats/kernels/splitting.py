"""How many particles climb each side of a statistic, and how their climbs make one p-value with its error."""

import math
from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.climbing import FEWEST_PARTICLES, climb
from daskglobal.stats.kernels.compiler import NO_ALLOCATION, kernel
from daskglobal.stats.kernels.counting import PermutedFeatures
from daskglobal.stats.kernels.linear_swaps import LinearStatistic, linear_statistic
from daskglobal.stats.kernels.pair_swaps import PairStatistic
from daskglobal.stats.kernels.particles import COPIES, Samples
from daskglobal.stats.kernels.shuffling import mix

_LN10 = math.log(10)
DEEPEST = -1000 * _LN10  # Below 1e-1000, a p-value is only bounded.
_MOST_PARTICLES = 1024
_MOST_CLIMBS = 8
_NEGLIGIBLE = 2.5  # The opposite side is given up once its ln p lies this far below the observed side's.
_INFLATION = 1.55  # Copies of one particle stay alike for a while. On real windows that raises the variance this much.
_OBSERVED, _OPPOSITE = 0, 1


class CountedTests(NamedTuple):
    """What is known of one test before it is split. Each array is by chosen feature."""

    feature: Integers
    exceedances: Integers
    n_perm: Integers
    log_arrangements: Floats  # The logarithm of the number of distinct permutations of the response.


@kernel()
def split_linear(
    features: PermutedFeatures, test: int, merged: bool, forms: Floats | None, counted: CountedTests,
    by_stratum: Integers, strata: Integers, entries: int, precision: np.dtype, seed: int, out: Floats,
) -> None:  # fmt: skip
    """Put ln p and its variance in `out`, by (chosen feature, 2). `by_stratum` lists the samples in that order."""
    samples, their_strata = np.empty(len(strata), np.int64), np.empty(len(strata), np.int64)
    for at in range(len(out)):
        feature, n = counted.feature[at], 0
        for sample in by_stratum:
            samples[n], their_strata[n] = sample, strata[sample]
            n += not features.missing[feature, sample * entries]
        statistic, swapped = linear_statistic(
            features, feature, test, samples[:n], their_strata[:n], entries, merged, precision
        )
        out[at, 0], out[at, 1] = log_p_by_splitting(
            statistic, None, forms, swapped, math.sqrt(features.threshold[feature, test]),
            counted.log_arrangements[at], counted.exceedances[at], counted.n_perm[at], seed,
        )  # fmt: skip


@kernel(**NO_ALLOCATION)
def wanted_variance(log_p: float) -> float:
    """The variance of ln p to aim for. In log₁₀ the error is 0.18 where thresholds lie, and 5.2% of a great depth."""
    depth = -log_p / _LN10
    return (_LN10 * max(0.18, min(0.18 + 0.18 * (depth - 6.4), 0.052 * depth))) ** 2


@kernel()
def log_p_by_splitting(
    linear: LinearStatistic | None, pairs: PairStatistic | None, forms: Floats | None, samples: Samples,
    goal: float, log_arrangements: float, exceedances: int, n_perm: int, seed: int,
) -> tuple[float, float]:  # fmt: skip
    """ln p and its variance, which is infinite for a bound.

    ln p is NaN if the particles found no way up, or if their precision cannot tell whether they got there.
    """
    lowest = max(-1.1 * log_arrangements - 10, DEEPEST)  # A climb that passes this has lost its way.
    # For each side, over its climbs that reached the goal: their particles, and the weighted ln p with its variance.
    particles, log_ps, variances = np.zeros(2), np.zeros(2), np.zeros(2)
    side, wanted, floor = _OBSERVED, float(FEWEST_PARTICLES), lowest
    log_p, variance, opposite_tried = math.nan, math.inf, False
    for attempt in range(_MOST_CLIMBS):
        size = FEWEST_PARTICLES * max(int(min(wanted, _MOST_PARTICLES) / FEWEST_PARTICLES + 0.7), 1)
        counter = mix(mix(~np.uint64(seed)) + np.uint64(attempt))
        done = climb(linear, pairs, forms, samples, size, goal, 1.0 - 2 * side, floor, counter)
        if math.isnan(done.log_p):
            return math.nan, math.inf
        if done.reached:
            particles[side] += size
            share = size / particles[side]
            log_ps[side] += share * (done.log_p - log_ps[side])
            variances[side] = (1 - share) ** 2 * variances[side] + share**2 * _INFLATION * done.variance
        elif not particles[_OBSERVED]:
            if done.log_p < DEEPEST:
                return DEEPEST, math.inf
            if attempt:
                break
            wanted = 4.0 * FEWEST_PARTICLES
            continue

        log_p, variance, share = _add_sides(particles, log_ps, variances)
        # Counting has already given as much precision as its expected number of exceedances.
        precision = 1 / wanted_variance(log_p)
        precision = max(precision - min(n_perm * math.exp(log_p), exceedances + 1.0), precision / 4)
        needed = _INFLATION * max(-log_p / math.log(COPIES), 1) * (COPIES - 1) * precision
        side, floor = _OBSERVED, lowest
        if not opposite_tried and 0.5 * needed < particles[_OBSERVED] + FEWEST_PARTICLES / 2:
            side, wanted, opposite_tried = _OPPOSITE, needed / 4, True
            floor = max(log_p - _NEGLIGIBLE - math.sqrt(variance), lowest)
        elif not opposite_tried:
            wanted = 0.5 * needed - particles[_OBSERVED]
        elif variance * precision > 1.1:  # The best use of particles is in proportion to a side's share.
            wanted = share * needed - particles[_OBSERVED]
            if (1 - share) * needed - particles[_OPPOSITE] > wanted and particles[_OPPOSITE]:
                side, wanted = _OPPOSITE, (1 - share) * needed - particles[_OPPOSITE]
        else:
            break
    if not opposite_tried:
        return math.nan, math.inf

    log_p, variance = _with_count(log_p, variance, exceedances, n_perm)
    # An estimate that is unbiased in ln p, with variance v, rejects exp(v / 2) times too often. This offsets that,
    # down to the depths at which thresholds lie.
    log_p = log_p + min(variance, 0.25)
    return min(max(log_p, -log_arrangements), 0.0), variance


@kernel(**NO_ALLOCATION)
def _add_sides(particles: Floats, log_ps: Floats, variances: Floats) -> tuple[float, float, float]:
    """ln p of both sides together, its variance, and the observed side's share."""
    if not particles[_OPPOSITE]:
        return log_ps[_OBSERVED], variances[_OBSERVED], 1.0
    difference = log_ps[_OPPOSITE] - log_ps[_OBSERVED]
    share = 1 / (1 + math.exp(difference))
    # Noise in the two terms raises the logarithm of their sum, by about as much as this blurring does.
    blur = math.sqrt(1 + math.pi * (variances[0] + variances[1]) / 8)
    plain, blurred = math.log1p(math.exp(-abs(difference))), blur * math.log1p(math.exp(-abs(difference) / blur))
    log_p = max(log_ps[0], log_ps[1]) + plain - (blurred - plain)
    return log_p, share**2 * variances[_OBSERVED] + (1 - share) ** 2 * variances[_OPPOSITE], share


@kernel(**NO_ALLOCATION)
def _with_count(log_p: float, variance: float, exceedances: int, n_perm: int) -> tuple[float, float]:
    """The likeliest ln p, given an estimate with normal error and a Poisson count. Returns it with its variance."""
    best = log_p
    for _ in range(30):
        expected = n_perm * math.exp(best)
        best += min((exceedances - expected - (best - log_p) / variance) / (expected + 1 / variance), 1.0)
    return best, 1 / (1 / variance + n_perm * math.exp(best))
