"""The global test for families other than the linear one, a feature at a time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.stats.combinations.forms import FLAT, TIE, cauchy_combination, describe_combinations, whitening
from daskglobal.stats.covariates import COMMON_DIRECTION, tested_rows
from daskglobal.stats.families.fitting import Responses, fit_null
from daskglobal.stats.families.null_model import Model, Parts, Permutable
from daskglobal.stats.outcomes import STOP_AT, Status, blank, permutation_p
from daskglobal.stats.permutation.generator import among, rounds
from daskglobal.stats.problem import Covariates, Design, Options
from daskglobal.stats.projection import Projection


@dataclass(frozen=True)
class _Set:
    rows: Array
    origin: Array
    k: Array


def general_tests(
    responses: Responses,
    sets: Sequence[Covariates],
    null: Projection,
    nulls: Mapping[int, Projection],
    design: Design,
    options: Options,
) -> Array:
    """Outcomes by (feature, test), but for conditional tests. `nulls` has the designs that differ from `null`."""
    out = blank((len(responses.y), len(options.tests)))
    model: Model | Status = Status.ok
    fitted: object = None
    last: dict[int, tuple[object, _Set]] = {}
    for feature, y in enumerate(responses.y):
        own = nulls.get(feature, null)
        # A clinical response is the same for every feature, and neighbours often have the same set.
        fitting = (id(own), y.tobytes(), None if responses.dispersion is None else responses.dispersion[feature])
        if fitting != fitted:
            model, fitted = fit_null(responses, feature, options.family, own, design), fitting
        out["n_samples"][feature] = np.count_nonzero(own.present)
        if isinstance(model, Status):
            out["status"][feature] = model
            continue
        for m, covariates in enumerate(sets):
            itself = -1 if covariates.own is None else covariates.own[feature]
            key = (id(own), covariates.start[feature], covariates.stop[feature], itself)
            if m not in last or last[m][0] != key:
                rows, origin = tested_rows(covariates, feature, own, options)
                rows = rows[:, own.present]
                last[m] = key, _Set(rows, origin, rows.T @ rows)
        filled = {m: found for m, (_, found) in last.items() if len(found.rows)}
        if filled:
            _Feature(model, filled, own, out[feature], options).run(design.strata)
    return out


class _Feature:
    """One feature's tests. Each that is a weighted sum of sets has its matrix in `kernels`."""

    def __init__(self, model: Model, sets: dict[int, _Set], null: Projection, out: Array, options: Options) -> None:
        self.model, self.sets, self.null, self.out, self.options = model, sets, null, out, options
        self.parts: dict[int, Parts] = {m: model.parts(found.rows) for m, found in sets.items()}
        self.kernels: dict[int, Array] = {}
        self.whitenings: dict[int, Array] = {}

    def run(self, strata: Array) -> None:
        out, tests, sets = self.out, self.options.tests, list(self.sets)
        for m in sets:
            self.kernels[m] = self._test_merged(out[m : m + 1], {m: 1.0})
        describe_combinations(out[None], self.options)
        if "joint" in tests:
            at = tests.index("joint")
            self.kernels[at] = self._test_merged(out[at : at + 1], dict.fromkeys(sets, 1.0))
            q = np.array([self.parts[m].covariates.sum() * self.parts[m].scale for m in sets])
            out["share"][sets] = q / q.sum() if q.sum() else np.nan
        if {"balanced", "omnibus"} & set(tests):
            balanced = blank((1,))
            k = self._test_merged(balanced, self._balancing_weights())
            if "balanced" in tests:
                balanced["n_samples"] = out["n_samples"][0]
                out[tests.index("balanced")], self.kernels[tests.index("balanced")] = balanced[0], k
            if "omnibus" in tests:
                parts = np.append(out["log10_p"][sets], balanced["log10_p"])
                out["log10_p"][tests.index("omnibus")] = cauchy_combination(parts)
        for at, test in enumerate(tests):
            if test in ("t2", "t2_corr"):
                rows = [found.rows for found in self.sets.values()]
                self.whitenings[at] = whitening(rows, self.null.df) if test == "t2_corr" else np.eye(len(sets))
                out["statistic"][at] = ((self.whitenings[at] @ out["z"][sets]) ** 2).sum()
        if self.options.permutations:
            self._permute(strata)

    def _balancing_weights(self) -> dict[int, float]:
        """One over the linear test's null standard deviation, which no permutation of the response changes."""
        weights = {}
        for m, found in self.sets.items():
            trace = np.trace(found.k)
            variance = self.null.df * np.vdot(found.k, found.k) - trace**2
            if variance > (FLAT * trace) ** 2 * self.null.df:
                weights[m] = 1 / math.sqrt(variance)
        return weights or dict.fromkeys(self.sets, 1.0)

    def _test_merged(self, out: Array, weights: Mapping[int, float]) -> Array:
        k = np.sum([weight * self.sets[m].k for m, weight in weights.items()], axis=0)
        first, *others = weights
        if not others and first in self.kernels:
            for field in ("statistic", "z", "log10_p"):
                out[field] = self.out[field][first]
        else:
            out["statistic"], out["z"], log_p = self.model.test(k)
            out["log10_p"] = log_p / math.log(10)
        sizes = np.concatenate([w * self.parts[m].scale * self.parts[m].covariates for m, w in weights.items()])
        signs = np.concatenate([self.parts[m].signs for m in weights])
        origin = np.concatenate([self.sets[m].origin for m in weights])
        source = np.repeat(list(weights), [len(self.sets[m].rows) for m in weights])
        real = np.flatnonzero(origin != COMMON_DIRECTION)
        lead = real[sizes[real].argmax()]
        positive = np.maximum(sizes[real], 0)  # Tied event times can leave a covariate slightly below zero.
        out["direction"] = signs[real] @ positive / (positive.sum() or 1)
        out["status"], out["n_covariates"] = Status.ok, len(real)
        out["lead_set"], out["lead_row"] = source[lead], origin[lead]
        return k

    def _statistics(self, orders: Array, tests: Sequence[int]) -> dict[int, Array]:
        needed = {*tests, *(self.sets if self.whitenings.keys() & tests else ())} & self.kernels.keys()
        moved = {at: cast("Permutable", self.model).permuted(self.kernels[at], orders) for at in needed}
        return {
            at: moved[at][0] if at in moved else ((self.whitenings[at] @ [moved[m][1] for m in self.sets]) ** 2).sum(0)
            for at in tests
        }

    def _permute(self, strata: Array) -> None:
        options, present = self.options, self.null.present
        places = running = [*self.kernels, *self.whitenings]
        observed = self._statistics(np.arange(present.sum(), dtype=np.uint16)[None], places)
        limit = STOP_AT if options.early_stop else options.permutations
        found, used = np.zeros((2, len(self.out)), np.int64)
        for orders in rounds(options.seed, strata, options.permutations):
            for at, values in self._statistics(among(orders, present), running).items():
                tally = found[at] + np.cumsum(values >= observed[at] - TIE * (1 + np.abs(observed[at])))
                taken = min(int(np.searchsorted(tally, limit)) + 1, len(orders))
                found[at], used[at] = tally[taken - 1], used[at] + taken
            running = [at for at in running if found[at] < limit]
            if not running:
                break
        self.out["n_perm"] = used
        self.out["p_perm"][places] = permutation_p(found, used, early_stop=options.early_stop)[places]
