import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import daskglobal as dg
from tests.plain import Linear

ALL = ["t2", "t2_corr", "balanced", "omnibus", "z_given_x"]
ANALYTIC = ["balanced", "omnibus", "z_given_x"]
seeds = st.integers(0, 10**6)


def data(seed, n=30, sizes=(6, 3)):
    rng = np.random.default_rng(seed)
    common = rng.normal(size=(n, 1))
    sets = {name: rng.normal(size=(n, k)) + common for name, k in zip("xzw", sizes, strict=False)}
    return rng.normal(size=n) + 0.3 * common[:, 0], sets, rng.normal(size=(n, 2)), rng


@pytest.mark.parametrize("sizes", [(6, 3), (50, 4), (1, 1, 40)])
def test_every_statistic_agrees_with_the_plain_formulas(sizes):
    y, sets, confounders, _ = data(1, sizes=sizes)
    y[3], sets["x"][[3, 5], 0] = np.nan, np.nan
    table = dg.global_test(y, sets, confounders, tests=ALL, permutations=10)
    plain = Linear(y, sets, confounders)
    for test in [*sets, "joint", "balanced", "t2", "t2_corr"]:
        assert table.loc[test, "statistic"] == pytest.approx(plain.statistic(test), rel=1e-9)
    for test in [*sets, "joint", "balanced"]:
        assert table.loc[test, "z"] == pytest.approx(plain.z(test, plain.r), rel=1e-9)
        assert table.loc[test, "p"] == pytest.approx(plain.p(test), abs=1e-8)
    capped = np.minimum([plain.p(test) for test in [*sets, "balanced"]], 0.9)
    assert table.loc["omnibus", "p"] == pytest.approx(stats.cauchy.sf(np.tan((0.5 - capped) * np.pi).mean()), rel=1e-5)
    scores = np.concatenate([plain.r @ x for x in plain.x.values()])
    assert table.loc["joint", "direction"] == pytest.approx(scores @ np.abs(scores) / (scores @ scores))
    assert table.loc["z", "share"] == pytest.approx(plain.q("z", plain.r) / plain.q("joint", plain.r))
    assert table.loc["x", "lead"] == str(np.abs(plain.r @ plain.x["x"]).argmax())
    assert table.loc[["t2", "t2_corr"], ["p", "z"]].isna().all(axis=None)
    assert np.isnan(table.loc["omnibus", "p_perm"])
    assert set(table["n_samples"]) == {29}


def test_omnibus_stays_finite_where_p_underflows():
    _, sets, _, rng = data(2, n=900, sizes=(1, 3))
    table = dg.global_test(sets["x"][:, 0] + 0.1 * rng.normal(size=900), sets, tests=["omnibus"])
    assert table.loc["x", "p"] == 0
    assert table.loc["omnibus", "log10_p"] == pytest.approx(table.loc["x", "log10_p"] + np.log10(3), abs=1e-9)


@pytest.mark.parametrize(("size", "taken"), [(6, 6), (40, 13)])
def test_a_given_b_is_the_test_with_bs_components_as_confounders(size, taken):
    y, sets, confounders, _ = data(3, sizes=(size, 3))
    left = np.linalg.svd(Linear(y, sets, confounders).x["x"])[0][:, :taken]
    plain = Linear(y, {"z": sets["z"]}, np.column_stack([confounders, left]))
    found = dg.global_test(y, sets, confounders, tests=["z_given_x"]).loc["z_given_x"]
    assert found["statistic"] == pytest.approx(plain.statistic("z"), rel=1e-8)
    assert found["p"] == pytest.approx(plain.p("z"), abs=1e-8)


def test_a_given_b_keeps_its_level_when_b_alone_acts():
    p = []
    for seed in range(400):
        _, sets, _, rng = data(seed, n=60, sizes=(15, 15))
        sets["z"] = sets["x"] + rng.normal(size=(60, 15))
        y = sets["x"] @ rng.normal(size=15) + rng.normal(size=60)
        table = dg.global_test(y, sets, tests=["z_given_x"], permutations=99, seed=seed)
        p.append([table.loc["z", "p"], *table.loc["z_given_x", ["p", "p_perm"]]])
    alone, analytic, permuted = (np.array(p) <= 0.05).mean(0)
    assert alone > 0.4
    assert 0.02 < analytic < 0.08
    assert 0.02 < permuted < 0.08


