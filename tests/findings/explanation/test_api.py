import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr

import daskglobal as dg
from tests.studies import SETS, assert_same_tests, put, put_cohort, window


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path, rng = tmp_path_factory.mktemp("explain") / "s", np.random.default_rng(5)
    layers, places = put_cohort(path, n=60)
    y = layers["expression"]
    layers["expression"] = y.mask(rng.random(y.shape) < 0.03)
    layers["counts"] = y * 0 + rng.negative_binomial(4, 4 / (4 + 10 * np.exp(y / 3)))
    layers["classes"] = (y > 0).astype("f4")
    for name in ("expression", "counts", "classes"):
        put(path, "a", name, layers[name], places["expression"], replace=True)
    clinical = layers["samples"].assign(days=rng.permutation(60) + 1.0, dead=rng.integers(2, size=60) * 1.0)
    put(path, "a", "samples", clinical, replace=True)
    return path, layers | {"samples": clinical}, places


CASES = {
    "gaussian": {},
    "directional": {"directional": 1.0, "weights": {"methylation": "distance:50kb"}, "rank_normal": True},
    "binomial": {"response": "classes", "family": "binomial"},
    "negative_binomial": {"response": "counts", "family": "negative_binomial"},
    "multinomial": {"response": "batch", "family": "multinomial", "sets": dict.fromkeys(SETS, "tiles:500kb")},
    "cox": {"response": "days,dead", "family": "cox", "sets": dict.fromkeys(SETS, "tiles:500kb")},
}


@pytest.mark.parametrize("adjust", [None, "age"])
@pytest.mark.parametrize("case", CASES)
def test_contributions_add_up_to_the_statistics_of_the_scan(study, case, adjust):
    result = dg.scan(study[0], regions="1:0-4Mb", **{"sets": SETS, "adjust": adjust, "permutations": 0} | CASES[case])
    feature = result["feature"].values[3]
    found = dg.explain(study[0], feature, result=result)
    assert_same_tests(result.sel(cohort="a", feature=feature), found.tests)
    statistic, by_set = found.tests["statistic"], found.covariates.groupby("set")
    np.testing.assert_allclose(by_set["contribution"].sum(), statistic[list(SETS)])
    np.testing.assert_allclose(found.covariates["joint_contribution"].sum(), statistic["joint"])
    np.testing.assert_allclose(
        by_set["joint_contribution"].sum() / statistic["joint"], found.tests["share"][list(SETS)]
    )
    np.testing.assert_allclose(found.samples.sum(), statistic)
    real = found.covariates[found.covariates["position"] > 0]
    assert real.loc[real["joint_contribution"].idxmax(), "covariate"] == found.tests.loc["joint", "lead"]


def test_slopes_and_own_p_values_are_those_of_least_squares(study):
    path, layers, places = study
    found = dg.explain(path, "G12", sets=SETS, adjust="age", standardize=True, permutations=0)
    assert (found.feature, found.symbol, found.chrom, found.position) == ("g12", "G12", "1", 3_900_000)
    for row in found.covariates.itertuples():
        x = window(layers, places, "g12", row.set)
        np.testing.assert_array_equal(found.values[row.set], x)
        design = sm.add_constant(layers["samples"][["age"]].assign(x=x[row.covariate]))
        fit = sm.OLS(layers["expression"].loc["g12"], design, missing="drop").fit()
        assert (row.slope, row.p, row.sign) == pytest.approx(
            (fit.params["x"], fit.pvalues["x"], np.sign(fit.params["x"]))
        )


@pytest.mark.parametrize("case", ["binomial", "negative_binomial", "cox"])
def test_slopes_of_other_families_are_those_of_statsmodels(study, case):
    path, layers, _ = study
    settings = (
        {"sets": SETS, "adjust": "age"} | CASES[case] | ({"dispersion": 0.25} if case == "negative_binomial" else {})
    )
    found = dg.explain(path, "1:1-500000" if case == "cox" else "g12", **settings)
    for row in found.covariates.iloc[::4].itertuples():
        x = layers["samples"][["age"]].assign(x=found.values[row.set][row.covariate])
        if case == "cox":
            slope = sm.PHReg(found.response, x, layers["samples"]["dead"]).fit().params[-1]
        else:
            family = sm.families.Binomial() if case == "binomial" else sm.families.NegativeBinomial(alpha=0.25)
            offset = None if case == "binomial" else np.log(layers["counts"].sum())
            slope = sm.GLM(found.response, sm.add_constant(x), family, offset=offset).fit(tol=1e-12).params["x"]
        assert row.slope == pytest.approx(slope, rel=1e-5)


def test_a_response_of_classes_keeps_their_names(study):
    found = dg.explain(study[0], "1:1-500000", permutations=0, **CASES["multinomial"])
    assert found.response.to_dict() == study[1]["samples"]["batch"].to_dict()


def test_a_survival_time_comes_with_its_event(study):
    found = dg.explain(study[0], "1:1-500000", permutations=0, **CASES["cox"])
    assert found.response.to_dict() == study[1]["samples"]["days"].to_dict()
    assert found.event.to_dict() == (study[1]["samples"]["dead"] == 1).to_dict()


def test_pairs_are_the_explanations_of_many_features(study):
    table = dg.pairs(study[0], ["g40", "G3"], sets=SETS)
    assert table["feature"].unique().tolist() == ["g3", "g40"]
    for feature, rows in table.groupby("feature"):
        expected = dg.explain(study[0], feature, sets=SETS, permutations=0).covariates
        pd.testing.assert_frame_equal(rows[expected.columns].reset_index(drop=True), expected)


def test_a_feature_must_be_one_feature_of_one_cohort(tmp_path):
    for name in "ab":
        put_cohort(tmp_path, name)
    with pytest.raises(dg.InputError, match="Several cohorts have g1: a, b"):
        dg.explain(tmp_path, "g1", sets=SETS)
    with pytest.raises(dg.InputError, match="no feature 'TP53'"):
        dg.explain(tmp_path, "TP53", cohort="a", sets=SETS)


def test_a_result_is_not_explained_with_other_data(tmp_path):
    put_cohort(tmp_path)
    result = dg.scan(tmp_path, sets=SETS)
    put_cohort(tmp_path, seed=1, replace=True)
    with pytest.raises(dg.InputError, match="not what the result was computed from"):
        dg.explain(tmp_path, "g1", result=result)


def test_a_result_of_some_samples_is_not_explained_with_all(cohort):
    cut = dg.open_study(cohort[0]).isel(sample=slice(20))
    result = dg.scan(cut, sets=SETS)
    assert set(dg.explain(cut.compute(), "g3", result=result).tests["n_samples"]) == {20}
    with pytest.raises(dg.InputError, match="not what the result was computed from"):
        dg.explain(cohort[0], "g3", result=result)


def test_pairs_cover_the_cohorts_that_a_result_holds_now(tmp_path):
    for name in "abc":
        put_cohort(tmp_path, name)
    joined = xr.concat([dg.scan(tmp_path, sets=SETS, cohorts=names) for names in ("a", "b,c")], "cohort")
    for result, cohorts in ((joined.sel(cohort=["a", "c"]), {"a", "c"}), (joined.sel(cohort="b"), {"b"})):
        assert set(dg.pairs(tmp_path, ["g1"], result=result)["cohort"]) == cohorts
