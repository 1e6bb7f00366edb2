"""`split_by`, and confounders that differ between cohorts."""

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from distributed import Client

import daskglobal as dg
from daskglobal.cli import main
from tests.studies import SETS, put, put_cohort

SETTINGS = {"sets": SETS, "permutations": 200, "regions": "1:1-2Mb"}
ODD = "Ductal, NOS: 1/2"
NUMBERS = ["n_samples", "statistic", "p", "q", "p_perm"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("levels") / "study.zarr"
    for seed, cohort in enumerate("ab"):
        clinical = put_cohort(path, cohort, n=80, seed=seed)[0]["samples"]
        clinical["subtype"] = ["LumA"] * 30 + [ODD] * 24 + ["Rare"] * 21 + [""] * 5
        clinical["grade"] = np.arange(80) % 2 + 1.0
        clinical[f"only_{cohort}"] = np.random.default_rng(seed).normal(size=80)
        put(path, cohort, "samples", clinical, replace=True)
    return path


def test_each_level_has_the_numbers_of_a_scan_of_its_patients(study, caplog):
    settings = SETTINGS | {"adjust": "age", "hidden_factors": 2}
    result = dg.scan(study, split_by="subtype", **settings).compute()
    assert result["cohort"].values.tolist() == [f"{cohort}:{level}" for cohort in "ab" for level in (ODD, "LumA")]
    assert result.attrs["split"]["b"] == {"small_levels": {"Rare": 21}, "without_level": 5}
    assert "under 20 degrees of freedom: Rare (21). Left out 5 samples without a level." in caplog.text
    for level in (ODD, "LumA"):
        alone = dg.scan(study, cohorts="b", keep_where=f"subtype={level}", **settings)[NUMBERS].compute()
        xr.testing.assert_equal(result[NUMBERS].sel(cohort=f"b:{level}", drop=True), alone.sel(cohort="b", drop=True))
        facts = result.attrs["cohorts"][f"b:{level}"]
        assert (facts["parent"], facts["level"]) == ("b", level)


@pytest.mark.parametrize(("adjust", "kept"), [(None, True), ("age", False), ("subtype", True)])
def test_a_level_needs_20_degrees_of_freedom_after_its_confounders(study, adjust, kept):
    assert ("a:Rare" in dg.scan(study, split_by="subtype", adjust=adjust, **SETTINGS)["cohort"]) == kept


def test_numbers_are_levels_too_and_a_level_can_be_scanned_alone(study):
    result = dg.scan(study, split_by="grade", cohorts=["b:2", "a"], **SETTINGS)
    assert result["cohort"].values.tolist() == ["b:2", "a:1", "a:2"]


def test_explain_takes_a_cohort_for_all_its_levels_and_a_level_whatever_its_text(study, tmp_path):
    result = dg.scan_to_zarr(study, tmp_path / "r", split_by="subtype", **SETTINGS)
    expected = result["p_perm"].sel(cohort=f"a:{ODD}", feature="g3").values.tolist()
    for source in ({"result": tmp_path / "r"}, SETTINGS | {"split_by": "subtype"}):
        explained = dg.explain(study, "g3", cohort=f"a:{ODD}", **source)
        assert explained.tests["p_perm"].tolist() == expected
        assert explained.clinical["subtype"].tolist() == [ODD] * 24
        assert set(dg.pairs(study, "g3", cohorts="a", **source)["cohort"]) == {"a:LumA", "a:Rare", f"a:{ODD}"}
    with pytest.raises(dg.InputError, match=r"Several cohorts have g3: .*a:LumA"):
        dg.explain(study, "g3", cohort="a", result=result)
    flags = ["--result", str(tmp_path / "r"), "--cohort", f"b:{ODD}"]
    lines = CliRunner().invoke(main, ["explain", str(study), "g3", *flags]).stdout.splitlines()
    assert {line.split("\t")[0] for line in lines[1:]} == {f"b:{ODD}"}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"split_by": "age"}, "No level of age"),
        ({"split_by": "only_a"}, "clinical column of b"),
        ({"split_by": "subtype", "cohorts": "a:LumB"}, "Did you mean 'a:LumA'"),
        ({"split_by": "subtype", "cohorts": "c:LumA"}, "no cohort 'c'"),
        ({"cohorts": "a:LumA"}, "no cohort 'a:LumA'"),
        ({"adjust_by_cohort": {"c": "age"}}, "no cohort 'c'"),
        ({"adjust_by_cohort": ["age"]}, "must give each cohort its columns"),
    ],
)
def test_wrong_levels_and_cohorts_are_refused(study, settings, message):
    with pytest.raises(dg.InputError, match=message):
        dg.scan(study, **SETTINGS | settings)


def test_a_toml_file_gives_each_cohort_its_own_confounders(study, tmp_path):
    (tmp_path / "genes.txt").write_text("G3\nG4\n")
    (tmp_path / "analysis.toml").write_text(
        f"""study = '{study}'
        [scans.cis]
        sets = {{ copy_number = "500kb" }}
        regions = ["genes.txt", "G5"]
        permutations = 0
        hidden_factors = 2
        factor_scores = "factors.tsv"
        adjust = ["age"]
        adjust_by_cohort = {{ b = ["only_b", "batch"] }}
        """
    )
    with Client(processes=False, protocol="tcp", n_workers=1, host="127.0.0.1", dashboard_address=None):
        result = dg.run(tmp_path / "analysis.toml")["cis"].compute()
    assert (tmp_path / "factors.tsv").read_text().startswith("cohort\tchrom\tsample\tfactor_1\tfactor_2\n")
    settings = {"sets": {"copy_number": "500kb"}, "regions": "g3,g4,g5", "permutations": 0, "hidden_factors": 2}
    for cohort, adjust in (("a", "age"), ("b", "age,only_b,batch")):
        alone = dg.scan(study, cohorts=cohort, adjust=adjust, **settings)
        xr.testing.assert_equal(result["p"].sel(cohort=[cohort]), alone["p"].compute())
        assert result.attrs["cohorts"][cohort]["confounders"] == alone.attrs["cohorts"][cohort]["confounders"]
