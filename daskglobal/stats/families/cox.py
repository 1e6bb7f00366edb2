"""The global test for survival (Goeman et al. 2005), with Breslow's ties and a baseline hazard for each stratum."""

import math

import numpy as np
from scipy.special import log_ndtr

from daskglobal.arraytypes import Array
from daskglobal.stats.families.null_model import Parts, maximise
from daskglobal.stats.kernels.compiler import REORDER_SUMS, kernel


class Cox:
    def __init__(self, time: Array, event: Array, confounders: Array, strata: Array) -> None:
        """`confounders` are orthonormal rows, without an intercept."""
        self._time, self._event, self._confounders = time, event > 0, confounders
        self._df = len(time) - len(confounders)
        failed = np.flatnonzero(event)
        failed = failed[np.lexsort((strata[failed], time[failed]))]
        at_risk = (time >= time[failed, None]) & (strata == strata[failed, None])

        def risks(coefficients: Array) -> tuple[float, Array]:
            eta = coefficients @ confounders
            risk = at_risk * np.exp(eta - eta.max())
            totals = risk.sum(1)
            return float((eta[failed] - eta.max() - np.log(totals)).sum()), risk / totals[:, None]

        def objective(coefficients: Array) -> tuple[float, Array, Array]:
            value, shares = risks(coefficients)
            expected, means = shares.sum(0), shares @ confounders.T
            information = (confounders * expected) @ confounders.T - means.T @ means
            return value, confounders @ (self._event - expected), information

        self.coefficients = maximise(objective, np.zeros(len(confounders)))
        # For each event: each sample's share of the risk, and the indicator of the sample that failed, less that share.
        self._shares = shares = risks(self.coefficients)[1]
        increments = (failed[:, None] == np.arange(len(time))) - shares
        # A tie is the events of one stratum at one time. Other strata's ties at that time are independent of it.
        times = time[failed]
        first = np.flatnonzero(np.diff(times, prepend=-1) + np.abs(np.diff(strata[failed], prepend=0)))
        self._ties = ties = np.add.reduceat(increments, first)
        self._alongside = (times[:, None] == times[first]) & (strata[failed, None] != strata[failed[first]])
        self._earlier = ((times[:, None] > times[first]) + self._alongside / 2) @ ties
        self._residuals = increments.sum(0)
        self._weights = np.diag(shares.sum(0)) - shares.T @ shares
        # Q = tr(K × this): rrᵗ, less the products of different events in a tie.
        self._response = np.outer(self._residuals, self._residuals) - ties.T @ ties + increments.T @ increments
        weighted = confounders @ self._weights
        self._fit = np.linalg.solve(weighted @ confounders.T, weighted)

    def standardised(self, k: Array) -> tuple[float, float]:
        k = self._adjusted(self._adjusted(k).T)
        q, mean = np.vdot(k, self._response), np.vdot(k, self._weights)
        variance = self._variance(np.diag(k) + 2 * (self._earlier - self._shares) @ k)
        if self._alongside.any():
            # Strata that fail at one time could come in any order, so take the mean over all orders. The indicators of
            # coming earlier have mean ½, which `_earlier` holds, and covariance I/6 + 11ᵗ/12.
            jumps = 2 * self._ties @ k
            each = self._shares @ (jumps**2).T - (self._shares @ jumps.T) ** 2
            variance += each[self._alongside].sum() / 6 + self._variance(self._alongside @ jumps) / 12
        if not mean > 1e-12 * np.trace(k):  # No covariate varies among the samples at risk.
            return 0.0, 0.0
        return float(100 * q / (self._df * mean)), float(
            (q - mean) / math.sqrt(variance)
        ) if variance > 1e-20 * mean**2 else 0.0

    def test(self, k: Array) -> tuple[float, float, float]:
        statistic, z = self.standardised(k)
        return statistic, z, float(log_ndtr(-z)) if z else 0.0

    def parts(self, rows: Array) -> Parts:
        rows = self._adjusted(rows)
        scale = max(float(np.vdot(rows @ self._weights, rows)), 1e-300) * self._df / 100
        shares = rows @ self._response * rows / scale
        return Parts(shares.sum(1), np.sign(rows @ self._residuals), shares.sum(0), scale)

    def permuted(self, k: Array, orders: Array) -> tuple[Array, Array]:
        by_time = np.argsort(self._time, kind="stable")
        rank = np.argsort(by_time)
        q, mean, variance = moments = np.zeros((3, len(orders)))
        _permuted_moments(np.ascontiguousarray(k), rank[orders], self._time[by_time], self._event[by_time], moments)
        with np.errstate(all="ignore"):
            informative = mean > 1e-12 * np.trace(k)
            z = np.where(informative & (variance > 1e-20 * mean**2), (q - mean) / np.sqrt(variance), 0)
            return np.where(informative, 100 * q / (self._df * mean), 0), z

    def _variance(self, jumps: Array) -> float:
        """The sum over events of the variance of Q's jump, which is `jumps[event, i]` if sample i fails."""
        return float(np.vdot(self._shares, (jumps - (self._shares * jumps).sum(1, keepdims=True)) ** 2))

    def _adjusted(self, rows: Array) -> Array:
        """The rows' residuals on the confounders, weighted by the null fit."""
        return rows - rows @ self._fit.T @ self._confounders


@kernel(fastmath=REORDER_SUMS)
def _permuted_moments(k: Array, ranks: Array, time: Array, event: Array, out: Array) -> None:
    """Q with its mean and variance when sample i has the outcome number `ranks[p, i]`, in the order of time.

    All samples at risk have equal shares, so running sums of K's rows give each permutation in n² steps.
    """
    n = len(k)
    sample, at_risk, diagonal = np.empty(n, np.int64), np.empty(n), np.empty(n)
    row_sums, risk_sum, earlier = np.zeros(n), np.empty(n), np.empty(n)
    for i in range(n):
        diagonal[i] = k[i, i]
        for j in range(n):
            row_sums[i] += k[i, j]
    for p in range(len(ranks)):
        for i in range(n):
            sample[ranks[p, i]], at_risk[i], risk_sum[i], earlier[i] = i, 1.0, row_sums[i], 0.0
        first = 0
        while first < n:
            last, events = first, 0
            while last < n and time[last] == time[first]:
                events += event[last]
                last += 1
            share = 1 / (n - first)
            if events:
                jump = squares = pairs = own = 0.0
                for i in range(n):
                    value = at_risk[i] * (diagonal[i] + 2 * (earlier[i] - share * risk_sum[i]))
                    jump += share * value
                    squares += share * value * value
                    pairs += share * share * at_risk[i] * risk_sum[i]
                    own += share * at_risk[i] * diagonal[i]
                out[1, p] += events * (own - pairs)
                out[2, p] += events * (squares - jump * jump)
                for at in range(first, last):
                    i = sample[at]
                    if event[at]:  # Q − mean grows by the failed sample's jump, less the mean jump.
                        out[0, p] += diagonal[i] + 2 * (earlier[i] - share * risk_sum[i]) - jump + own - pairs
                for i in range(n):
                    earlier[i] -= events * share * risk_sum[i]
            for at in range(first, last):
                row, failed = k[sample[at]], event[at] * 1.0
                at_risk[sample[at]] = 0.0
                for i in range(n):
                    earlier[i] += failed * row[i]
                    risk_sum[i] -= row[i]
            first = last
