"""The paper's two simulation studies."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from daskglobal.simulation.design import EFFECTS, EXPLAINED, Scenario, check_count, sample_sizes
from daskglobal.simulation.simulated_tests import every_test, simulate


def run_studies(
    *, samples: int | Iterable[int] = (50, 100, 200), features: int = 1000, permutations: int = 1000, seed: int = 0
) -> xr.Dataset:
    """Run both simulation studies of Menezes et al. (2016) on the current Dask scheduler, by default at their size.

    Study 1 has independent sets x and z, and study 2 has z = x + N(0, 1). Each has a region of features for each
    effect: `x_only`, `additive`, `multiplicative` and `complementary` (x acts in half of the samples, z in the rest).
    Every feature has its own sets of 10 covariates, and one set acting alone explains 10% of its variance.

    Args:
        samples: The number of samples, or several.
        features: How many features each region has. The first half have the effect, and the others none.
        permutations: How many permutations give `p_perm`.
        seed: Chooses the data and the permutations. The result does not depend on the scheduler.

    Returns:
        `z`, `p` and `p_perm` over (study, samples, effect, feature, test), with `associated` along `feature`.

    Example:
        >>> studies = dg.simulation.run_studies(samples=50, features=4, permutations=20)
        >>> studies["p_perm"].dims
        ('study', 'samples', 'effect', 'feature', 'test')
    """
    sizes = sample_sizes(samples)
    check_count("features", features, 2)
    check_count("permutations", permutations, 1)
    options, half = every_test(permutations, seed), features // 2
    runs = [
        (Scenario(n, effect, explained, correlated_sets=study == 2), part)
        for study, n, effect in itertools.product((1, 2), sizes, EFFECTS)
        for explained, part in ((EXPLAINED, range(half)), (0.0, range(half, features)))
    ]
    coords: dict[str, Any] = {"study": [1, 2], "samples": sizes, "effect": list(EFFECTS)}
    coords |= {"feature": np.arange(features), "test": list(options.tests)}
    outcomes = simulate(runs, options).reshape([len(labels) for labels in coords.values()])
    values = {"z": outcomes["z"].copy(), "p": 10 ** outcomes["log10_p"], "p_perm": outcomes["p_perm"].copy()}
    return xr.Dataset(
        {name: (list(coords), array) for name, array in values.items()},
        coords | {"associated": ("feature", np.arange(features) < half)},
        {"permutations": int(permutations), "seed": int(seed)},
    )
