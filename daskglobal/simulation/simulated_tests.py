"""Test simulated features, in chunks on the current Dask scheduler."""

from collections.abc import Sequence

import numpy as np
from dask.base import compute
from dask.delayed import delayed

from daskglobal.arraytypes import Floats, Records
from daskglobal.simulation.design import Scenario, draw
from daskglobal.stats.batches import global_tests
from daskglobal.stats.combinations import COMBINATIONS, PERMUTATION_ONLY
from daskglobal.stats.kernels.compiler import one_blas_thread
from daskglobal.stats.problem import Covariates, Design, Options, Responses

CHUNK_VALUES = 1_000_000  # Covariate values that one task draws.


def every_test(permutations: int, seed: int) -> Options:
    """Both sets, and each combination that has a p-value with so many permutations."""
    combinations = [test for test in COMBINATIONS if permutations or test not in PERMUTATION_ONLY]
    return Options(("x", "z"), ("x", "z", *combinations), permutations=permutations, seed=seed)


def private_sets(values: Floats) -> Covariates:
    """A set for each feature, from values by (feature, covariate, sample)."""
    features, size, n = values.shape
    start = size * np.arange(features)
    return Covariates(values.reshape(-1, n), np.arange(features * size), start, start + size)


def simulate(runs: Sequence[tuple[Scenario, range]], options: Options) -> Records:
    """The outcomes by (feature, test), for one scenario's features after another's."""
    tasks = []
    for scenario, features in runs:
        length = max(1, CHUNK_VALUES // (scenario.samples * sum(scenario.covariates)))
        for first in range(0, len(features), length):
            arguments = scenario, features[first : first + length], options
            tasks.append(delayed(_simulate_chunk)(*(delayed(each, traverse=False) for each in arguments)))
    return np.concatenate(compute(*tasks))


def _simulate_chunk(scenario: Scenario, features: range, options: Options) -> Records:
    with one_blas_thread():
        y, x, z = draw(scenario, features, options.seed)
        return global_tests(Responses(y), [private_sets(x), private_sets(z)], Design.plain(scenario.samples), options)
