"""The linear global test for a batch of features."""

from collections.abc import Mapping, Sequence

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.stats.combinations.forms import FLAT, TIE, cauchy_combination, describe_combinations, whitening
from daskglobal.stats.covariates import COMMON_DIRECTION, Stack, stack_set
from daskglobal.stats.kernels.compiler import kernel
from daskglobal.stats.kernels.counting import Features
from daskglobal.stats.kernels.tails import log_ratio_tails
from daskglobal.stats.outcomes import FEWEST_DF, Status, blank, permutation_p
from daskglobal.stats.permutation.counting import run_permutations
from daskglobal.stats.permutation.leading_components import LeadingComponents, choose_leading_components
from daskglobal.stats.problem import Covariates, Options
from daskglobal.stats.projection import Projection, dot
from daskglobal.stats.spectra import Factors

_SUMS = ("q", "trace", "signed", "unsigned", "top", "lead", "count")


def linear_tests(
    y: Array,
    sets: Sequence[Covariates],
    null: Projection,
    nulls: Mapping[int, Projection],
    strata: Array,
    options: Options,
) -> Array:
    """Outcomes by (feature, test), but for conditional tests. `nulls` has the designs that differ from `null`."""
    r, squares = null.residuals(np.where(np.isfinite(y), y, 0))
    df, missing = np.full(len(y), null.df), np.zeros(y.shape, bool)
    for feature, own in nulls.items():
        (r[feature],), (squares[feature],) = own.residuals(y[feature : feature + 1])
        df[feature], missing[feature] = own.df, ~own.present

    out = blank((len(y), len(options.tests)))
    out["n_samples"] = (~missing).sum(1)[:, None]
    out["status"][squares == 0] = Status.constant_response
    out["status"][df < FEWEST_DF] = Status.too_few_samples
    fit = np.flatnonzero((squares > 0) & (df >= FEWEST_DF))
    if len(fit):
        nulls = {at: nulls[feature] for at, feature in enumerate(fit.tolist()) if feature in nulls}
        stacks = [stack_set(covariates.of(fit), null, nulls, options) for covariates in sets]
        batch = _Batch(r[fit] / np.sqrt(squares[fit, None]), df[fit], stacks, out[fit], options)
        batch.analyse()
        if options.permutations:
            moving = [(own.basis[own.fixed :], np.empty(0, np.int64)) for own in (null, *nulls.values())]
            which = np.zeros(len(fit), np.int64)
            which[list(nulls)] = np.arange(len(nulls)) + 1
            batch.permute(Stack.of(moving, which), missing[fit], strata)
        out[fit] = batch.out
    return out


@kernel()
def _sums(rows: Array, start: Array, stop: Array, origin: Array, r: Array, out: Array) -> None:
    """The `_SUMS` over each feature's covariates. The last five leave out the directional alternative's row."""
    for feature in range(len(r)):
        q = trace = signed = unsigned = top = count = 0.0
        lead = -1
        for row in range(start[feature], stop[feature]):
            score = dot(rows[row], r[feature])
            q += score * score
            trace += dot(rows[row], rows[row])
            if origin[row] != COMMON_DIRECTION:
                signed += score * abs(score)
                unsigned += score * score
                count += 1
                if lead < 0 or score * score > top:
                    top, lead = score * score, origin[row]
        for at, value in enumerate((q, trace, signed, unsigned, top, float(lead), count)):
            out[at, feature] = value


