"""The interface between a family and the tests that combine sets.

`linear.py` implements it for many features at once, and `families/feature_by_feature.py` for every other null model.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.combinations.forms import SumOfSquares, WeightedSum
from daskglobal.stats.problem import Options
from daskglobal.stats.spectra import SetMatrices


class CovariateSums(NamedTuple):
    """Sums of the covariates' contributions to Q, by (feature, set). A feature's sets are on one scale."""

    q: Floats  # All of them. The other sums leave out the row that the directional alternative adds.
    signed: Floats  # Each with the sign of its association.
    unsigned: Floats
    largest: Floats
    lead_row: Integers  # The largest one's row in the set's values.
    n_covariates: Integers


class AnalyticTest(NamedTuple):
    """A global test of some features. Each array is by feature."""

    statistic: Floats
    z: Floats
    log10_p: Floats
    explained: Floats  # NaN outside the gaussian family.
    explained_se: Floats
    n_support: Integers


class PermutationTest(NamedTuple):
    """What permuting found, by (feature, test)."""

    exceedances: Integers
    n_perm: Integers
    log10_p_split: Floats  # By multilevel splitting, where counting was not enough and it could be settled. Else NaN.
    log10_p_split_se: Floats  # Infinite where that is only an upper bound.

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> "PermutationTest":
        return cls(np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.full(shape, np.nan), np.full(shape, np.nan))


class FittedSets(Protocol):
    """The sets of some features, with each feature's fitted null model. Every feature has some covariates."""

    matrices: SetMatrices
    df: Integers  # (feature)
    sums: CovariateSums
    null_sd: Floats  # (feature, set): that of the linear test's Q, which no permutation of the response changes.

    def test(self, features: Integers, weights: Floats) -> AnalyticTest:
        """Test a weighted sum of sets for some of the features. The weights are by (one of those features, set)."""

    def permute(
        self, statistics: Sequence[WeightedSum | SumOfSquares], tested: Booleans, options: Options
    ) -> PermutationTest:
        """Permute the response for each (feature, statistic) that is `tested`."""
