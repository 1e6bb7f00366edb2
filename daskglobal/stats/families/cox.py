"""The global test for survival (Goeman et al. 2005), with Breslow's ties and a baseline hazard for each stratum."""

import math

import numpy as np
from scipy.special import log_ndtr

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.families.null_model import NoFitError, Response, StatisticParts, maximise
from daskglobal.stats.kernels.survival import permuted_moments
from daskglobal.stats.outcomes import Status


def fit_null(response: Response) -> "Cox":
    assert response.event is not None
    if not response.event.any():
        raise NoFitError(Status.constant_response)
    return Cox(response.y, response.event, response.basis[response.n_fixed :], response.strata)


def fit_slope(response: Response, covariate: Floats) -> tuple[float, float]:
    """The log hazard ratio."""
    assert response.event is not None
    confounders = np.vstack([response.basis[response.n_fixed :], covariate])
    model = Cox(response.y, response.event, confounders, response.strata)
    return float(model.coefficients[-1]), math.sqrt(np.linalg.inv(model.information)[-1, -1])


class Cox:
    def __init__(self, time: Floats, event: Booleans, confounders: Floats, strata: Integers) -> None:
        """`confounders` are orthonormal rows, without an intercept."""
        self._time, self._event, self._confounders = time, event, confounders
        self._df = len(time) - len(confounders)
        failed = np.flatnonzero(event)
        failed = failed[np.lexsort((strata[failed], time[failed]))]
        at_risk = (time >= time[failed, None]) & (strata == strata[failed, None])

        def risks(coefficients: Floats) -> tuple[float, Floats]:
            eta = coefficients @ confounders
            risk = at_risk * np.exp(eta - eta.max())
            totals = risk.sum(1)
            return float((eta[failed] - eta.max() - np.log(totals)).sum()), risk / totals[:, None]

        def objective(coefficients: Floats) -> tuple[float, Floats, Floats]:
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
        self.information = weighted @ confounders.T
        self._fit = np.linalg.solve(self.information, weighted)

    def standardised(self, rows: Floats) -> tuple[float, float]:
        rows = self._adjusted(rows)
        k = rows.T @ rows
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

    def test(self, rows: Floats) -> tuple[float, float, float]:
        statistic, z = self.standardised(rows)
        return statistic, z, float(log_ndtr(-z)) if z else 0.0

    def contributions(self, rows: Floats) -> StatisticParts:
        rows = self._adjusted(rows)
        scale = max(float(np.vdot(rows @ self._weights, rows)), 1e-300) * self._df / 100
        shares = rows @ self._response * rows / scale
        return StatisticParts(shares.sum(1), np.sign(rows @ self._residuals), shares.sum(0), scale)

    def permuted(self, k: Floats, permutations: Integers) -> tuple[Floats, Floats]:
        by_time = np.argsort(self._time, kind="stable")
        rank = np.argsort(by_time)
        q, mean, variance = moments = np.zeros((3, len(permutations)))
        permuted_moments(
            np.ascontiguousarray(k), rank[permutations], self._time[by_time], self._event[by_time], moments
        )
        with np.errstate(all="ignore"):
            informative = mean > 1e-12 * np.trace(k)
            z = np.where(informative & (variance > 1e-20 * mean**2), (q - mean) / np.sqrt(variance), 0)
            return np.where(informative, 100 * q / (self._df * mean), 0), z

    def _variance(self, jumps: Floats) -> float:
        """The sum over events of the variance of Q's jump, which is `jumps[event, i]` if sample i fails."""
        return float(np.vdot(self._shares, (jumps - (self._shares * jumps).sum(1, keepdims=True)) ** 2))

    def _adjusted(self, rows: Floats) -> Floats:
        """The rows' residuals on the confounders, weighted by the null fit."""
        return rows - rows @ self._fit.T @ self._confounders
