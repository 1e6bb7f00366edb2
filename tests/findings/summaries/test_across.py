import mpmath
import numpy as np
import pytest
from scipy import stats

import daskglobal as dg
from daskglobal.findings.summaries.across import fisher
from daskglobal.findings.summaries.calibration import calibration
from daskglobal.findings.view import View
from tests.findings.summaries.handmade import H, N, colon_and_breast, result_of


def test_drivers_name_one_set_several_joint_or_none():
    table = dg.drivers(colon_and_breast()).astype(object).fillna("?")
    assert table["colon"].tolist() == ["cn+me", "cn", "cn", "cn", "joint", "me", "cn", "none", "?", "me"]
    assert table["breast"].tolist() == ["none", "cn", "none", "none", "none", "?", "cn", "none", "cn", "none"]


def test_drivers_of_three_sets_and_of_one():
    p = {"f": [H, N, H, N], "g": [H, H, H, H], "h": [N, H, H, H]}
    three = result_of({"a": p}, tests=("x", "y", "z", "joint"), sets=("x", "y", "z"))
    assert dg.drivers(three)["a"].tolist() == ["x+z", "x+y+z", "y+z"]
    assert dg.drivers(result_of({"a": {"f": [H], "g": [N]}}, tests=("x",), sets=("x",)))["a"].tolist() == ["x", "none"]


def test_drivers_need_every_set():
    with pytest.raises(dg.InputError, match="Keep me in it"):
        dg.drivers(colon_and_breast().sel(test=["cn", "joint"]))


def test_recurrence_counts_the_cohorts_that_tested_and_that_selected():
    table = dg.recurrence(colon_and_breast())
    assert "".join(table.index[:2]) == "bg"
    assert table.sort_index()["tested"].tolist() == [2, 2, 2, 2, 2, 1, 2, 2, 1, 2]
    assert table.sort_index()["selected"].tolist() == [1, 2, 1, 0, 1, 1, 2, 0, 1, 0]


def test_a_feature_that_no_cohort_tested_has_no_count_and_no_p():
    table = dg.recurrence(colon_and_breast(), test="me")
    assert "".join(table.index[-3:]) == "ghi"
    assert table[["selected", "p", "log10_p", "q"]].iloc[-3:].isna().all(axis=None)


def test_combined_p_values_match_scipy():
    result = colon_and_breast(permutations=9999)
    table = dg.recurrence(result).sort_index()
    for column, rate in (("p", "q"), ("p_perm", "q_perm")):
        expected = [stats.combine_pvalues(p[~np.isnan(p)]).pvalue for p in result[column].sel(test="joint").values.T]
        np.testing.assert_allclose(table[column], expected, rtol=1e-12)
        np.testing.assert_allclose(table[rate], stats.false_discovery_control(expected), rtol=1e-12)


@pytest.mark.parametrize("logs", [[-400.0, -350.5, -0.2], [-120.0] * 33, [0.0, 0.0], [-1e-3] * 33])
def test_fisher_holds_far_below_floating_point(logs):
    with mpmath.workdps(40):
        tail = mpmath.gammainc(len(logs), -mpmath.log(10) * sum(logs), regularized=True)
        assert fisher(np.array(logs)[:, None])[0] == pytest.approx(float(mpmath.log10(tail)), rel=1e-12, abs=1e-12)


def test_cohorts_that_share_samples_are_pointed_out(caplog):
    result = colon_and_breast()
    dg.recurrence(result)
    assert "share" not in caplog.text
    result.attrs["cohorts"]["breast"]["samples"].append("colon-1")
    dg.recurrence(result)
    assert "colon and breast share 1 sample name" in caplog.text


def test_calibration_counts_hits_beside_chance():
    p = {name: [value] for name, value in zip("abcde", [1e-5, 5e-4, 0.01, 0.3, np.nan], strict=True)}
    result = result_of({"a": p, "b": p}, tests=("x",), sets=("x",), permutations={"a": 9999, "b": 0})
    table = calibration(View.of(result), 0.001).drop(columns=["cohort", "test"])
    np.testing.assert_array_equal(table, [[4, 0.004, 2, 1, 0.5], [4, 0.004, 2, np.nan, 0]])
