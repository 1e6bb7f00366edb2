"""What a combination is given, and the three forms that it can take. The forms mean the same in every family."""

from collections.abc import Callable
from dataclasses import dataclass

from daskglobal.arraytypes import Booleans, Floats, Integers

TIE = 1e-10  # Statistics that differ by less than this share are tied, and a tie counts as an exceedance.
FLAT = 1e-7  # A null standard deviation below this share of the mean is rounding: the statistic is constant.


@dataclass(frozen=True)
class WeightedSum:
    """Σ wₘ Qₘ, which is the global test of the sets merged, each multiplied by √wₘ."""

    weights: Floats  # (feature, set): 0 for a set that takes no part.


@dataclass(frozen=True)
class SumOfSquares:
    """‖LT‖², where T holds the sets' standardised statistics. It has a permutation p-value only."""

    matrices: Floats  # (feature, set, set): each feature's L.


@dataclass(frozen=True)
class CombinedP:
    """A p-value that is made from other analytic p-values. It is not permuted."""

    log10_p: Floats  # (feature)


@dataclass(frozen=True)
class TestedSets:
    """The sets of some features, each tested by itself. Every feature has at least one set with covariates."""

    n_covariates: Integers  # (feature, set)
    log10_p: Floats  # (feature, set): NaN for an empty set.
    null_sd: Floats  # (feature, set): the null standard deviation of the linear test's Q, or 0 where Q cannot vary.
    df: Integers  # (feature)
    matrix: Callable[[int, int], Floats]  # The residual covariates of a feature and a set, as (covariate, sample).
    log10_p_of: Callable[[WeightedSum], Floats]  # The analytic p-values of a weighted sum, by feature.

    @property
    def filled(self) -> Booleans:
        """Whether each (feature, set) has covariates."""
        return self.n_covariates > 0


@dataclass(frozen=True)
class Combination:
    """One way to combine sets."""

    form: Callable[[TestedSets], WeightedSum | SumOfSquares | CombinedP]
    description: str  # For the methods paragraph of a report.
    analytic: bool = True  # False for a `SumOfSquares`.
    permutable: bool = True  # False for a `CombinedP`.
