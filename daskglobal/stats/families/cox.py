"""The global test for survival (Goeman et al. 2005), with Breslow's ties and a baseline hazard for each stratum.

At an event, let P hold each sample's share of the risk, and let u be the indicator of the sample that failed, less P.
Then r = Σ u are the martingale residuals, and W = Σ (diag P − PPᵗ). X is what the confounders leave of the covariates
under the weights W. Q is ‖Xᵗr‖², less the products of Xᵗu between different events of a tie, and its mean is tr XᵗWX.
If sample i fails, Q jumps by ‖xᵢ‖² + 2 xᵢᵗXᵗ(M − P), where M sums the u of earlier events. Q's variance is the sum of
those jumps' variances under P.
"""

import contextlib
import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.families.newton import maximise
from daskglobal.stats.families.null_model import (
    FitDesign,
    LinearInputs,
    NoFitError,
    PairForm,
    StatisticParts,
    at_most_square,
)
from daskglobal.stats.families.risk_sets import RiskSets
from daskglobal.stats.kernels.survival import permuted_moments
from daskglobal.stats.outcomes import Status
from daskglobal.stats.problem import Responses

_RISK_BINS, _FEWEST_IN_A_BIN = 5, 2


def fit_null(response: Responses, design: FitDesign) -> "Cox":
    assert response.event is not None
    if not (response.event > 0).any():
        raise NoFitError(Status.constant_response)
    return Cox(response.y[0], response.event > 0, design)


def fit_slopes(responses: Responses, covariates: Floats, design: FitDesign) -> Floats:
    """The log hazard ratios, with the usual standard errors."""
    assert responses.event is not None
    found = np.full((2, len(covariates)), np.nan)
    for feature, (time, covariate) in enumerate(zip(responses.y, covariates, strict=True)):
        sets = RiskSets(time, responses.event > 0, design.strata)
        with contextlib.suppress(NoFitError):
            fit = _fit(sets, sets.sorted(np.vstack([design.basis[design.n_fixed :], covariate])))
            found[:, feature] = fit.coefficients[-1], math.sqrt(np.linalg.inv(fit.information)[-1, -1])
    return found


class _Fit(NamedTuple):
    """The model at some coefficients. Samples are in the order of the risk sets."""

    coefficients: Floats
    log_likelihood: float
    risk: Floats  # (sample)
    totals: Floats  # (tie): the sum of the risks in its risk set.
    expected: Floats  # (sample): its expected number of events.
    information: Floats


def _fit(sets: RiskSets, confounders: Floats) -> _Fit:
    def at(coefficients: Floats) -> _Fit:
        eta = coefficients @ confounders
        eta -= eta.max()
        risk = np.maximum(np.exp(eta), 1e-300)
        (totals,) = sets.sum_at_risk(risk[None])
        expected = risk * sets.sum_while_at_risk((sets.n_events / totals)[None])[0]
        means = sets.sum_at_risk(confounders * risk) / totals
        information = (confounders * expected) @ confounders.T - (means * sets.n_events) @ means.T
        log_likelihood = float(eta[sets.failed].sum() - sets.n_events @ np.log(totals))
        if totals.min() < 1e-280:  # A whole risk set has underflowed, so these coefficients cannot be judged.
            log_likelihood = -math.inf
        return _Fit(coefficients, log_likelihood, risk, totals, expected, information)

    def objective(coefficients: Floats) -> tuple[float, Floats, Floats]:
        fit = at(coefficients)
        return fit.log_likelihood, confounders @ (sets.event - fit.expected), fit.information

    return at(maximise(objective, np.zeros(len(confounders))))


class _Increments(NamedTuple):
    """A set's X, and its Xᵗu."""

    x: Floats  # (covariate, sample), in the order of the risk sets.
    means: Floats  # (covariate, tie): XᵗP.
    of_events: Floats  # (covariate, event)
    of_ties: Floats  # (covariate, tie)


