"""Permutation p-values with confounders, an offset or strata: the linear test's, on inputs that each null model gives.

The statistic that is permuted is the linear one, ‖Xᵗr‖² for the model's score residuals r over the sum of the squares
of what is permuted. Its numerator is that of the analytic test.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.errors import InputError
from daskglobal.stats.combinations.forms import SumOfSquares, WeightedSum
from daskglobal.stats.covariates import FeatureMatrices, TestedRows
from daskglobal.stats.families.null_model import AdjustedModel, LinearInputs
from daskglobal.stats.fitted_sets import PermutationTest
from daskglobal.stats.linear import LinearSets
from daskglobal.stats.permutation.freedman_lane import Exchangeable
from daskglobal.stats.problem import MOST_PERMUTED_SAMPLES, Options
from daskglobal.stats.spectra import SetMatrices

_GROUP_VALUES = 4_000_000  # Features no longer share their rows, so this many values are permuted at a time.


def permute_residuals(
    models: Sequence[AdjustedModel],
    matrices: SetMatrices,
    present: Booleans,
    strata: Integers,
    statistics: Sequence[WeightedSum | SumOfSquares],
    tested: Booleans,
    options: Options,
) -> PermutationTest:
    """`present` is by (feature, sample), and `tested` by (feature, statistic)."""
    found = PermutationTest.blank(tested.shape)
    inputs = [model.linear_inputs() for model in models]
    for features, blocks, entries in _groups(inputs, present, strata, (matrices.stop - matrices.start).sum(1)):
        if entries * len(strata) > MOST_PERMUTED_SAMPLES:
            raise InputError(
                f"Cannot permute: with {entries + 1} classes and confounders, permutations take at most "
                f"{MOST_PERMUTED_SAMPLES // entries:,} samples. Merge classes, or leave out the permutations."
            )
        has = present[features].repeat(entries, axis=1)
        r = np.concatenate([_padded(inputs[f].residuals[None], own) for f, own in zip(features, has, strict=True)])
        r /= np.maximum(np.sqrt((r * r).sum(1, keepdims=True)), 1e-300)
        df = np.array([len(inputs[f].residuals) - len(inputs[f].design) for f in features])
        sets = [
            _own_matrices(
                [models[f].linear_rows(matrices.matrix(f, m).compress(present[f], axis=1)) for f in features], has
            )
            for m in range(matrices.start.shape[1])
        ]
        moving = _own_matrices([inputs[f].design[inputs[f].n_fixed :] for f in features], has)
        exchangeable = Exchangeable(r, ~has, moving, blocks, entries)
        forms = [
            WeightedSum(s.weights[features]) if isinstance(s, WeightedSum) else SumOfSquares(s.matrices[features])
            for s in statistics
        ]
        counted = LinearSets(r, df, sets, exchangeable, gaussian=False).permute(forms, tested[features], options)
        for whole, part in zip(found, counted, strict=True):
            whole[features] = part
    return found


def _groups(
    inputs: Sequence[LinearInputs], present: Booleans, strata: Integers, n_rows: Integers
) -> Iterator[tuple[Integers, Integers, int]]:
    """Features that can share their permutations, with their binned strata and the number of entries for a sample."""
    alike: dict[tuple[bytes, int], list[int]] = defaultdict(list)
    for feature, own in enumerate(inputs):
        blocks = strata.astype(np.int64) * (own.bins.max() + 1)
        blocks[present[feature]] += own.bins
        alike[blocks.tobytes(), len(own.residuals) // len(own.bins)].append(feature)
    for (key, entries), members in alike.items():
        values = [(entries * n_rows[f] + len(inputs[f].design)) * len(inputs[f].residuals) for f in members]
        for features in np.split(members, np.flatnonzero(np.diff(np.cumsum(values) // _GROUP_VALUES)) + 1):
            yield features, np.unique(np.frombuffer(key, np.int64), return_inverse=True)[1], entries


def _own_matrices(matrices: Sequence[Floats], present: Booleans) -> FeatureMatrices:
    padded = [TestedRows.plain(_padded(rows, own)) for rows, own in zip(matrices, present, strict=True)]
    return FeatureMatrices.choosing(padded, np.arange(len(padded)))


def _padded(rows: Floats, present: Booleans) -> Floats:
    """The rows over all samples, with 0 at the missing ones."""
    padded = np.zeros((len(rows), len(present)))
    padded[:, present] = rows
    return padded
