"""How a response and its two sets, x and z, are drawn.

The paper's supplement, which held its design, is not at hand. These defaults were fixed before any test was compared.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.errors import InputError, unknown

EFFECTS = ("x_only", "additive", "multiplicative", "complementary")
EXPLAINED = 0.1
COVARIATES = (10, 10)
CORRELATION = 0.5
_FEWEST_SAMPLES = 4


@dataclass(frozen=True)
class Scenario:
    """Each covariate acts with a normal coefficient, and a set's signal is scaled to a variance of 1."""

    samples: int
    effect: str
    explained: float = EXPLAINED  # The share of the response's variance that one set's signal explains, acting alone.
    covariates: tuple[int, int] = COVARIATES
    correlation: float = CORRELATION  # Between neighbours in a set. It falls geometrically with their distance.
    correlated_sets: bool = False  # z = x + N(0, 1), as in the paper's second study.

    def __post_init__(self) -> None:
        if self.effect not in EFFECTS:
            raise unknown("effect", self.effect, EFFECTS)
        check_count("samples", self.samples, _FEWEST_SAMPLES)
        if not isinstance(self.covariates, tuple | list) or len(self.covariates) != 2:
            raise InputError(f"covariates is {self.covariates!r}. Give the sizes of x and z, such as (20, 3).")
        for size in self.covariates:
            check_count("covariates", size, 1)
        for name, value in (("explained", self.explained), ("correlation", self.correlation)):
            if not isinstance(value, Real) or not 0 <= value < 1:
                raise InputError(f"{name} is {value!r}. Give a number from 0 up to, but not including, 1.")


def check_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} is {value!r}. Give a whole number from {least} up.")


def sample_sizes(samples: int | Iterable[int]) -> list[int]:
    """One size or several, without repeats."""
    sizes = list(samples) if isinstance(samples, Iterable) and not isinstance(samples, str) else [samples]
    if not sizes:
        raise InputError("samples is empty. Give at least one number of samples.")
    for size in sizes:
        check_count("samples", size, _FEWEST_SAMPLES)
    return list(dict.fromkeys(map(int, sizes)))


def draw(scenario: Scenario, features: range, seed: int) -> tuple[Floats, Floats, Floats]:
    """y by (feature, sample), and x and z by (feature, covariate, sample). Each feature has its own random stream."""
    n, (size_x, size_z) = scenario.samples, scenario.covariates
    root_x = _root(size_x, scenario.correlation)
    # A set is its loadings times independent normal variables, which x and z share only if they are correlated.
    loadings_x = np.hstack([root_x, np.zeros((size_x, size_z))])
    loadings_z = np.hstack(
        [root_x[np.arange(size_z) % size_x], np.eye(size_z)]
        if scenario.correlated_sets
        else [np.zeros((size_z, size_x)), _root(size_z, scenario.correlation)]
    )
    size = math.sqrt(scenario.explained / (1 - scenario.explained))
    correlated = 1 if scenario.correlated_sets else 0
    y, x, z = np.empty((len(features), n)), np.empty((len(features), size_x, n)), np.empty((len(features), size_z, n))
    for at, feature in enumerate(features):
        rng = np.random.default_rng([feature, n, EFFECTS.index(scenario.effect), correlated, seed])
        normal = rng.normal(size=(size_x + size_z, n))
        x[at], z[at] = loadings_x @ normal, loadings_z @ normal
        directions = (rng.normal(size=len(loadings)) @ loadings for loadings in (loadings_x, loadings_z))
        from_x, from_z = (direction @ normal / np.linalg.norm(direction) for direction in directions)
        y[at] = size * _combined(scenario.effect, from_x, from_z) + rng.normal(size=n)
    return y, x, z


def _root(size: int, correlation: float) -> Floats:
    places = np.arange(size)
    return np.linalg.cholesky(float(correlation) ** np.abs(places - places[:, None]))


def _combined(effect: str, from_x: Floats, from_z: Floats) -> Floats:
    if effect == "x_only":
        return from_x
    if effect == "complementary":
        return np.where(np.arange(len(from_x)) < len(from_x) // 2, from_x, from_z)
    return from_x + from_z + (from_x * from_z if effect == "multiplicative" else 0)