class Cox:
    def __init__(self, time: Floats, event: Booleans, design: FitDesign) -> None:
        self._time, self._event, self._design = time, event, design
        self._sets = sets = RiskSets(time, event, design.strata)
        self._confounders = sets.sorted(design.basis[design.n_fixed :])
        self._df = len(time) - len(self._confounders)
        self._fit = fit = _fit(sets, self._confounders)
        self._residuals = sets.event - fit.expected
        weighted = self._confounders * fit.expected - self._times_shares(self._means(self._confounders) * sets.n_events)
        self._regression = np.linalg.solve(fit.information, weighted)  # (CᵗWC)⁻¹ CᵗW

    def standardised(self, rows: Floats) -> tuple[float, float]:
        increments = self._increments(at_most_square(rows))
        mean = self._mean(increments)
        if not mean > 1e-12 * np.vdot(increments.x, increments.x):  # No covariate varies among the samples at risk.
            return 0.0, 0.0
        q, variance = float(self._q_by_covariate(increments).sum()), self._variance(increments)
        return 100 * q / (self._df * mean), (q - mean) / math.sqrt(variance) if variance > 1e-13 * mean**2 else 0.0

    def test(self, rows: Floats) -> tuple[float, float, float]:
        statistic, z = self.standardised(rows)
        return statistic, z, float(log_ndtr(-z)) if z else 0.0

    def contributions(self, rows: Floats) -> StatisticParts:
        sets, increments = self._sets, self._increments(rows)
        scale = max(self._mean(increments), 1e-300) * self._df / 100
        scores = increments.of_ties.sum(1)
        # Q = Σ uᵗX partner over the events, where an event's partner is Xᵗr less the other events of its tie.
        partners = scores[:, None] - increments.of_ties[:, sets.tie_of_event] + increments.of_events
        paired = -self._times_shares(sets.sum_by_tie(partners))
        paired[:, sets.failed] += partners
        samples = sets.unsorted(np.einsum("ki,ki->i", paired, increments.x))
        return StatisticParts(self._q_by_covariate(increments) / scale, np.sign(scores), samples / scale, scale)

    def linear_inputs(self) -> LinearInputs:
        """A martingale residual's distribution follows the sample's risk, so it changes places within bins of risk."""
        residuals = self._sets.unsorted(self._residuals)
        return LinearInputs(residuals, self._design.basis, self._design.n_fixed, self._risk_bins)

    def linear_rows(self, rows: Floats) -> Floats:
        return rows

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

    def pair_form(self) -> PairForm:
        time, failed = self._time, np.flatnonzero(self._event)
        at_risk = time >= time[failed, None]
        shares = at_risk / at_risk.sum(1, keepdims=True)
        increments = (failed[:, None] == np.arange(len(time))) - shares
        r, ties = increments.sum(0), (np.unique(time[failed])[:, None] == time[failed]) @ increments
        numerator = np.outer(r, r) - ties.T @ ties + increments.T @ increments
        weights = np.diag(shares.sum(0)) - shares.T @ shares
        return PairForm(numerator, weights, r[:, None], np.column_stack([time, self._event]), None)

    @functools.cached_property
    def _risk_bins(self) -> Integers:
        """Each stratum in five equal bins of the score, or in fewer if it is small. Equal scores share a bin."""
        score, strata = self._event_score(), self._design.strata
        order = np.lexsort((score, strata))
        in_order = strata[order]
        run = np.cumsum((np.diff(score[order], prepend=-np.inf) > 1e-9) | (np.diff(in_order, prepend=-1) != 0))
        middle = (np.searchsorted(run, run, "left") + np.searchsorted(run, run, "right")) / 2
        first = np.searchsorted(in_order, in_order, "left")
        size = np.searchsorted(in_order, in_order, "right") - first
        bins = np.empty(len(order), np.int64)
        bins[order] = (middle - first) * np.clip(size // _FEWEST_IN_A_BIN, 1, _RISK_BINS) // size
        return bins

    def _event_score(self) -> Floats:
        """Each sample's log hazard of the event, less that of being censored, which cuts its residual short."""
        confounders, coefficients = self._design.basis[self._design.n_fixed :], self._fit.coefficients
        if not self._event.all():
            censoring = RiskSets(self._time, ~self._event, self._design.strata)
            with contextlib.suppress(NoFitError):
                coefficients = coefficients - _fit(censoring, censoring.sorted(confounders)).coefficients
        return coefficients @ confounders

    def _increments(self, rows: Floats) -> _Increments:
        sets = self._sets
        x = sets.sorted(rows)
        x -= x @ self._regression.T @ self._confounders
        means = self._means(x)
        of_events = x[:, sets.failed] - means[:, sets.tie_of_event]
        return _Increments(x, means, of_events, sets.sum_by_tie(of_events))

    def _means(self, rows: Floats) -> Floats:
        """From (row, sample) to (row, tie): the product with each tie's P."""
        return self._sets.sum_at_risk(rows * self._fit.risk) / self._fit.totals

    def _times_shares(self, values: Floats) -> Floats:
        """From (row, tie) to (row, sample): the sum over the ties of each one's value times its P."""
        return self._fit.risk * self._sets.sum_while_at_risk(values / self._fit.totals)

    @staticmethod
    def _q_by_covariate(increments: _Increments) -> Floats:
        of_ties = increments.of_ties
        return np.asarray(of_ties.sum(1) ** 2 - (of_ties**2).sum(1) + (increments.of_events**2).sum(1))

    def _mean(self, increments: _Increments) -> float:
        x, means = increments.x, increments.means
        return float(np.vdot(x * self._fit.expected, x) - np.vdot(means * self._sets.n_events, means))

    def _variance(self, increments: _Increments) -> float:
        x, means, _, of_ties = increments
        sets, ties = self._sets, np.arange(len(self._sets.n_events))
        # Strata that fail at one time could come in any order, so take the mean over all orders. The indicators of
        # coming earlier have mean ½ and covariance I/6 + 11ᵗ/12.
        by_time, first, time_of_tie = sets.by_time
        of_times = np.add.reduceat(of_ties[:, by_time], first, axis=1)
        earlier = (np.cumsum(of_times, axis=1) - of_times)[:, time_of_tie]
        alongside = of_times[:, time_of_tie] - of_ties

        def summed(rows: Floats, directions: Floats, start: Integers = ties, stop: Integers = ties + 1) -> float:
            return float(sets.n_events @ sets.variances(rows, self._fit.risk, directions, start, stop))

        jumps = np.vstack([2 * (earlier + alongside / 2 - means), np.ones(len(ties))])
        variance = summed(np.vstack([x, np.einsum("ki,ki->i", x, x)]), jumps)
        if len(first) < len(ties):
            # A time's ties enter through the sum of their outer products, which k directions can stand for.
            blocks = np.split(of_ties[:, by_time], first[1:], axis=1)
            blocks = [at_most_square(block.T).T for block in blocks]
            ends = np.cumsum([0, *(block.shape[1] for block in blocks)])
            each = summed(x, 2 * np.hstack(blocks), ends[time_of_tie], ends[time_of_tie + 1]) - summed(x, 2 * of_ties)
            variance += each / 6 + summed(x, 2 * alongside) / 12
        return variance
