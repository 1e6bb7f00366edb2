"""Effect sizes against statsmodels, closed forms and a plain REML fit."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize

import daskglobal as dg
from daskglobal.stats.kernels.effects import fewest_for_half
from tests.plain import Linear


def example(n=60, k=6, effect=0.5, seed=0):
    rng = np.random.default_rng(seed)
    confounders = rng.normal(size=(n, 2))
    x = rng.normal(size=(n, k)) + rng.normal(size=(n, 1)) + confounders[:, :1]
    y = effect * x[:, 0] + confounders[:, 0] + rng.normal(size=n) * (1 + np.abs(x[:, 0]))
    return y, x, confounders


def plain_explained(linear, test):
    """REML on the contrasts, with a dense covariance matrix."""
    contrasts = np.linalg.eigh(linear.maker)[1][:, -linear.df :]
    r, k = contrasts.T @ linear.r, contrasts.T @ linear.k[test] @ contrasts

    def fit(log_tau):
        covariance = np.eye(linear.df) + np.exp(log_tau) * k / np.trace(k)
        unexplained = r @ np.linalg.solve(covariance, r) / (r @ r)
        return np.linalg.slogdet(covariance)[1] + linear.df * np.log(unexplained), 1 - unexplained

    start = min(range(-20, 20), key=lambda at: fit(at)[0])
    bounds = start - 1, start + 1
    return fit(optimize.minimize_scalar(lambda at: fit(at)[0], bounds=bounds, options={"xatol": 1e-9}).x)[1]


@pytest.mark.parametrize(("n", "k", "effect"), [(60, 6, 0), (60, 6, 1), (60, 30, 20), (40, 70, 1), (170, 140, 1)])
def test_explained_and_support_equal_the_plain_computation(n, k, effect):
    y, x, confounders = example(n, k, effect)
    y[3] = np.nan
    sets = {"x": x, "z": 3 * x[:, :3] ** 2}
    table, linear = dg.global_test(y, sets, confounders, tests=["balanced", "omnibus"]), Linear(y, sets, confounders)
    for test in ("x", "z", "joint", "balanced"):
        assert table.loc[test, "explained"] == pytest.approx(plain_explained(linear, test), abs=2e-6), test
        parts = np.sort(np.maximum(linear.r * (linear.k[test] @ linear.r), 0))[::-1]
        assert table.loc[test, "n_support"] == 1 + np.argmax(np.cumsum(parts) >= parts.sum() / 2), test
    assert table.loc["omnibus", "explained"] == table.loc["balanced", "explained"]


@pytest.mark.parametrize("effect", [0, 0.3, 3, 300])
def test_one_covariate_explains_its_adjusted_r_squared(effect):
    y, x, _ = example(k=1, effect=effect)
    adjusted = sm.OLS(y, sm.add_constant(x)).fit().rsquared_adj
    assert dg.global_test(y, {"x": x}).loc["x", "explained"] == pytest.approx(max(adjusted, 0), abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_the_slope_is_that_on_the_weighted_mean_with_the_larger_of_two_errors(seed):
    y, x, confounders = example(seed=seed)
    weights = np.arange(6.0)
    model = sm.OLS(y, np.column_stack([sm.add_constant(confounders), x @ weights / weights.sum()]))
    usual, robust = model.fit(), model.fit(cov_type="HC3")
    found = dg.global_test(y, {"x": x}, confounders, weights={"x": weights}, directional=seed).loc["x"]
    assert found["slope"] == pytest.approx(usual.params[-1])
    assert found["slope_se"] == pytest.approx(max(usual.bse[-1], robust.bse[-1]))


def test_only_a_set_and_a_conditional_test_have_a_slope():
    y, x, _ = example()
    table = dg.global_test(y, {"a": x[:, :3], "b": x[:, 3:]}, tests=["a_given_b", "balanced"])
    expected = sm.OLS(y, np.column_stack([sm.add_constant(x[:, 3:]), x[:, :3].mean(1)])).fit().params[-1]
    assert table.loc["a_given_b", "slope"] == pytest.approx(expected)
    assert table["slope"].isna().tolist() == [False, False, True, False, True]


def test_covariates_that_cancel_have_no_slope_and_one_carrier_gets_the_usual_error():
    y, x, _ = example()
    carrier = np.arange(60) == 7
    table = dg.global_test(y + 30 * carrier, {"cancelling": np.column_stack([x[:, 0], 1 - x[:, 0]]), "one": carrier})
    assert np.isnan(table.loc["cancelling", "slope"])
    assert table.loc["one", "slope_se"] == pytest.approx(np.delete(y, 7).std(ddof=1) * np.sqrt(1 + 1 / 59), rel=0.01)
    assert table.loc["one", "n_support"] == 1


@pytest.mark.parametrize(
    ("values", "expected"), [([], 0), ([-1, 0], 0), ([1, 1, 1, 1], 2), ([1, 1, 1], 2), ([1, -9, 5, 1, 3], 1), ([2], 1)]
)
def test_support_counts_the_largest_positive_contributions(values, expected):
    assert fewest_for_half(np.array(values, float)) == expected
