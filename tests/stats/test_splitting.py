"""Deep p-values against exact answers, and against plain counting where there are none."""

import itertools

import numpy as np
import pytest

import daskglobal as dg
from daskglobal.stats.batches import global_tests
from daskglobal.stats.permutation.splitting import log_arrangements
from daskglobal.stats.problem import Covariates, Design, Options, Responses
from tests.plain import Linear
from validation import exact

PROBLEMS = exact.problems()
DEEP = ["p_deep", "log10_p_deep", "log10_p_deep_se"]


def estimates(y, x, seeds):
    sets, design = [Covariates.whole(x.T)], Design.plain(len(y))
    options = [Options(("x",), ("x",), permutations=10, seed=seed, deep=True) for seed in range(seeds)]
    found = np.concatenate([global_tests(Responses(y[None]), sets, design, chosen)[0] for chosen in options])
    return found["log10_p_deep"], found["log10_p_deep_se"]


@pytest.mark.parametrize("name", PROBLEMS)
def test_estimates_scatter_about_the_exact_answer_as_their_error_says(name):
    y, x, truth = PROBLEMS[name]
    found, se = estimates(y, x, 20)
    allowed = 0.2 if truth > -6 else max(0.35, -0.06 * truth)
    assert np.isfinite(se).all()
    assert abs(found.mean() - truth) < 0.9 * allowed
    assert found.std() < 1.3 * allowed
    assert np.mean(np.abs(found - truth) <= 2 * se) >= 0.8


def example(n=40, effect=0.8):
    rng = np.random.default_rng(2)
    common, confounders = rng.normal(size=(n, 1)), rng.normal(size=(n, 3))
    sets = {"x": rng.normal(size=(n, 5)) + common, "z": 2 * rng.standard_t(3, (n, 2)) + 3 * common}
    return effect * common[:, 0] + confounders[:, 0] + rng.normal(size=n), sets, confounders


def assert_splitting_agrees_with_counting(y, sets, *arguments, counted=300_000, **keywords):
    """With one permutation, everything comes from splitting. The mean of six seeds has an error of about 0.07."""
    truth = dg.global_test(y, sets, *arguments, permutations=counted, deep=False, **keywords)
    truth = truth[np.isfinite(truth["log10_p_deep_se"])]
    assert truth["p_perm"].min() < 0.01, "the case must need some levels"
    runs = [dg.global_test(y, sets, *arguments, permutations=1, seed=seed, **keywords) for seed in range(6)]
    mean = sum(run["log10_p_deep"] for run in runs)[truth.index] / len(runs)
    np.testing.assert_allclose(mean, truth["log10_p_deep"], atol=0.35)
    return list(truth.index)


@pytest.mark.parametrize("case", ["confounders", "strata and gaps", "directional and weights"])
def test_every_linear_test_agrees_with_counting(case):
    y, sets, confounders = example(effect=0.55 if "weights" in case else 0.7)
    keywords = {"directional": 1.0, "weights": {"x": np.arange(5.0)}} if "weights" in case else {}
    if "gaps" in case:
        y[[3, 17]], sets["x"][5, 1], keywords["strata"] = np.nan, np.nan, np.arange(40) % 3
    tests = ["t2", "t2_corr", "balanced", "x_given_z"]
    assert len(assert_splitting_agrees_with_counting(y, sets, confounders, tests=tests, **keywords)) >= 6


@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize("family", ["binomial", "negative_binomial", "multinomial", "cox"])
def test_every_family_agrees_with_counting(family, adjusted):
    y, sets, confounders = example(effect=0.5 if family == "negative_binomial" else 0.85)
    rank = np.argsort(np.argsort(y))
    y = {"binomial": rank // 20, "multinomial": rank // 14, "cox": (rank // 3 + 1.0, np.arange(40) % 5 > 0)}.get(
        family, rank
    )
    confounders = confounders[:, 1] if adjusted else None
    assert len(assert_splitting_agrees_with_counting(y, sets, confounders, family, tests=["t2"], counted=60_000)) >= 2


def test_freedman_lane_with_robust_residuals_agrees_with_full_enumeration():
    y, sets, confounders = example(n=8, effect=9)
    every = np.array(list(itertools.permutations(range(8))))
    truth = np.log10(Linear(y, sets, confounders[:, :1]).exceeds("joint", every).mean())
    runs = [dg.global_test(y, sets, confounders[:, :1], permutations=1, seed=seed) for seed in range(10)]
    assert np.mean([run.loc["joint", "log10_p_deep"] for run in runs]) == pytest.approx(truth, abs=0.25)


def test_counting_stands_where_it_saw_ten_exceedances_and_bounds_the_rest_without_deep():
    y, sets, _ = example(effect=3)
    sets["noise"] = np.random.default_rng(0).normal(size=40)
    deep, shallow = (dg.global_test(y, sets, permutations=999, deep=choice) for choice in (True, False))
    assert deep["p_perm"].equals(shallow["p_perm"])
    assert deep.loc["noise", "p_deep"] == deep.loc["noise", "p_perm"]
    assert deep.loc["x", "p_deep"] < 1e-6
    assert shallow.loc["x", DEEP].tolist() == [0.001, -3, np.inf]
    assert dg.global_test(y, sets)[DEEP].isna().all(axis=None)


def test_no_estimate_lies_below_one_over_the_number_of_arrangements():
    y = np.arange(30) < 3
    found, _ = estimates(y * 1.0, y[:, None] * 1.0, 20)
    assert found.min() >= -np.log10(30 * 29 * 28 / 6) - 1e-9


def test_a_perfect_fit_ends_with_a_bound_or_with_the_right_depth():
    y = np.random.default_rng(0).normal(size=500)
    found = dg.global_test(y, {"x": y}, permutations=100).loc["x"]
    truth = -np.log10(np.arange(1, 501)).sum()
    assert found["log10_p_deep"] >= truth
    assert np.isinf(found["log10_p_deep_se"]) or found["log10_p_deep"] - 2 * found["log10_p_deep_se"] < 0.7 * truth


def test_differences_too_fine_for_single_precision_still_count():
    """The outlier sits on a carrier in a tenth of all permutations, and only the sixth digit tells those apart."""
    rng = np.random.default_rng(0)
    rest = np.round(10 * rng.normal(size=99)) + 14 * (np.arange(99) < 9)
    with_outlier = exact.subset_sum(np.append(3000, rest), 10)
    y = np.append(3e7, rest)
    found, se = estimates(y, with_outlier.x, 20)
    assert with_outlier.log10_p < -4
    assert np.isfinite(se).all()
    assert found.mean() == pytest.approx(with_outlier.log10_p, abs=0.2)


def test_arrangements_are_counted_within_strata_without_ties_and_missing_samples():
    values = np.array([[1, 2, 2, 5, 5, 5, 7], [1, 2, 3, 4, 0, 6, 7]], float)
    strata, missing = np.array([0, 1, 0, 1, 1, 0, 1]), values == 0
    expected = [6 * 24 / 2, 6 * 6]
    np.testing.assert_allclose(np.exp(log_arrangements(values[..., None], strata, missing)), expected)
