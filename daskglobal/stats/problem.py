"""What is to be tested: the sets of many features, the null model and the options."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from daskglobal.arraytypes import Floats, Integers
from daskglobal.errors import InputError, unknown
from daskglobal.stats.combinations import COMBINATIONS, PERMUTATION_ONLY
from daskglobal.stats.families import FAMILIES

GIVEN = "_given_"
MOST_PERMUTATIONS = 10**9
MOST_PERMUTED_SAMPLES = 2**16 - 1
COMMON_DIRECTION = -1  # Stands for a covariate's row where the directional alternative adds one of its own.


@dataclass(frozen=True)
class Responses:
    """The features' responses."""

    y: Floats  # (feature, sample), with NaN for missing. Classes are numbered from 0.
    event: Floats | None = None  # (sample), for survival. `y` is then the time.
    dispersion: Floats | None = None  # (feature), for the negative binomial. NaN asks for an estimate.

    def of(self, features: slice | Integers) -> "Responses":
        return Responses(self.y[features], self.event, None if self.dispersion is None else self.dispersion[features])

    def rank_normal(self) -> "Responses":
        """Each feature's normal scores Φ⁻¹((rank − ½) / n). Ties share their mean rank, and gaps stay gaps."""
        scores = np.full(self.y.shape, np.nan)
        for values, out in zip(self.y, scores, strict=True):
            present = np.isfinite(values)
            ordered, known = np.sort(values[present]), values[present]
            twice_rank = np.searchsorted(ordered, known, "left") + np.searchsorted(ordered, known, "right")
            out[present] = ndtri(twice_rank / (2 * len(ordered)))
        return replace(self, y=scores)


@dataclass(frozen=True)
class Covariates:
    """One set for many features: feature f has the rows `members[start[f]:stop[f]]` of `values`."""

    values: Floats  # (row, sample), with NaN for missing.
    members: Integers
    start: Integers  # (feature)
    stop: Integers
    weights: Floats | None = None  # One for each member.
    own: Integers | None = None  # (feature): the row that is the feature itself and so stays out of its set, or −1.

    @classmethod
    def whole(cls, values: Floats, n_features: int = 1, weights: Floats | None = None) -> "Covariates":
        """Every feature has every row."""
        rows = len(values)
        return cls(values, np.arange(rows), np.zeros(n_features, np.int64), np.full(n_features, rows), weights)

    def of(self, features: slice | Integers) -> "Covariates":
        """The same set for some of the features."""
        own = None if self.own is None else self.own[features]
        return replace(self, start=self.start[features], stop=self.stop[features], own=own)

    def window(self, feature: int) -> tuple[int, int, int]:
        """A key that is the same for features with the same covariates."""
        return int(self.start[feature]), int(self.stop[feature]), -1 if self.own is None else int(self.own[feature])


@dataclass(frozen=True)
class Design:
    """The null model, besides the intercept."""

    confounders: Floats  # (confounder, sample)
    strata: Integers  # (sample), numbered from 0.
    offset: Floats | None = None  # (sample)

    @classmethod
    def plain(cls, n_samples: int) -> "Design":
        return cls(np.empty((0, n_samples)), np.zeros(n_samples, np.int64))

    @functools.cached_property
    def adjusted(self) -> bool:
        """Whether the null model tells any samples apart."""
        varying = np.ptp(self.confounders, axis=1).any() or self.strata.any()
        return bool(varying or (self.offset is not None and np.ptp(self.offset)))


