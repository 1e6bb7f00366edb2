"""Results whose q-values, directions and effects are typed in."""

import numpy as np

from daskglobal.stores.result.variables import DIMS
from tests.findings.summaries.handmade import result_of


def result_with(variables, *, cohorts=("a",), features=None, tests=("cn",), n_samples=100):
    """`variables` maps names to arrays (cohort, feature, test). Without `q_deep`, everything is selected."""
    variables = {name: np.asarray(values, float) for name, values in variables.items()}
    shape = next(iter(variables.values())).shape
    features = features or [f"g{number}" for number in range(shape[1])]
    q = variables.get("q_deep", np.full(shape, 0.01))
    p_values = {cohort: dict(zip(features, rows / 10, strict=True)) for cohort, rows in zip(cohorts, q, strict=True)}
    sets = [test for test in tests if "_given_" not in test and test != "joint"]
    result = result_of(p_values, tests=tests, sets=sets, permutations=999)
    usual = {"q_deep": q, "p_deep": q / 10, "log10_p_deep": np.log10(q / 10), "n_samples": n_samples, "n_support": 20}
    usual |= {"explained": 0.3, "explained_se": 0.05, "slope": 1.0, "slope_se": 0.2}
    return result.assign({name: (DIMS, np.broadcast_to(values, shape)) for name, values in (usual | variables).items()})
