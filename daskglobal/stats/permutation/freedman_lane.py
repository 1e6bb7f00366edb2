"""Permutation p-values of the linear tests: permute the residuals, then take residuals again (Freedman and Lane 1983).

The covariates X are at right angles to the null design, so taking residuals again changes the denominator alone. For
residuals e of length 1, a permutation P and an orthonormal basis U of the design, Q = ‖XᵗPe‖² / (1 − ‖UᵗPe‖²).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.combinations.forms import TIE, SumOfSquares, WeightedSum
from daskglobal.stats.covariates import FeatureMatrices
from daskglobal.stats.fitted_sets import PermutationTest
from daskglobal.stats.kernels.counting import PermutedFeatures
from daskglobal.stats.kernels.lane_groups import ExceedanceCounter
from daskglobal.stats.outcomes import ENOUGH_EXCEEDANCES, STOP_AT
from daskglobal.stats.permutation.generator import rounds
from daskglobal.stats.permutation.splitting import split_linear_tests
from daskglobal.stats.permutation.truncation import Truncation, WeightedSums
from daskglobal.stats.problem import Options
from daskglobal.stats.spectra import SetMatrices


@dataclass(frozen=True)
class Exchangeable:
    """What permutations move, and among which samples."""

    residuals: Floats  # (feature, sample): of length 1, and 0 where missing.
    missing: Booleans  # (feature, sample)
    confounders: FeatureMatrices  # The rows of each feature's U, less those that no permutation changes.
    strata: Integers  # (sample)
    entries: int = 1  # With more, each sample has this many neighbouring places in the arrays, which move together.


@dataclass(frozen=True)
class LinearStatistics:
    """The sets' matrices, and their observed Q with its null moments, by (feature, set)."""

    matrices: SetMatrices
    eigenvalues: Sequence[Floats]  # For each set, by (feature, component).
    q: Floats
    trace: Floats
    mean: Floats
    sd: Floats


def freedman_lane(
    observed: LinearStatistics,
    exchangeable: Exchangeable,
    statistics: Sequence[WeightedSum | SumOfSquares],
    tested: Booleans,
    options: Options,
) -> PermutationTest:
    """Count the permutations that reach each observed statistic, and split where few do."""
    features = _permuted_features(observed, exchangeable, statistics)
    truncation = Truncation(
        features, observed.eigenvalues, _weighted_sums(observed, statistics, tested),
        permutations=options.permutations, early_stop=options.early_stop,
    )  # fmt: skip
    largest = np.column_stack([values[:, 0] for values in observed.eigenvalues])
    counter = ExceedanceCounter(features, truncation.components, observed.trace, largest)
    result = PermutationTest.blank(tested.shape)
    exceedances, n_perm = result.exceedances, result.n_perm
    limit = np.where(tested, STOP_AT if options.early_stop else options.permutations, 0)
    for permutations in rounds(options.seed, exchangeable.strata, options.permutations):
        running = exceedances < limit
        if not running.any():
            break
        moved = _of_entries(permutations, exchangeable.entries)
        found, used = counter.count(moved, limit - exceedances, truncation.choose(running))
        exceedances += found
        n_perm += used

    too_few = tested & (exceedances < ENOUGH_EXCEEDANCES) & options.deep
    if too_few.any():
        merged = [isinstance(statistic, WeightedSum) for statistic in statistics]
        split_linear_tests(features, too_few, merged, exchangeable.strata, options.seed, result)
    return result


def _weighted_sums(
    observed: LinearStatistics, statistics: Sequence[WeightedSum | SumOfSquares], tested: Booleans
) -> WeightedSums | None:
    """The statistics with their moments, as if the sets were independent. None if any is no weighted sum."""
    sums = [statistic.weights for statistic in statistics if isinstance(statistic, WeightedSum)]
    if len(sums) < len(statistics):
        return None
    weights = np.stack(sums, axis=1) * tested[..., None]
    q, mean, sd = (weights * values[:, None] for values in (observed.q, observed.mean, observed.sd))
    return WeightedSums(weights, q.sum(2), mean.sum(2), (sd**2).sum(2))


def _of_entries(permutations: Integers, entries: int) -> Integers:
    if entries == 1:
        return permutations
    places: Integers = np.add(permutations[..., None] * entries, np.arange(entries, dtype=np.uint16))
    return places.reshape(len(permutations), -1)


def _permuted_features(
    observed: LinearStatistics, exchangeable: Exchangeable, statistics: Sequence[WeightedSum | SumOfSquares]
) -> PermutedFeatures:
    """Write every statistic as a sum of squares of affine forms in the sets' Q, which is what the kernels take."""
    forms = [_affine_forms(observed, statistic) for statistic in statistics]
    q = np.column_stack([observed.q, np.ones(len(observed.q))])
    lengths = np.column_stack([np.sqrt(((form * q[:, None]).sum(2) ** 2).sum(1)) for form in forms])
    sets, confounders = observed.matrices, exchangeable.confounders
    return PermutedFeatures(
        residuals=exchangeable.residuals,
        missing=exchangeable.missing,
        rows=np.concatenate([sets.rows, confounders.rows]),
        start=np.column_stack([sets.start, len(sets.rows) + confounders.start]),
        stop=np.column_stack([sets.stop, len(sets.rows) + confounders.stop]),
        forms=np.hstack(forms),
        form_ends=np.cumsum([0, *(form.shape[1] for form in forms)]),
        threshold=np.maximum(lengths - TIE * (1 + lengths), 0) ** 2,
    )


def _affine_forms(observed: LinearStatistics, statistic: WeightedSum | SumOfSquares) -> Floats:
    """By (feature, form, set + 1): a coefficient for each set's Q, and then the constant."""
    if isinstance(statistic, WeightedSum):
        null_mean = (statistic.weights * observed.mean).sum(1, keepdims=True)
        scaled = statistic.weights / np.where(null_mean > 0, null_mean, 1)
        return np.column_stack([scaled, np.zeros(len(scaled))])[:, None]
    inverse_sd = np.divide(1, observed.sd, out=np.zeros_like(observed.sd), where=observed.sd > 0)
    slopes = statistic.matrices * inverse_sd[:, None]
    return np.concatenate([slopes, -slopes @ observed.mean[..., None]], axis=2)