@pytest.mark.parametrize("adjusted", [False, True])
def test_permutations_approach_the_full_enumeration_for_seven_samples(adjusted):
    y, sets, confounders, _ = data(4, n=7, sizes=(2, 3))
    confounders = confounders[:, :1] if adjusted else None
    everything = np.array(list(itertools.permutations(range(7))))
    table = dg.global_test(y, sets, confounders, tests=ALL, permutations=200_000)
    plain = Linear(y, sets, confounders)
    exact = {test: plain.exceeds(test, everything).mean() for test in ["x", "z", "joint", "balanced", "t2", "t2_corr"]}
    wider = np.column_stack([sets["x"], *([confounders] if adjusted else [])])
    exact["z_given_x"] = Linear(y, {"z": sets["z"]}, wider).exceeds("z", everything).mean()
    for test, p in exact.items():
        assert table.loc[test, "p_perm"] == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / 200_000) + 1e-5), test


def test_strata_are_permuted_apart():
    rng = np.random.default_rng(6)
    pairs = np.repeat(np.arange(8), 2)
    x, y = rng.normal(size=(2, 16)) + 5 * rng.normal(size=8)[pairs]
    flips = np.array(list(itertools.product([-1, 1], repeat=8)))
    products = np.diff(x)[::2] * np.diff(y)[::2]
    exact = np.mean(np.abs(flips @ products) >= abs(products.sum()) - 1e-12)
    found = dg.global_test(y, {"x": x}, strata=pairs, permutations=50_000).loc["x"]
    assert found["p_perm"] == pytest.approx(exact, abs=0.01)
    assert found["p"] == pytest.approx(Linear(y, {"x": x[:, None]}, np.eye(8)[pairs]).p("x"), abs=1e-8)


@given(seeds, st.floats(-8, 8))
def test_order_and_the_responses_scale_change_no_analytic_result(seed, exponent):
    y, sets, confounders, rng = data(seed)
    order = rng.permutation(len(y))
    shuffled = {name: rng.permutation(x[order], axis=1) for name, x in sets.items()}
    tables = [
        dg.global_test(*arguments, tests=ANALYTIC).drop(columns=["lead", "slope", "slope_se"])
        for arguments in ((y, sets, confounders), (10**exponent * (y[order] + 7), shuffled, confounders[order]))
    ]
    pd.testing.assert_frame_equal(*tables, rtol=1e-7)


@given(seeds, st.floats(-25, 25))
def test_balanced_and_t2_ignore_a_layers_unit(seed, exponent):
    y, sets, _, _ = data(seed)
    tables = [
        dg.global_test(y, {**sets, "z": unit * sets["z"]}, tests=ALL, permutations=100)
        .drop("joint")
        .drop(columns=["share", "slope", "slope_se"])
        for unit in (1, 10**exponent)
    ]
    pd.testing.assert_frame_equal(*tables, rtol=1e-7)


@given(seeds, st.integers(1, 40))
def test_joint_is_the_test_of_the_merged_sets(seed, size):
    y, sets, confounders, _ = data(seed, sizes=(size, 3, 2))
    joint = dg.global_test(y, sets, confounders, permutations=200).loc["joint"]
    merged = dg.global_test(y, {"all": np.hstack(list(sets.values()))}, confounders, permutations=200).loc["all"]
    own = ["lead", "slope", "slope_se"]
    pd.testing.assert_series_equal(joint.drop(own), merged.drop(own), check_names=False, rtol=1e-7)


def test_identical_sets_give_the_single_test():
    y, sets, _, _ = data(7)
    table = dg.global_test(y, {"x": sets["x"], "z": sets["x"]}, tests=ALL, permutations=500)
    assert table.loc["t2_corr", "statistic"] == pytest.approx(table.loc["x", "z"] ** 2)
    assert table.loc["t2", "statistic"] == pytest.approx(2 * table.loc["x", "z"] ** 2)
    for test in ("joint", "balanced"):
        assert table.loc[test, "p"] == pytest.approx(table.loc["x", "p"])
        assert table.loc[test, "p_perm"] == table.loc["x", "p_perm"]
    assert table.loc["z_given_x", "status"] == "no_covariates"


