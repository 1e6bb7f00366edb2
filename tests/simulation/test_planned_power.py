import numpy as np
import pytest
from scipy import stats

import daskglobal as dg


def test_one_covariate_has_the_power_of_the_f_test():
    table = dg.simulation.power([30, 80], effect="x_only", explained=0.15, covariates=(1, 1), alpha=0.01, features=4000)
    for n in (30, 80):
        # The noncentrality is proportional to the covariate's sum of squares, which is χ².
        squares = stats.chi2.ppf(np.linspace(0.001, 0.999, 500), n - 1)
        expected = stats.ncf.sf(stats.f.isf(0.01, 1, n - 2), 1, n - 2, squares * 0.15 / 0.85).mean()
        assert table.loc[n, "x"] == pytest.approx(expected, abs=0.025)
        assert table.loc[n, "z"] == pytest.approx(0.01, abs=0.006)
    assert list(table.columns) == ["x", "z", "joint", "balanced", "omnibus"]


def test_without_an_effect_every_test_finds_alpha():
    table = dg.simulation.power(
        30, explained=0, covariates=(2, 5), correlated_sets=True, alpha=0.1, features=2000, permutations=99
    )
    assert {"t2", "t2_corr"} < set(table.columns)
    np.testing.assert_allclose(table, 0.1, atol=0.025)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"effect": "addative"}, "Did you mean 'additive'"),
        ({"explained": 10}, "explained is 10"),
        ({"correlation": 1}, "correlation is 1"),
        ({"covariates": 10}, "sizes of x and z"),
        ({"covariates": (10, 0)}, "covariates is 0"),
        ({"alpha": 5}, "alpha is 5"),
        ({"permutations": 100}, "cannot reach alpha"),
        ({"samples": 50.5}, "samples is 50.5"),
    ],
)
def test_bad_arguments_get_one_message(change, message):
    with pytest.raises(dg.InputError, match=message):
        dg.simulation.power(**{"samples": 50, **change})
