"""How many particles climb each side of a statistic, and how their climbs make one p-value with its error."""

import math

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.kernels.climbing import SURVIVING, climb
from daskglobal.stats.kernels.compiler import NO_ALLOCATION, kernel
from daskglobal.stats.kernels.linear_swaps import LinearStatistic
from daskglobal.stats.kernels.pair_swaps import PairStatistic
from daskglobal.stats.kernels.particles import Proposals, new_particles

_LN10 = math.log(10)
DEEPEST = -1000 * _LN10  # Below 1e-1000, a p-value is only bounded.
_FIRST_PARTICLES, _FEWEST_PARTICLES, _MOST_PARTICLES = 16, 8, 1024
_MOST_CLIMBS = 8
_NEGLIGIBLE = 2.5  # The opposite side is given up once its ln p lies this far below the observed side's.
_INFLATION = 1.55  # Copies of one particle stay alike for a while. On real windows that raises the variance this much.
_OVERSHOOT = 0.014  # It also makes ln p too deep by this share, as measured against counts on real windows.
_OBSERVED, _OPPOSITE = 0, 1


@kernel(**NO_ALLOCATION)
def wanted_variance(log_p: float) -> float:
    """The variance of ln p to aim for. In log₁₀ the error is 0.18 where thresholds lie, and 5.2% of a great depth."""
    depth = -log_p / _LN10
    return (_LN10 * max(0.18, min(0.18 + 0.18 * (depth - 6.4), 0.052 * depth))) ** 2


@kernel()
def log_p_by_splitting(
    linear: LinearStatistic | None, pairs: PairStatistic | None, forms: Floats | None, proposals: Proposals,
    room: tuple[int, int], goal: float, log_arrangements: float, exceedances: int, n_perm: int, seed: int,
) -> tuple[float, float]:  # fmt: skip
    """ln p and its variance, which is infinite for a bound. ln p is NaN if the particles found no way up."""
    lowest = max(-1.1 * log_arrangements - 10, DEEPEST)  # A climb that passes this has lost its way.
    # For each side, over its climbs that reached the goal: their particles, and the weighted ln p with its variance.
    particles, log_ps, variances = np.zeros(2), np.zeros(2), np.zeros(2)
    side, wanted, floor = _OBSERVED, float(_FIRST_PARTICLES), lowest
    log_p, variance, opposite_tried = math.nan, math.inf, False
    for attempt in range(_MOST_CLIMBS):
        size = 4 * math.ceil(min(max(wanted, _FEWEST_PARTICLES), _MOST_PARTICLES) / 4)
        population = new_particles(size, proposals.weights.shape[1], room[0], room[1])
        done = climb(linear, pairs, forms, population, proposals, goal, 1.0 - 2 * side, floor, seed, attempt)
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
            wanted = 8.0 * _FIRST_PARTICLES
            continue

        log_p, variance, share = _add_sides(particles, log_ps, variances)
        # Counting has already given as much precision as its expected number of exceedances.
        precision = 1 / wanted_variance(log_p)
        precision = max(precision - min(n_perm * math.exp(log_p), exceedances + 1.0), precision / 4)
        needed = _INFLATION * max(log_p / math.log(SURVIVING), 1) * (1 / SURVIVING - 1) * precision
        side, floor = _OBSERVED, lowest
        if not opposite_tried and 0.5 * needed < particles[_OBSERVED] + _FIRST_PARTICLES:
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
    log_p = (log_p + min(variance, 0.25)) * (1 - _OVERSHOOT)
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
