import io
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from scipy import stats
from statsmodels.stats.meta_analysis import combine_effects

import daskglobal as dg
from daskglobal.cli import main
from daskglobal.findings.meta.pooling import log10_p_of_no_effect
from tests.findings.effects import result_with
from tests.studies import put, put_cohort


def slopes(slope, slope_se, cohorts="abcde", **options):
    """A result of one set, from arrays (cohort, feature)."""
    slope, slope_se = (np.array(values, float)[..., None] for values in np.broadcast_arrays(slope, slope_se))
    return result_with({"slope": slope, "slope_se": slope_se}, cohorts=list(cohorts)[: len(slope)], **options)


def test_the_numbers_are_those_of_statsmodels():
    rng = np.random.default_rng(0)
    error = rng.uniform(0.05, 0.5, (5, 40))
    slope = rng.normal(0.3, np.hypot(error, np.linspace(0, 1, 40)))
    slope[0, ::3] = np.nan
    table = dg.meta_analysis(slopes(slope, error, n_samples=10**9))
    for at in range(40):
        known, row = ~np.isnan(slope[:, at]), table.loc[f"g{at}"]
        peer = combine_effects(slope[known, at], error[known, at] ** 2, method_re="pm", use_t=True, atol=1e-8)
        assert [row["slope"], row["slope_se"]] == pytest.approx([peer.mean_effect_re, peer.sd_eff_w_re], rel=1e-6)
        assert [row["slope_low"], row["slope_high"]] == pytest.approx(peer.conf_int()[1], rel=1e-6)
        assert row["p"] == pytest.approx(2 * stats.norm.sf(abs(peer.mean_effect_fe) / peer.sd_eff_w_fe), rel=1e-3)
        assert row["p_heterogeneity"] == pytest.approx(peer.test_homogeneity().pvalue)
        assert row["i2"] == pytest.approx(max(peer.i2, 0))
        assert (row["n_cohorts"], row["n_negative"]) == (known.sum(), (slope[:, at] < 0).sum())
    np.testing.assert_allclose(table["q"], stats.false_discovery_control(table["p"]))


@pytest.mark.parametrize(("t", "df"), [(2.0, 10), (8.0, 30), (90.0, 1000), (400.0, 5000)])
def test_one_cohort_keeps_its_own_t_test_at_any_depth(t, df):
    expected = mpmath.log10(mpmath.betainc(df / 2, 0.5, 0, df / (df + t * t), regularized=True))
    found = log10_p_of_no_effect(*(np.array([[value]], float) for value in (-t, 1, df)))
    assert found[0] == pytest.approx(float(expected), rel=1e-8)


def test_small_cohorts_keep_the_level():
    rng = np.random.default_rng(0)
    shape = 5, 100_000
    error = np.sqrt(rng.chisquare(20, shape) / 20)
    log10_p = log10_p_of_no_effect(rng.normal(size=shape), error, np.full(shape, 20.0))
    assert 0.9e-2 < np.mean(log10_p <= -2) < 1.1e-2


def test_opposite_signs_cancel_and_differ():
    row = dg.meta_analysis(slopes([[1], [-1]], 0.1)).iloc[0]
    assert (row["p"], row["positive_in"], row["negative_in"]) == (pytest.approx(1), "a", "b")
    assert row["p_heterogeneity"] == pytest.approx(stats.chi2.sf(200, 1))


def test_levels_are_compared_within_their_own_cohort():
    names = ["brca:Lum:A", "brca:Basal", "coad:1", "coad:2"]
    result = slopes([[1, 1], [1, 2], [5, 5], [5, 5]], 0.1, names)
    for name in names:
        result.attrs["cohorts"][name]["parent"] = name[:4]
    both, brca = (dg.meta_analysis(result, cohorts=cohorts).sort_index() for cohorts in (None, "brca"))
    assert both["p_heterogeneity"].tolist() == pytest.approx([1, stats.chi2.sf(50, 2)], rel=1e-9, abs=0)
    assert brca["p_heterogeneity"].tolist() == pytest.approx([1, stats.chi2.sf(50, 1)], rel=1e-9, abs=0)
    assert dg.meta_analysis(result, cohorts=["brca:Basal", "coad:1"])["p_heterogeneity"].max() < 1e-50


def test_cohorts_that_share_patients_are_refused():
    result = slopes([[1], [2], [3]], 0.1)
    result.attrs["cohorts"]["c"]["samples"].append("a-1")
    with pytest.raises(dg.InputError, match="a and c share 1 sample name"):
        dg.meta_analysis(result)
    assert dg.meta_analysis(result, cohorts=["a", "b"])["n_cohorts"].item() == 2
    assert dg.meta_analysis(result, distinct_patients=True)["n_cohorts"].item() == 3


