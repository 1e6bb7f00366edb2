"""Permutation p-values that move the response itself, for survival and for several classes without confounders."""

import functools
from collections.abc import Sequence
from typing import cast

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.combinations.forms import TIE
from daskglobal.stats.families.null_model import NullModel, PairForm, PermutableModel
from daskglobal.stats.fitted_sets import PermutationTest
from daskglobal.stats.kernels.lanes import GROUP
from daskglobal.stats.kernels.pair_swaps import PairStatistic
from daskglobal.stats.kernels.particles import swapped_samples
from daskglobal.stats.outcomes import ENOUGH_EXCEEDANCES, STOP_AT
from daskglobal.stats.permutation.generator import among, rounds
from daskglobal.stats.permutation.splitting import split_pair_test
from daskglobal.stats.problem import Options


def permute_response(
    model: NullModel,
    sets: Sequence[Floats],
    forms: Sequence[Floats],
    present: Booleans,
    strata: Integers,
    options: Options,
) -> PermutationTest:
    """Count one feature's exceedances. A form is a weighted sum's weights, or the matrix L of a sum of squares."""
    statistics = _Statistics(cast("PermutableModel", model), sets, forms)
    running = list(range(len(forms)))
    observed = statistics.under(np.arange(present.sum(), dtype=np.uint16)[None], running)
    limit = STOP_AT if options.early_stop else options.permutations
    result = PermutationTest.blank((len(forms),))
    exceedances, n_perm = result.exceedances, result.n_perm
    for permutations in rounds(options.seed, strata, options.permutations):
        for at, values in statistics.under(among(permutations, present), running).items():
            tally = exceedances[at] + np.cumsum(values >= observed[at] - TIE * (1 + np.abs(observed[at])))
            used = min(int(np.searchsorted(tally, limit)) + 1, len(permutations))
            exceedances[at], n_perm[at] = tally[used - 1], n_perm[at] + used
        running = [at for at in running if exceedances[at] < limit]
        if not running:
            break

    for at in np.flatnonzero((exceedances < ENOUGH_EXCEEDANCES) & options.deep).tolist():
        statistics.split(at, options.seed, result)
    return result


class _Statistics:
    """One feature's statistics under permutations. Each set enters as the matrix K = XXᵗ over the samples."""

    def __init__(self, model: PermutableModel, sets: Sequence[Floats], forms: Sequence[Floats]) -> None:
        self._model, self._forms = model, forms
        self._k = np.stack([rows.T @ rows for rows in sets])
        self._alone = np.eye(len(sets))[[len(rows) > 0 for rows in sets]]

    def under(self, permutations: Integers, places: Sequence[int]) -> dict[int, Floats]:
        known: dict[bytes, tuple[Floats, Floats]] = {}

        def statistic_and_z(weights: Floats) -> tuple[Floats, Floats]:
            if (key := weights.tobytes()) not in known:
                known[key] = self._model.permuted(np.tensordot(weights, self._k, 1), permutations)
            return known[key]

        def statistic(form: Floats) -> Floats:
            if form.ndim == 1:
                return statistic_and_z(form)[0]
            z = self._alone.T @ [statistic_and_z(weights)[1] for weights in self._alone]
            return np.asarray(((form @ z) ** 2).sum(0))

        return {at: statistic(self._forms[at]) for at in places}

    @functools.cached_property
    def _pairs(self) -> PairForm:
        return self._model.pair_form()

    def split(self, at: int, seed: int, result: PermutationTest) -> None:
        """Lay one statistic out for multilevel splitting, and fill in its result."""
        form, pairs = self._forms[at], self._pairs
        n = len(pairs.residuals)
        k = np.tensordot(form[None] if form.ndim == 1 else self._alone, self._k, 1)
        k /= np.trace(k, axis1=1, axis2=2)[:, None, None]
        merged, one_stratum = k.sum(0), np.zeros(n, np.int64)
        time: Floats = np.empty(0)
        event: Booleans = np.empty(0, bool)
        if form.ndim == 1:
            forms, observed = None, np.vdot(merged, pairs.numerator) / np.vdot(merged, pairs.denominator)
        else:
            observed = self.under(np.arange(n, dtype=np.uint16)[None], [at])[at][0]
            forms = np.column_stack([form @ self._alone.T, np.zeros(len(form))])
            if pairs.moments is None:
                time, event = pairs.outcomes[:, 0], pairs.outcomes[:, 1] > 0
            else:  # z = (ratio − mean) / sd
                mean, sd = np.transpose([pairs.moments(matrix) for matrix in k])
                forms[:, :-1] /= np.where(sd > 0, sd, np.inf)
                forms[:, -1] = -forms[:, :-1] @ mean
        by_time = np.argsort(time, kind="stable")
        statistic = PairStatistic(
            k=k,
            response=np.stack([pairs.numerator, pairs.denominator], axis=2),
            fit=merged @ pairs.residuals @ pairs.residuals.T,
            rank=np.argsort(by_time),
            time=time[by_time],
            event=event[by_time],
            offered=np.empty((3 * len(k) + 2, GROUP)),
        )
        numbers = np.arange(float(n)).reshape(n, 1)
        samples = swapped_samples(numbers, (pairs.residuals**2).sum(1), np.diag(merged).copy(), one_stratum)
        goal = max(float(observed) * (1 - 10 * TIE), 0.0)
        split_pair_test(statistic, forms, samples, goal, pairs.outcomes, seed, result, at)
