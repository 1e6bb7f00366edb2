"""The global test in the linear model, for many features at once.

Let r and X be the residuals of the response and of a set's covariates on the null design, with df degrees of freedom,
and let λ be the eigenvalues of G = XᵗX. Then Q = ‖Xᵗr‖² / ‖r‖², and under normal errors

    E Q = tr G / df,    Var Q = 2 (df tr G² − (tr G)²) / (df² (df + 2)),    p = P(Σ (λᵢ − Q) χ²₁ − Q χ²(df − k) > 0).
"""

from collections.abc import Sequence

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.combinations.forms import FLAT, SumOfSquares, WeightedSum
from daskglobal.stats.covariates import FeatureMatrices
from daskglobal.stats.effects import row_sums, variance_explained
from daskglobal.stats.fitted_sets import AnalyticTest, CovariateSums, PermutationTest
from daskglobal.stats.kernels.effects import linear_support
from daskglobal.stats.kernels.scores import sum_scores
from daskglobal.stats.kernels.tails import log_ratio_tails
from daskglobal.stats.permutation.freedman_lane import Exchangeable, LinearStatistics, freedman_lane
from daskglobal.stats.problem import COMMON_DIRECTION, Options
from daskglobal.stats.spectra import SetMatrices


class LinearSets:
    """The `FittedSets` of the linear model. Arrays are by (feature, set) unless they say otherwise."""

    def __init__(
        self, r: Floats, df: Integers, sets: Sequence[FeatureMatrices], exchangeable: Exchangeable, *, gaussian: bool
    ) -> None:
        """`r` has residuals of length 1, by (feature, sample). Only a `gaussian` response has a variance to explain."""
        self.df, self._r, self._exchangeable, self._gaussian = df, r, exchangeable, gaussian
        self.matrices = SetMatrices.of(sets)
        self._fitted = np.zeros((len(sets), *r.shape))
        by_set = [
            sum_scores(x.rows, x.start, x.stop, x.origin != COMMON_DIRECTION, x.origin, r, fitted)
            for x, fitted in zip(sets, self._fitted, strict=True)
        ]
        self._trace, q, signed, unsigned, largest, lead_row, count = np.stack(by_set, axis=-1)
        self.sums = CovariateSums(q, signed, unsigned, largest, lead_row.astype(int), count.astype(int))
        self._mean = self._trace / df[:, None]
        alone = np.eye(len(sets))[:, None].repeat(len(r), axis=1)
        self._spectra = [self.matrices.spectra(np.arange(len(r)), weights, r) for weights in alone]
        self.null_sd = np.column_stack(
            [null_sd(spectra.eigenvalues, mean, df) for spectra, mean in zip(self._spectra, self._mean.T, strict=True)]
        )

    def test(self, features: Integers, weights: Floats) -> AnalyticTest:
        df = self.df[features]
        q, trace, mean = ((weights * values[features]).sum(1) for values in (self.sums.q, self._trace, self._mean))
        sets = np.flatnonzero(weights.any(0))
        if len(sets) == 1 and (weights[:, sets] == 1).all():
            spectra = self._spectra[sets[0]].of(features)
        else:
            spectra = self.matrices.spectra(features, weights, self._r[features])

        sd = null_sd(spectra.eigenvalues, mean, df)
        z = np.divide(q - mean, sd, out=np.zeros_like(sd), where=sd > 0)
        log10_p = np.where(sd > 0, log_ratio_tails(spectra.eigenvalues, q, df), 0) / np.log(10)
        explained, se = variance_explained(spectra, df) if self._gaussian else np.full((2, len(df)), np.nan)
        n_support = linear_support(self._fitted, features, weights, self._r)
        return AnalyticTest(100 * q / trace, z, log10_p, explained, se, n_support)

    def permute(
        self, statistics: Sequence[WeightedSum | SumOfSquares], tested: Booleans, options: Options
    ) -> PermutationTest:
        observed = LinearStatistics(
            self.matrices,
            [spectra.eigenvalues for spectra in self._spectra],
            self.sums.q,
            self._trace,
            self._mean,
            self.null_sd,
        )
        return freedman_lane(observed, self._exchangeable, statistics, tested, options)


def null_sd(eigenvalues: Floats, mean: Floats, df: Integers) -> Floats:
    """Q's null standard deviation for each feature, from the eigenvalues by (feature, component), padded with zeros."""
    rank = np.minimum(np.count_nonzero(eigenvalues, axis=1), df)
    deviations = (eigenvalues - mean[:, None]) * (np.arange(eigenvalues.shape[1]) < rank[:, None])
    scatter = row_sums(deviations**2) + (df - rank) * mean**2
    sd = np.sqrt(2 * scatter / (df * (df + 2.0)))
    return np.where(sd < FLAT * mean, 0, sd)
