"""The power of a planned study."""

from collections.abc import Iterable
from numbers import Real

import numpy as np
import pandas as pd

from daskglobal.errors import InputError
from daskglobal.simulation.design import CORRELATION, COVARIATES, EXPLAINED, Scenario, check_count, sample_sizes
from daskglobal.simulation.simulated_tests import every_test, simulate


def power(
    samples: int | Iterable[int],
    *,
    effect: str = "additive",
    explained: float = EXPLAINED,
    covariates: tuple[int, int] = COVARIATES,
    correlation: float = CORRELATION,
    correlated_sets: bool = False,
    alpha: float = 0.001,
    features: int = 1000,
    permutations: int = 0,
    seed: int = 0,
) -> pd.DataFrame:
    """The share of simulated features that each test finds, for planning a sample size.

    A normal response is tested against two sets, x and z, on the current Dask scheduler.

    Args:
        samples: The number of samples, or several.
        effect: `x_only`, `additive`, `multiplicative` (additive, plus the product of the sets' signals) or
            `complementary` (x acts in half of the samples, and z in the rest).
        explained: The share of the response's variance that one set would explain, acting alone.
        covariates: The sizes of x and z.
        correlation: Between neighbouring covariates of a set. Copy number on a grid is near 0.99.
        correlated_sets: Make each covariate of z one of x, plus noise of the same variance.
        alpha: A feature is found if its p-value is at most this.
        features: How many to simulate. The standard error of a power is at most 0.5 / √features.
        permutations: Above 0, use permutation p-values where a test has them, and add `t2` and `t2_corr`.
        seed: Chooses the data and the permutations.

    Returns:
        A row for each number of samples, and a column for each test.

    Example:
        >>> table = dg.simulation.power([50, 400], effect="x_only", features=20)
        >>> table["x"].is_monotonic_increasing
        True
    """
    sizes, options = sample_sizes(samples), every_test(permutations, seed)
    check_count("features", features, 1)
    if not isinstance(alpha, Real) or not 0 < alpha < 1:
        raise InputError(f"alpha is {alpha!r}. Give a number between 0 and 1, such as 0.001.")
    if permutations and alpha < 1 / (1 + permutations):
        raise InputError(f"{permutations:,} permutations cannot reach alpha = {alpha:g}. Ask for more, or for 0.")
    runs = [(Scenario(n, effect, explained, covariates, correlation, correlated_sets), range(features)) for n in sizes]
    outcomes = simulate(runs, options).reshape(len(sizes), features, -1)
    p = np.where(np.isnan(outcomes["p_perm"]), 10 ** outcomes["log10_p"], outcomes["p_perm"])
    return pd.DataFrame((p <= alpha).mean(1), pd.Index(sizes, name="samples"), pd.Index(options.tests, name="test"))
