"""The formulas of a meta-analysis. Arguments are (cohort, feature), with NaN where a cohort has no slope."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln, chdtrc, hyp2f1, log_ndtr, ndtri, ndtri_exp, stdtr, stdtrit

from daskglobal.arraytypes import Floats, Integers

_MOST_STEPS = 200


class Pooled(NamedTuple):
    """The mean slope of cohorts that may differ, and its 95% interval. Each array is (feature,)."""

    slope: Floats
    slope_se: Floats
    low: Floats
    high: Floats


class Heterogeneity(NamedTuple):
    """Cochran's test that the slopes are equal. Each array is (feature,)."""

    i2: Floats
    p: Floats


def pool(slope: Floats, slope_se: Floats) -> Pooled:
    """Pool slopes with random effects, whose variance is Paule and Mandel's (1982).

    The interval takes Student's t with one degree of freedom fewer than the cohorts, since the normal one is too narrow
    where few cohorts differ. That is Knapp and Hartung's (2003) interval, never narrower than the normal one.
    """
    n_cohorts = np.count_nonzero(~np.isnan(slope), axis=0)
    between = np.zeros(slope.shape[1])
    # Q falls with the variance between cohorts and is convex, so Newton's steps from 0 rise to where Q meets its mean.
    for _ in range(_MOST_STEPS):
        weights = 1 / (slope_se**2 + between)
        squares = (slope - _weighted_mean(slope, weights)) ** 2
        excess = np.nansum(weights * squares, axis=0) - (n_cohorts - 1)
        rising = (excess > 1e-10) & (n_cohorts > 1)
        if not rising.any():
            break
        between[rising] += excess[rising] / np.nansum(weights**2 * squares, axis=0)[rising]
    mean, error = _weighted_mean(slope, weights), _total(weights) ** -0.5
    reach = error * np.where(n_cohorts > 1, stdtrit(np.maximum(n_cohorts - 1, 1), 0.975), ndtri(0.975))
    return Pooled(mean, error, mean - reach, mean + reach)


def log10_p_of_no_effect(slope: Floats, slope_se: Floats, df: Floats) -> Floats:
    """Test that no cohort has an effect, against effects of one sign. `df` is each slope's degrees of freedom.

    This is the fixed-effect test, with each cohort's t replaced by the normal deviate of the same tail. A small
    cohort's t would otherwise be taken for far more than it shows.
    """
    z = -np.sign(slope) * ndtri_exp(_log_t_tail(np.abs(slope / slope_se), df))
    shares = slope_se**-2.0 / _total(slope_se**-2.0)
    # A standard error that is small by chance raises both its cohort's z and its weight, which adds to the variance.
    variance = 1 + np.nansum(2 * shares * (1 - shares) / df, axis=0)
    pooled_z = np.nansum(np.sqrt(shares) * z, axis=0) / np.sqrt(variance)
    return np.asarray((np.log(2) + log_ndtr(-np.abs(pooled_z))) / np.log(10))


def heterogeneity(slope: Floats, slope_se: Floats, groups: Integers) -> Heterogeneity:
    """Compare each cohort with the others of its group. `groups` numbers the group of each cohort."""
    q, df = np.zeros((2, slope.shape[1]))
    for group in np.unique(groups):
        slopes, weights = slope[groups == group], slope_se[groups == group] ** -2.0
        q += np.nansum(weights * (slopes - _weighted_mean(slopes, weights)) ** 2, axis=0)
        df += np.maximum(np.count_nonzero(~np.isnan(slopes), axis=0) - 1, 0)
    df[df == 0] = np.nan
    return Heterogeneity(1 - df / np.maximum(q, df), chdtrc(df, q))


def _total(weights: Floats) -> Floats:
    total = np.nansum(weights, axis=0)
    return np.where(total > 0, total, np.nan)


def _weighted_mean(values: Floats, weights: Floats) -> Floats:
    return np.asarray(np.nansum(weights * values, axis=0) / _total(weights))


def _log_t_tail(t: Floats, df: Floats) -> Floats:
    """The logarithm of the upper tail of Student's t, also where the tail itself underflows."""
    tail = stdtr(df, -t)
    log_tail = np.log(np.maximum(tail, 1e-300))
    far = tail <= 1e-300
    # The tail is half of an incomplete beta function, whose hypergeometric form is DLMF 8.17.8.
    a, x = df[far] / 2, df[far] / (df[far] + t[far] ** 2)
    log_tail[far] = a * np.log(x) + np.log1p(-x) / 2 - np.log(2 * a) - betaln(a, 0.5)
    log_tail[far] += np.log(hyp2f1(a + 0.5, 1, a + 1, x))
    return np.asarray(log_tail)
