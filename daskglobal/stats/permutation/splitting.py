"""A permutation p-value at any depth, by multilevel splitting.

A population of permutations climbs towards the observed statistic. At each level the highest quarter survive, the
others are replaced by copies of them, and swaps move all of them about above the level. The levels' shares of
survivors multiply to the p-value, so the time grows with its logarithm.

Q has a peak on each side, where the covariates act as observed and where they act the other way, and no swap leads from
one to the other. So the two sides are climbed apart, and their chances add up. A short first climb tells how deep the
p-value lies, and further ones are added until its error suits that depth. `kernels/splitting.py` does the work.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.linear_swaps import LinearStatistic
from daskglobal.stats.kernels.pair_swaps import PairStatistic
from daskglobal.stats.kernels.particles import Proposals
from daskglobal.stats.kernels.splitting import log_p_by_splitting


class DeepP(NamedTuple):
    log10_p: float  # NaN where nothing is known beyond the count.
    se: float  # Infinite for an upper bound.


@dataclass(frozen=True)
class SwapProblem:
    """One test of one feature, laid out for the kernels."""

    statistic: LinearStatistic | PairStatistic
    forms: Floats | None  # (form, set + 1) for a sum of squares. None for a weighted sum.
    proposals: Proposals
    goal: float  # The least value that counts as an exceedance.
    log_arrangements: float


def split(problem: SwapProblem, exceedances: int, n_perm: int, seed: int) -> DeepP:
    """The share of all permutations that reach the observed statistic. The few that counting saw are used too."""
    statistic = problem.statistic
    linear, pairs = (statistic, None) if isinstance(statistic, LinearStatistic) else (None, statistic)
    log_p, variance = log_p_by_splitting(
        linear, pairs, problem.forms, problem.proposals, statistic.room,
        float(problem.goal), problem.log_arrangements, int(exceedances), int(n_perm), int(seed),
    )  # fmt: skip
    return DeepP(log_p / math.log(10), math.sqrt(variance) / math.log(10))


def log_arrangements(values: Floats, strata: Integers) -> float:
    """The logarithm of the number of distinct ways to arrange values (sample, entry) within their strata."""
    order = np.lexsort((*values.T, strata))
    changes = np.diff(values[order], axis=0).any(1) | (np.diff(strata[order]) != 0)
    ties = np.bincount(np.append(0, np.cumsum(changes)))
    return float(gammaln(np.bincount(strata) + 1).sum() - gammaln(ties[ties > 1] + 1).sum())
