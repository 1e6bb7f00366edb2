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
        self._models, self._nulls, self._design = models, nulls, design
        self.matrices = SetMatrices.of(sets)
        self.df = np.array([nulls[feature].df for feature in range(len(models))])
        shape = len(models), len(sets)
        self.null_sd: Floats = np.zeros(shape)
        q, signed, unsigned, largest = np.zeros((4, *shape))
        self.sums = CovariateSums(q, signed, unsigned, largest, np.full(shape, -1), np.zeros(shape, int))
        for m, matrices in enumerate(sets):
            for feature in np.flatnonzero(matrices.sizes).tolist():
                self._sum_contributions(feature, m, matrices)
                self.null_sd[feature, m] = _linear_null_sd(self.matrices.matrix(feature, m), self.df[feature])

    def test(self, features: Integers, weights: Floats) -> AnalyticTest:
        found = np.empty((len(features), 4))
        for at, feature in enumerate(features):
            model, rows = self._models[feature], self._merged(feature, weights[at])
            found[at] = *model.test(rows), fewest_for_half(np.array(model.contributions(rows).samples))
        statistic, z, log_p, n_support = found.T
        no_variance = np.full(len(features), np.nan)
        return AnalyticTest(statistic, z, log_p / math.log(10), no_variance, no_variance, n_support.astype(int))

    def permute(
        self, statistics: Sequence[WeightedSum | SumOfSquares], tested: Booleans, options: Options
    ) -> PermutationTest:
        nulls = [self._nulls[feature] for feature in range(len(self._models))]
        if self._design.adjusted or len(nulls[0].basis) > 1:
            models, has = cast("Sequence[AdjustedModel]", self._models), np.array([null.present for null in nulls])
            return permute_residuals(models, self.matrices, has, self._design.strata, statistics, tested, options)
        found = PermutationTest.blank(tested.shape)
        for feature, model in enumerate(self._models):
            present, places = self._nulls[feature].present, np.flatnonzero(tested[feature])
            sets = [self.matrices.matrix(feature, m)[:, present] for m in range(self.null_sd.shape[1])]
            forms = [s.weights[feature] if isinstance(s, WeightedSum) else s.matrices[feature] for s in statistics]
            own = permute_response(model, sets, [forms[at] for at in places], present, self._design.strata, options)
            for whole, part in zip(found, own, strict=True):
                whole[feature, places] = part
        return found

    def _merged(self, feature: int, weights: Floats) -> Floats:
        """The rows of a weighted sum of sets, over the samples that are present."""
        rows = [math.sqrt(weight) * self.matrices.matrix(feature, m) for m, weight in enumerate(weights) if weight]
        return np.concatenate(rows)[:, self._nulls[feature].present]

    def _sum_contributions(self, feature: int, m: int, matrices: FeatureMatrices) -> None:
        parts = self._models[feature].contributions(matrices[feature][:, self._nulls[feature].present])
        sizes, origin = parts.scale * parts.covariates, matrices.origins(feature)
        counted = np.flatnonzero(origin != COMMON_DIRECTION)
        largest = sizes[counted].max()
        lead = counted[np.argmax(sizes[counted] >= largest - TIE * abs(largest))]  # The first of equal covariates.
        positive = np.maximum(sizes[counted], 0)  # Tied event times can leave a covariate slightly below zero.
        values = sizes.sum(), parts.signs[counted] @ positive, positive.sum(), sizes[lead], origin[lead], len(counted)
        for array, value in zip(self.sums, values, strict=True):
            array[feature, m] = value


def _linear_null_sd(rows: Floats, df: int) -> float:
    gram = rows @ rows.T
    trace = np.trace(gram)
    scatter = df * np.vdot(gram, gram) - trace**2
    return math.sqrt(2 * scatter / (df**2 * (df + 2))) if scatter > (FLAT * trace) ** 2 * df else 0.0