@pytest.mark.parametrize("empty", [np.empty((30, 0)), np.full((30, 2), 0.1), np.r_[np.arange(14), [np.nan] * 16]])
def test_a_set_without_usable_covariates_drops_out(empty):
    y, sets, _, _ = data(8)
    table = dg.global_test(y, {"x": empty, "z": sets["z"]}, tests=ALL, permutations=300)
    assert table.loc["x", "status"] == "no_covariates"
    assert table.loc["x", ["statistic", "z", "p", "log10_p", "p_perm", "direction"]].isna().all()
    for test in ("joint", "balanced", "z_given_x"):
        assert table.loc[test, ["p", "p_perm"]].tolist() == table.loc["z", ["p", "p_perm"]].tolist()
    assert table.loc["t2_corr", "statistic"] == pytest.approx(table.loc["z", "z"] ** 2)


def test_responses_without_information_get_a_status():
    y, sets, confounders, _ = data(9)

    def status(y):
        return set(dg.global_test(y, sets, confounders, tests=ALL, permutations=20)["status"])

    assert status(np.full(30, 0.1)) == status(confounders @ [1, 2]) == {"constant_response"}
    assert status(np.where(np.arange(30) < 4, y, np.nan)) == status(y * np.nan) == {"too_few_samples"}


def test_a_statistic_that_cannot_vary_has_p_one():
    found = dg.global_test(np.arange(6.0), {"x": np.eye(6)}, tests=["balanced", "t2"], permutations=50)
    assert found.loc["balanced", ["p", "p_perm", "z"]].tolist() == [1, 1, 0]
    assert found.loc["t2", "p_perm"] == 1


def test_options_equal_their_definitions():
    y, sets, confounders, _ = data(10)
    x = sets["x"] * np.arange(1, 7)
    y = np.round(y, 1)

    def p(y, x, **options):
        return dg.global_test(y, {"x": x}, confounders, **options).loc["x", "p"]

    assert p(y, x, rank_normal=True) == pytest.approx(p(stats.norm.ppf((stats.rankdata(y) - 0.5) / 30), x))
    assert p(y, x, standardize=True) == pytest.approx(p(y, x / x.std(0)))
    assert p(y, x, directional=2) == pytest.approx(p(y, x @ np.linalg.cholesky(np.eye(6) + 2)))
    assert p(y, x, weights={"x": [4, 0, 0, 0, 0, 1]}) == pytest.approx(p(y, x[:, [0, 5]] * [2, 1]))


def test_frames_are_matched_by_label_and_categories_are_coded():
    y, sets, _, rng = data(11)
    names = [f"s{i}" for i in range(30)]
    stage = rng.choice(["I", "II", "III"], 30)
    clinical = pd.DataFrame({"stage": stage, "same": 1.0, "copy": stage}, names)
    clinical.loc["s0", "stage"] = None
    x = pd.DataFrame(sets["x"], names, list("abcdef"))
    found = dg.global_test(pd.Series(y, names), {"x": x[::-1]}, clinical.sample(frac=1, random_state=0)).loc["x"]
    plain = Linear(y[1:], {"x": sets["x"][1:]}, np.column_stack([stage == "II", stage == "III"])[1:])
    assert found["p"] == pytest.approx(plain.p("x"), abs=1e-8)
    assert found["n_samples"] == 29
    assert found["lead"] in set("abcdef")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tests": ["t2"]}, "permutation p-value only"),
        ({"tests": ["omnibuss"]}, "Did you mean 'omnibus'"),
        ({"sets": {"joint": np.ones(30)}}, "cannot name a set"),
        ({"sets": {"a_given_b": np.ones(30)}}, "cannot name a set"),
        ({"sets": {}}, "no set"),
        ({"sets": {"x": np.ones((3, 30))}}, "Transpose it"),
        ({"sets": {"x": ["a"] * 30}}, "must hold numbers"),
        ({"sets": {"x": np.r_[np.inf, np.ones(29)]}}, "not finite"),
        ({"weights": {"x": [1, 2]}}, "as many weights"),
        ({"weights": {"q": [1]}}, "no set to weight"),
        ({"confounders": [f"id{i}" for i in range(30)]}, "like an identifier"),
        ({"confounders": [">89", *map(str, range(28)), "3"]}, "numbers and the text '>89'"),
        ({"permutations": -1}, "whole number"),
        ({"family": "gauss"}, "Did you mean 'gaussian'"),
        ({"offset": np.ones(30)}, "An offset is for"),
    ],
)
def test_bad_arguments_get_one_message(change, message):
    y, sets, _, _ = data(12)
    with pytest.raises(dg.InputError, match=message):
        dg.global_test(**{"y": y, "sets": sets, **change})
