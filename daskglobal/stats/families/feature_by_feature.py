"""The sets of features that each have a `NullModel` of their own. This serves every family but the linear one."""

import math
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.combinations.forms import FLAT, TIE, SumOfSquares, WeightedSum
from daskglobal.stats.covariates import FeatureMatrices
from daskglobal.stats.families.fitting import Fitter
from daskglobal.stats.families.null_model import AdjustedModel, NullModel
from daskglobal.stats.families.residual_permutations import permute_residuals
from daskglobal.stats.fitted_sets import AnalyticTest, CovariateSums, PermutationTest
from daskglobal.stats.kernels.effects import fewest_for_half
from daskglobal.stats.outcomes import Status
from daskglobal.stats.permutation.responses import permute_response
from daskglobal.stats.problem import COMMON_DIRECTION, Design, Options, Responses
from daskglobal.stats.projection import NullDesigns
from daskglobal.stats.spectra import SetMatrices

_MODEL_VALUES = 4_000_000  # Models are kept until their designs hold this many values.


def fit_nulls(
    responses: Responses, nulls: NullDesigns, design: Design, family: str, *, wanted: Booleans
) -> Iterator[tuple[Integers, Status, list[NullModel]]]:
    """Groups of features with their status and, if it is ok, their models. Only `wanted` features get models."""
    features: list[int] = []
    models: list[NullModel] = []
    model: NullModel | Status = Status.ok
    last_fit: object = None
    n_values = 0
    common = Fitter(family, nulls.common, design)
    for feature, y in enumerate(responses.y):
        null = nulls[feature]
        # A clinical response is the same for every feature.
        fit = (id(null), y.tobytes(), None if responses.dispersion is None else responses.dispersion[feature])
        if fit != last_fit:
            if models and n_values > _MODEL_VALUES:
                yield np.array(features), Status.ok, models
                features, models, n_values = [], [], 0
            fitter = common if null is nulls.common else Fitter(family, null, design)
            model, last_fit = fitter.null_model(responses.of(slice(feature, feature + 1))), fit
            n_values += 4 * null.basis.size
        if isinstance(model, Status):
            yield np.array([feature]), model, []
        elif wanted[feature]:
            features.append(feature)
            models.append(model)
    if models:
        yield np.array(features), Status.ok, models


class ModelSets:
    """The `FittedSets` of any null model."""

    def __init__(
        self, models: Sequence[NullModel], sets: Sequence[FeatureMatrices], nulls: NullDesigns, design: Design
    ) -> None:
        distinct, which = nulls.distinct(len(models))
        self._models, self._strata = models, design.strata
        self._adjusted = design.adjusted or len(nulls[0].basis) > 1  # `A_given_B` adds confounders of its own.
        self._present = np.array([null.present for null in distinct])[which]
        self._complete = np.asarray(self._present.all(1))
        self.matrices = SetMatrices.of(sets)
        self.df = np.array([null.df for null in distinct])[which]
        shape = len(models), len(sets)
        self.null_sd: Floats = np.zeros(shape)
        q, signed, unsigned, largest = np.zeros((4, *shape))
        self.sums = CovariateSums(q, signed, unsigned, largest, np.full(shape, -1), np.zeros(shape, int))
        # The samples' parts of Q by (feature, set, sample), which add across sets as Q does.
        self._by_sample = np.zeros((*shape, len(design.strata)))
        for m, matrices in enumerate(sets):
            if len(features := np.flatnonzero(matrices.sizes)):
                self._sum_contributions(features, m, matrices)
            for feature in features.tolist():
                self.null_sd[feature, m] = _linear_null_sd(self.matrices.matrix(feature, m), int(self.df[feature]))

    def test(self, features: Integers, weights: Floats) -> AnalyticTest:
        statistic, z, log_p = np.transpose(
            [
                self._models[f].test(self._merged(f, own))
                for f, own in zip(features.tolist(), weights.tolist(), strict=True)
            ]
        )
        by_sample = (self._by_sample[features] * weights[..., None]).sum(1)
        n_support = np.array([fewest_for_half(parts) for parts in by_sample])
        no_variance = np.full(len(features), np.nan)
        return AnalyticTest(statistic, z, log_p / math.log(10), no_variance, no_variance, n_support)

    def permute(
        self, statistics: Sequence[WeightedSum | SumOfSquares], tested: Booleans, options: Options
    ) -> PermutationTest:
        if self._adjusted:
            models = cast("Sequence[AdjustedModel]", self._models)
            return permute_residuals(models, self.matrices, self._present, self._strata, statistics, tested, options)
        found = PermutationTest.blank(tested.shape)
        for feature, model in enumerate(self._models):
            present, places = self._present[feature], np.flatnonzero(tested[feature])
            sets = [self.matrices.matrix(feature, m)[:, present] for m in range(self.null_sd.shape[1])]
            forms = [s.weights[feature] if isinstance(s, WeightedSum) else s.matrices[feature] for s in statistics]
            own = permute_response(model, sets, [forms[at] for at in places], present, self._strata, options)
            for whole, part in zip(found, own, strict=True):
                whole[feature, places] = part
        return found

    def _merged(self, feature: int, weights: Sequence[float]) -> Floats:
        """The rows of a weighted sum of sets, over the samples that are present."""
        rows = [math.sqrt(weight) * self.matrices.matrix(feature, m) for m, weight in enumerate(weights) if weight]
        return self._without_missing(feature, np.concatenate(rows) if len(rows) > 1 else rows[0])

    def _without_missing(self, feature: int, rows: Floats) -> Floats:
        return rows if self._complete[feature] else rows.compress(self._present[feature], axis=1)

    def _sum_contributions(self, features: Integers, m: int, matrices: FeatureMatrices) -> None:
        """Fill in one set's `sums` and parts by sample, for the features that have covariates in it."""
        parts = [self._models[f].contributions(self._without_missing(f, matrices[f])) for f in features.tolist()]
        scales, counts = np.array([own.scale for own in parts]), matrices.sizes[features]
        by_sample = np.zeros(self._present[features].shape)
        by_sample[self._present[features]] = np.concatenate([own.samples for own in parts])
        self._by_sample[features, m] = scales[:, None] * by_sample

        # The features' covariates lie end to end here, and each feature's begin at its `first`.
        first = np.cumsum(counts) - counts
        sizes = scales.repeat(counts) * np.concatenate([own.covariates for own in parts])
        signs = np.concatenate([own.signs for own in parts])
        origin = np.concatenate([matrices.origins(f) for f in features.tolist()])
        counted = origin != COMMON_DIRECTION
        largest = np.maximum.reduceat(np.where(counted, sizes, -np.inf), first)
        leading = np.flatnonzero(counted & (sizes >= (largest - TIE * np.abs(largest)).repeat(counts)))
        lead = leading[np.searchsorted(leading, first)]  # The first of equal covariates.
        positive = np.maximum(sizes, 0) * counted  # Tied event times can leave a covariate slightly below zero.
        q, signed, unsigned, count = np.add.reduceat([sizes, signs * positive, positive, counted], first, axis=1)
        for array, values in zip(self.sums, (q, signed, unsigned, sizes[lead], origin[lead], count), strict=True):
            array[features, m] = values


def _linear_null_sd(rows: Floats, df: int) -> float:
    gram, trace = np.dot(rows, rows.T), float(np.vdot(rows, rows))
    scatter = df * float(np.vdot(gram, gram)) - trace**2
    return math.sqrt(2 * scatter / (df**2 * (df + 2))) if scatter > (FLAT * trace) ** 2 * df else 0.0
