"""When a scan permutes, and how deep."""

import numpy as np
import pytest

import daskglobal as dg
from daskglobal.findings.info.overview import overview
from tests.studies import SETS, put, put_cohort

CLASSES = {
    "response": "batch",
    "keep_where": "batch=x,y",
    "family": "binomial",
    "sets": dict.fromkeys(SETS, "tiles:300kb"),
    "regions": "1:1-1Mb",
}


def test_without_deep_a_strong_hit_keeps_the_floor_as_its_bound(cohort):
    settings = {"sets": {"copy_number": "nearest"}, "regions": "g3", "permutations": 99}
    bound = dg.scan(cohort[0], deep=False, **settings).compute()
    assert (bound["p_deep"].item(), bound["log10_p_deep_se"].item()) == (pytest.approx(0.01), np.inf)


def test_an_adjusted_family_names_the_flag_and_refuses_a_test_that_needs_it(cohort, caplog):
    assert dg.scan(cohort[0], adjust="age", **CLASSES).attrs["cohorts"]["a"]["permutations"] == 0
    assert "add --permutations 10000" in caplog.text
    with pytest.raises(dg.InputError, match=r"only on request\. Add --permutations"):
        dg.scan(cohort[0], adjust="age", tests="t2", **CLASSES)
    assert (dg.scan(cohort[0], adjust="age", tests="t2", permutations=50, **CLASSES)["n_perm"] == 50).all()


@pytest.mark.parametrize(("family", "advised"), [("binomial", True), ("multinomial", True), ("poisson", False)])
def test_the_last_lines_name_the_flag_only_where_it_would_work(tmp_path, family, advised):
    layers, _ = put_cohort(tmp_path / "s.zarr", genes=4)
    clinical = layers["samples"].assign(relapses=[0, 1] * 20)
    put(tmp_path / "s.zarr", "a", "samples", clinical, replace=True)
    result = dg.scan(tmp_path / "s.zarr", response="relapses", family=family, adjust="age", sets=CLASSES["sets"])
    assert ("--permutations" in overview(result)) == advised


def test_asking_to_permute_conditional_tests_makes_another_scan(cohort, tmp_path, caplog):
    settings = CLASSES | {"tests": "methylation_given_copy_number", "deep": False}
    result = dg.scan_to_zarr(cohort[0], tmp_path / "r", **settings)
    assert (result["n_perm"] > 0).any(["cohort", "feature"]).values.tolist() == [True, True, True, False]
    assert "methylation_given_copy_number are analytic only" in caplog.text
    with pytest.raises(dg.InputError, match=r"other settings \(permutations\)"):
        dg.scan_to_zarr(cohort[0], tmp_path / "r", permutations=10_000, **settings)


@pytest.mark.parametrize("permutations", [None, 99])
def test_a_poisson_scan_says_that_a_conditional_test_is_not_permuted(tmp_path, caplog, permutations):
    layers, _ = put_cohort(tmp_path / "s.zarr", genes=4)
    put(tmp_path / "s.zarr", "a", "samples", layers["samples"].assign(relapses=[0, 1, 2, 4] * 10), replace=True)
    settings = {"response": "relapses", "family": "poisson", "sets": CLASSES["sets"], "permutations": permutations}
    result = dg.scan(tmp_path / "s.zarr", tests="methylation_given_copy_number", deep=False, **settings)
    assert result["p_perm"].notnull().any(["cohort", "feature"]).values.tolist() == [True, True, True, False]
    assert "methylation_given_copy_number are analytic only, since an adjusted poisson model cannot" in caplog.text
    assert "add --permutations" not in caplog.text