def test_levels_that_hold_two_tissues_of_the_same_patients_are_refused(tmp_path):
    layers, _ = put_cohort(tmp_path, n=50, genes=4)
    paired = layers["samples"].assign(patient=[f"p{n // 2}" for n in range(50)], tissue=["tumor", "normal"] * 25)
    put(tmp_path, "a", "samples", paired, replace=True)
    result = dg.scan(tmp_path, sets={"copy_number": "500kb"}, split_by="tissue", permutations=0)
    with pytest.raises(dg.InputError, match="a:normal and a:tumor share 25 patients"):
        dg.meta_analysis(result)


def test_a_conditional_test_that_was_not_permuted_names_its_cohorts_by_the_analytic_q():
    variables = {"q_deep": [[[0.01, 0.01, np.nan]]] * 2, "q": [[[0.01] * 3], [[0.5] * 3]]}
    result = result_with(variables, cohorts="ab", tests=("cn", "me", "me_given_cn"))
    result.attrs["settings"] |= {"family": "binomial", "permutations": None}
    assert dg.meta_analysis(result, "me_given_cn")["positive_in"].item() == "a"
    assert dg.meta_analysis(result, "me")["positive_in"].item() == "a,b"


@pytest.mark.parametrize("setting", ["standardize", "rank_normal"])
def test_slopes_in_units_of_each_cohorts_own_spread_get_a_warning(setting, caplog):
    result = slopes([[1], [2]], 0.1)
    result.attrs["settings"][setting] = True
    dg.meta_analysis(result)
    assert f"With {setting}, each cohort's slopes are in units of its own spread" in caplog.text


@pytest.mark.parametrize(
    ("key", "values", "words"),
    [
        ("scales", [{"expression": "log2(1 + x)"}, {"expression": "counts"}], "log2(1 + x) in a; counts in b"),
        ("confounders", [["age (numeric)"], []], "age in a; none in b"),
        ("platforms", [{"me": "27k"}, {"me": "450k"}], "The probes of me differ"),
        ("confounders", [["sex (2 levels)"], ["sex (ignored: constant)"]], None),
        ("platforms", [{"expression": "one"}, {"expression": "other"}], None),
    ],
)
def test_slopes_that_do_not_compare_get_a_warning(key, values, words, caplog):
    result = slopes([[1], [2]], 0.1, tests=("me",))
    for cohort, value in zip("ab", values, strict=True):
        result.attrs["cohorts"][cohort][key] = value
    dg.meta_analysis(result)
    assert words in caplog.text if words else "Warning" not in caplog.text


def test_concatenated_results_are_pooled_with_a_warning_of_what_goes_unchecked(caplog):
    parts = [slopes([[1, 2]], 0.1, "a"), slopes([[3]], 0.1, "b")]
    table = dg.meta_analysis(xr.concat(parts, "cohort", join="outer", coords="different", compat="equals"))
    assert table["slope"].to_dict() == pytest.approx({"g0": 2, "g1": 2})
    assert "lost what the scan recorded about b" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, r"several sets. Choose a test \(--test\) from: cn, me"),
        ({"test": "joint"}, "joint has no slope"),
        ({"test": "cn", "cohorts": "a"}, "needs two cohorts or more"),
    ],
)
def test_a_question_without_an_answer_is_refused(arguments, words):
    result = result_with({"slope": np.ones((2, 1, 3))}, cohorts="ab", tests=("cn", "me", "joint"))
    with pytest.raises(dg.InputError, match=words):
        dg.meta_analysis(result, **arguments)


def test_a_result_of_the_first_release_is_told_what_a_new_scan_adds():
    with pytest.raises(dg.InputError, match=r"no slope, since release 0\.1\.0 made it\. Scan again with --overwrite"):
        dg.meta_analysis(Path(__file__).parents[2] / "data/format1/result.zarr")


def test_patients_split_at_random_differ_at_the_stated_level(tmp_path):
    put_cohort(tmp_path / "study.zarr", n=150, genes=600)
    settings = {"sets": {"copy_number": "500kb"}, "split_by": "batch", "permutations": 0}
    dg.scan_to_zarr(tmp_path / "study.zarr", tmp_path / "result.zarr", **settings)
    outcome = CliRunner().invoke(main, ["meta", str(tmp_path / "result.zarr"), "--cohort", "a"])
    table = pd.read_table(io.StringIO(outcome.stdout))
    assert set(table["n_cohorts"]) == {3}
    assert 0.01 < (table["p_heterogeneity"] <= 0.05).mean() < 0.07
    assert (table["q"] <= 0.05).mean() > 0.3  # Every third gene follows its copy number.