class _Batch:
    """Features whose response has residuals. Arrays are by (feature, set) unless they say otherwise."""

    def __init__(self, r: Array, df: Array, stacks: Sequence[Stack], out: Array, options: Options) -> None:
        self.r, self.df, self.out, self.options = r, df, out, options
        sums = np.empty((len(stacks), len(_SUMS), len(r)))
        for stack, part in zip(stacks, sums, strict=True):
            _sums(stack.rows, stack.start, stack.stop, stack.origin, r, part)
        self.q, self.trace, self.signed, self.unsigned, self.top, self.lead, self.count = sums.transpose(1, 2, 0)
        self.filled = self.count > 0
        self.factors = Factors.of(stacks)
        self.mean, self.sd = self.trace / df[:, None], np.zeros(self.q.shape)
        self.eigenvalues: list[Array] = []
        self.weights: dict[int, Array] = {}  # For each test that is a weighted sum of the sets' Q.
        self.whitenings: dict[int, Array] = {}  # For each test that is ‖LT‖²: L by (feature, set, set).

    def analyse(self) -> None:
        out, tests = self.out, self.options.tests
        for m in range(self.q.shape[1]):
            self._test_set(m)
        describe_combinations(out, self.options)
        self.inverse_sd = np.divide(1, self.sd, out=np.zeros_like(self.sd), where=self.sd > 0)
        some = np.flatnonzero(self.filled.any(1))
        if "joint" in tests:
            self._test_merged(tests.index("joint"), self.filled * 1.0)
            total = self.q.sum(1, keepdims=True)
            np.divide(self.q, total, out=out["share"][:, : self.q.shape[1]], where=self.filled & (total > 0))
        if {"balanced", "omnibus"} & set(tests):
            at = tests.index("balanced" if "balanced" in tests else "omnibus")
            plain = out[:, at].copy()
            # A set whose Q cannot vary adds nothing to ΣT, unless there is nothing else.
            self._test_merged(at, np.where(self.sd.any(1, keepdims=True), self.inverse_sd, self.filled))
            parts = out["log10_p"][some][:, [*range(self.q.shape[1]), at]]
            if "balanced" not in tests:
                out[:, at] = plain
                del self.weights[at]
            if "omnibus" in tests:
                out["log10_p"][some, tests.index("omnibus")] = cauchy_combination(parts)
        for at, test in enumerate(tests):
            if test in ("t2", "t2_corr"):
                self._test_squares(at, some, correlated=test == "t2_corr")

    def _test_set(self, m: int) -> None:
        weights = np.zeros(self.q.shape)
        weights[:, m] = self.filled[:, m]
        features = np.flatnonzero(self.filled[:, m])
        values = self.factors.eigenvalues(features, [m])
        self.eigenvalues.append(np.zeros((len(self.r), values.shape[1])))
        self.eigenvalues[m][features] = values
        self._describe(m, weights)
        self.sd[features, m] = self._assess(m, features, values)

    def _test_merged(self, at: int, weights: Array) -> None:
        self._describe(at, weights)
        parts = np.count_nonzero(weights, axis=1)
        lone, several = np.flatnonzero(parts == 1), np.flatnonzero(parts > 1)
        for field in ("z", "log10_p"):
            self.out[field][lone, at] = self.out[field][lone, weights[lone].argmax(1)]
        self._assess(at, several, self.factors.eigenvalues(several, range(self.q.shape[1]), weights[several]))

    def _describe(self, at: int, weights: Array) -> None:
        """All that a weighted sum of sets has without its eigenvalues."""
        self.weights[at] = weights
        features = np.flatnonzero(weights.any(1))
        q, trace, signed, unsigned = (
            (weights * x).sum(1)[features] for x in (self.q, self.trace, self.signed, self.unsigned)
        )
        lead_set = np.where(weights > 0, weights * self.top, -1).argmax(1)[features]
        out = self.out[:, at]
        out["status"][features] = Status.ok
        out["n_covariates"] = ((weights > 0) * self.count).sum(1)
        out["statistic"][features] = 100 * q / trace
        out["direction"][features] = signed / np.where(unsigned > 0, unsigned, 1)
        out["lead_set"][features], out["lead_row"][features] = lead_set, self.lead[features, lead_set]

    def _assess(self, at: int, features: Array, eigenvalues: Array) -> Array:
        """Fill in z and the exact p-value, and return Q's null standard deviation."""
        df, weights = self.df[features], self.weights[at][features]
        q, mean = (weights * self.q[features]).sum(1), (weights * self.mean[features]).sum(1)
        rank = np.minimum(np.count_nonzero(eigenvalues, axis=1), df)
        deviations = (eigenvalues - mean[:, None]) * (np.arange(eigenvalues.shape[1]) < rank[:, None])
        # A running sum, unlike a pairwise one, is the same to the last bit however many zeros pad the row.
        scatter = np.cumsum(deviations**2, axis=1)[:, -1] + (df - rank) * mean**2
        sd = np.sqrt(2 * scatter / (df * (df + 2.0)))
        sd[sd < FLAT * mean] = 0
        self.out["z"][features, at] = np.divide(q - mean, sd, out=np.zeros_like(sd), where=sd > 0)
        self.out["log10_p"][features, at] = np.where(sd > 0, log_ratio_tails(eigenvalues, q, df), 0) / np.log(10)
        return sd

    def _test_squares(self, at: int, features: Array, *, correlated: bool) -> None:
        sets = self.q.shape[1]
        self.whitenings[at] = matrices = np.tile(np.eye(sets), (len(self.r), 1, 1))
        for feature in features if correlated else ():
            matrices[feature] = whitening([self.factors.matrix(feature, m) for m in range(sets)], self.df[feature])
        whitened = np.einsum("fam,fm->fa", matrices, (self.q - self.mean) * self.inverse_sd)
        self.out["statistic"][features, at] = (whitened**2).sum(1)[features]

    def permute(self, confounders: Stack, missing: Array, strata: Array) -> None:
        """Fill in the permutation p-values. `confounders` has each feature's basis, less the rows that stay fixed."""
        options, places = self.options, [*self.weights, *self.whitenings]
        forms, thresholds = [], []
        for weights in self.weights.values():
            unit = (weights * self.mean).sum(1, keepdims=True)
            scaled = weights / np.where(unit > 0, unit, 1)
            forms.append(np.column_stack([scaled, np.zeros(len(unit))])[:, None])
            thresholds.append((scaled * self.q).sum(1))
        for at, matrices in self.whitenings.items():
            slopes = matrices * self.inverse_sd[:, None]
            forms.append(np.concatenate([slopes, -slopes @ self.mean[..., None]], axis=2))
            thresholds.append(np.sqrt(np.nan_to_num(self.out["statistic"][:, at])))
        observed = np.column_stack(thresholds)
        threshold = np.maximum(observed - TIE * (1 + observed), 0) ** 2

        plain = self.factors
        whole = Factors(
            np.concatenate([plain.rows, confounders.rows]),
            np.column_stack([plain.start, len(plain.rows) + confounders.start]),
            np.column_stack([plain.stop, len(plain.rows) + confounders.stop]),
        )
        heads = LeadingComponents(whole, np.zeros(whole.start.shape))
        if not self.whitenings:
            weights = np.stack(list(self.weights.values()), axis=1)
            heads = choose_leading_components(
                whole, self.eigenvalues, self.q, self.mean, self.sd, weights,
                permutations=options.permutations, early_stop=options.early_stop,
            )  # fmt: skip
        ends = np.cumsum([0, *(form.shape[1] for form in forms)])
        features = Features(self.r, missing, whole.rows, whole.start, whole.stop, np.hstack(forms), ends, threshold)
        tested = self.out["status"][:, places] == Status.ok
        found, used = run_permutations(features, heads, self.trace, tested, strata, options)
        self.out["n_perm"][:, places] = used
        self.out["p_perm"][:, places] = np.where(
            tested, permutation_p(found, used, early_stop=options.early_stop), np.nan
        )
