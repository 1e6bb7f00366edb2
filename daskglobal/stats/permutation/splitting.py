"""A permutation p-value at any depth, by multilevel splitting.

A population of permutations climbs towards the observed statistic. At each level the highest quarter survive, the
others are replaced by copies of them, and swaps move all of them about above the level. The levels' shares of
survivors multiply to the p-value, so the time grows with its logarithm.

Q has a peak on each side, where the covariates act as observed and where they act the other way, and no swap leads from
one to the other. So the two sides are climbed apart, and their chances add up. A short first climb tells how deep the
p-value lies, and further ones are added until its error suits that depth. `kernels/splitting.py` does the work.
"""

import math

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.fitted_sets import PermutationTest
from daskglobal.stats.kernels.counting import PermutedFeatures
from daskglobal.stats.kernels.pair_swaps import PairStatistic
from daskglobal.stats.kernels.particles import Samples
from daskglobal.stats.kernels.splitting import CountedTests, log_p_by_splitting, split_linear

_ONE_SET = np.array([[1.0, 0.0]])  # The form that is a merged set's own Q.


def split_linear_tests(
    features: PermutedFeatures,
    wanted: Booleans,
    merged: list[bool],
    strata: Integers,
    seed: int,
    result: PermutationTest,
) -> None:
    """Fill in the result where it is `wanted`, by (feature, test). A `merged` test is a weighted sum of sets.

    Single precision takes half the time. It serves for a weighted sum, unless ties or near ties with the observed
    statistic are so common that rounding would matter. Those tests are climbed again in double precision.
    """
    strata, entries = strata.astype(np.int64), features.residuals.shape[1] // len(strata)
    by_stratum, arrangements, some = np.argsort(strata, kind="stable"), np.zeros(len(wanted)), wanted.any(1)
    values = features.residuals[some].reshape(-1, len(strata), entries)
    arrangements[some] = log_arrangements(values, strata, features.missing[some, ::entries])

    def split(chosen: Integers, test: int, forms: Floats | None, precision: type) -> None:
        at, out = (chosen, test), np.empty((len(chosen), 2))
        counted = CountedTests(chosen, result.exceedances[at], result.n_perm[at], arrangements[chosen])
        samples = by_stratum, strata, entries
        split_linear(features, test, merged[test], forms, counted, *samples, np.dtype(precision), int(seed), out)
        _record(result, at, out[:, 0], out[:, 1])

    for test in np.flatnonzero(wanted.any(0)).tolist():
        chosen = np.flatnonzero(wanted[:, test])
        if merged[test] and entries == 1:
            split(chosen, test, None, np.float32)
        for feature in chosen[np.isnan(result.log10_p_split[chosen, test])]:
            forms = features.forms[feature, features.form_ends[test] : features.form_ends[test + 1]]
            split(np.array([feature]), test, _ONE_SET if merged[test] else np.ascontiguousarray(forms), np.float64)


def split_pair_test(
    statistic: PairStatistic, forms: Floats | None, samples: Samples, goal: float, outcomes: Floats, seed: int,
    result: PermutationTest, test: int,
) -> None:  # fmt: skip
    """Fill in one test of a feature whose `outcomes` (sample, entry) are permuted themselves."""
    n = len(outcomes)
    (arrangements,) = log_arrangements(outcomes[None], np.zeros(n, np.int64), np.zeros((1, n), bool))
    counted = int(result.exceedances[test]), int(result.n_perm[test])
    _record(result, test, *log_p_by_splitting(None, statistic, forms, samples, goal, arrangements, *counted, int(seed)))


def _record(
    result: PermutationTest, at: int | tuple[Integers, int], log_p: Floats | float, variance: Floats | float
) -> None:
    result.log10_p_split[at], result.log10_p_split_se[at] = log_p / math.log(10), np.sqrt(variance) / math.log(10)


def log_arrangements(values: Floats, strata: Integers, missing: Booleans) -> Floats:
    """The logarithm of the number of distinct ways to arrange values (feature, sample, entry) within their strata."""
    n = len(strata)
    groups = np.where(missing, -1 - np.arange(n), strata)  # A missing sample stays where it is.
    order = np.lexsort((*np.moveaxis(values, 2, 0), groups))
    new_group = np.diff(np.take_along_axis(groups, order, 1)) != 0
    new_value = new_group | np.diff(np.take_along_axis(values, order[..., None], 1), axis=1).any(2)

    def log_factorials(starts: Booleans) -> Floats:
        """Summed over the lengths of the runs. `starts` marks where a run begins after the first."""
        places = np.arange(1, n)
        return np.asarray(np.log(1 + places - np.maximum.accumulate(starts * places, axis=1)).sum(1))

    return log_factorials(new_group) - log_factorials(new_value)
