import itertools

import numpy as np
import pytest

import daskglobal as dg
from daskglobal.stats.families.cox import Cox
from daskglobal.stats.families.null_model import FitDesign
from tests.stats.variables import plain_families as plain


def standardised(time, event, x, strata):
    indicators = np.eye(strata.max() + 1)[strata].T
    basis = indicators / np.sqrt(indicators.sum(1, keepdims=True))
    return Cox(time, event, FitDesign(basis, len(basis), strata, np.zeros(len(time)))).standardised(x.T)


@pytest.mark.parametrize("k", [1, 2, 30])
def test_running_sums_agree_with_the_full_matrices_when_many_strata_fail_together(k):
    rng = np.random.default_rng(k)
    time, event, strata = rng.integers(1, 4, 24) * 1.0, rng.random(24) < 0.8, np.arange(24) % 4
    x = rng.standard_t(3, (24, k))
    orders = [np.array(order)[strata] for order in itertools.permutations(range(4))]
    q, mean, variance = np.mean([plain.cox(time, event, x, order) for order in orders], 0)
    expected = 100 * q / (24 * mean), (q - mean) / np.sqrt(variance)
    assert standardised(time, event, x, strata) == pytest.approx(expected, rel=1e-9)


def test_a_statistic_that_cannot_vary_has_a_p_value_of_one():
    """Only two patients are at risk at the one event, and Q is the same whichever of them fails."""
    time, event = np.array([1, 1, 1, 1, 2, 3]), np.array([0, 0, 0, 0, 1, 0])
    for seed in range(10):
        found = dg.global_test((time, event), {"x": np.random.default_rng(seed).normal(size=(6, 3))}, family="cox")
        assert found.loc["x", ["z", "p"]].tolist() == [0, 1]