@dataclass(frozen=True)
class Options:
    """How to test."""

    sets: tuple[str, ...]
    tests: tuple[str, ...]  # The sets first, in their order.
    family: str = "gaussian"
    permutations: int = 0
    early_stop: bool = False
    seed: int = 0
    rank_normal: bool = False
    standardize: bool = False
    directional: float = 0.0
    deep: bool = False  # Go on by multilevel splitting where the permutations see too few exceedances.
    permute_adjusted: bool = True  # Outside the gaussian family, also permute `A_given_B`.

    def __post_init__(self) -> None:
        if not isinstance(self.family, str) or self.family not in FAMILIES:
            raise unknown("family", self.family, FAMILIES)
        _check_whole("permutations", self.permutations, MOST_PERMUTATIONS)
        _check_whole("seed", self.seed, 2**63 - 1)
        if not isinstance(self.directional, int | float) or not 0 <= self.directional < math.inf:
            raise InputError(f"directional is {self.directional!r}. Give a number from 0 up; 1 is the usual choice.")
        if not isinstance(self.deep, bool | np.bool_):
            raise InputError(f"deep is {self.deep!r}. Give true or false.")
        if self.rank_normal and self.family != "gaussian":
            raise InputError(f"A rank-normal response is for the gaussian family, not for {self.family}.")
        for test in PERMUTATION_ONLY:
            if test in self.tests and not self.permutations:
                raise InputError(
                    f"The test {test} has a permutation p-value only, and there are no permutations. "
                    "Ask for permutations, or choose balanced, which has an analytic p-value."
                )

    @property
    def conditionals(self) -> list[tuple[int, int, int]]:
        """For each `A_given_B`, the positions of that test, of A and of B."""
        parts = [test.partition(GIVEN) for test in self.tests]
        return [(at, self.sets.index(a), self.sets.index(b)) for at, (a, given, b) in enumerate(parts) if given]


def all_tests(sets: Sequence[str], more: str | Sequence[str] | None) -> tuple[str, ...]:
    """Each set, `joint` where there are several, and the tests asked for.

    >>> all_tests(["x", "z"], ["z_given_x", "joint"])
    ('x', 'z', 'joint', 'z_given_x')
    """
    if not sets:
        raise InputError("There is no set to test. Give at least one.")
    for name in sets:
        if not isinstance(name, str) or not name or name in COMBINATIONS or GIVEN in f"{name}_":
            raise InputError(f"{name!r} cannot name a set: it is not text, names a test or holds {GIVEN!r}. Rename it.")
    asked = [] if more is None else list(more) if isinstance(more, Iterable) and not isinstance(more, str) else [more]
    choices = [*sets, *COMBINATIONS, *(f"{a}{GIVEN}{b}" for a in sets for b in sets if a != b)]
    for test in asked:
        if test not in choices:
            raise unknown("test", test, choices)
    return tuple(dict.fromkeys([*sets, *["joint"] * (len(sets) > 1), *asked]))


def is_linear(family: str, design: Design) -> bool:
    """Whether the test is the linear one. With one mean for all, it is for any scalar response, as in globaltest."""
    return family == "gaussian" or (FAMILIES[family].response not in ("class", "time") and not design.adjusted)


def most_components(df: int, family: str) -> int:
    """How many components `A_given_B` may take: half of the degrees of freedom, or a tenth where the fit iterates."""
    return max(1, df // (2 if family == "gaussian" else 10))


def why_not_permute(family: str, design: Design, *, adjusted: bool = False) -> str | None:
    """The reason why permuting is not valid, or None if it is. `adjusted` says that more confounders will be added."""
    if (adjusted or design.adjusted) and (reason := FAMILIES[family].why_not_permute_adjusted):
        return reason
    if len(design.strata) > MOST_PERMUTED_SAMPLES:
        return f"permutations take at most {MOST_PERMUTED_SAMPLES:,} samples"
    if design.strata.max(initial=0) + 1 == len(design.strata) > 1:
        return "every sample is a stratum of its own"
    return None


def check_family_options(family: str, offset: object, dispersion: object) -> None:
    """Refuse an offset or a dispersion that the family has no use for."""
    if offset is not None and not FAMILIES[family].takes_offset:
        raise InputError(f"An offset is for the poisson and negative_binomial families, not for {family}.")
    if dispersion is not None and not FAMILIES[family].takes_dispersion:
        raise InputError(f"A dispersion is for the negative_binomial family, not for {family}.")
    if isinstance(dispersion, int | float) and not 0 <= dispersion < math.inf:
        raise InputError(f"The dispersion is {dispersion}. Give a number from 0 up.")


def _check_whole(name: str, value: object, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 0 <= value <= most:
        raise InputError(f"{name} is {value!r}. Give a whole number from 0 to {most:,}.")
