import html
import re
import shutil

import fsspec
import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli import main
from daskglobal.findings.checks.record import COLUMNS, Advice, Check
from daskglobal.reporting import page as page_module
from tests.findings.summaries.handmade import N, colon_and_breast, result_of
from tests.plots.handmade import with_effects
from tests.studies import put, put_cohort

SETS = {"copy_number": "200kb", "methylation": "50kb"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Besides the usual layers, it has one without positions, and outcomes that follow the first gene's window."""
    path = tmp_path_factory.mktemp("report") / "study.zarr"
    layers, _ = put_cohort(path, n=60)
    signal = layers["copy_number"].iloc[2]
    outcomes = {"kind": pd.qcut(signal, 3, ["low", "mid", "high"]).astype(str), "days": np.exp(5 - signal), "dead": 1.0}
    put(path, "a", "samples", layers["samples"].assign(**outcomes), replace=True)
    put(path, "a", "protein", layers["copy_number"].iloc[[2, 3, 60]].set_axis(["$p_{$", "q", "r"]))
    return path


@pytest.fixture
def written(tmp_path):
    def page(result, **options):
        dg.report(result, tmp_path / "report.html", **{"top": 1} | options)
        return (tmp_path / "report.html").read_text("utf-8")

    return page


def section(page, name):
    found = re.search(f'<section id="{name}">(.*?)</section>', page, re.DOTALL)
    return found and found[1]


def prose(page, name):
    return " ".join(html.unescape(re.sub("<.*?>", " ", section(page, name))).split())


def test_the_command_writes_every_part_and_prints_no_data(study, tmp_path):
    result = dg.scan_to_zarr(
        study, tmp_path / "r", sets=SETS, adjust=["age"], permutations=1999, tests=["t2", "omnibus"]
    )
    run = CliRunner().invoke(main, ["report", str(tmp_path / "r"), str(tmp_path / "r.html"), "--top", "2"])
    assert (run.exit_code, run.stdout) == (0, "")
    page = (tmp_path / "r.html").read_text("utf-8")
    parts = ["summary", "hits", "loci", "genes", "arms", "genome", "calibration", "samples", "methods"]
    assert re.findall('<section id="(.*?)"', page) == re.findall('<a href="#(\\w*?)">', page) == parts
    explained = result["explained"].sel(cohort="a", test="copy_number").to_series()
    best_of_each_arm = explained.groupby(result["arm"].values).idxmax().str.upper()
    assert set(re.findall(r'alt="(G\d+) in a"', page)[:2]) == set(best_of_each_arm)
    assert "omnibus is not counted in a: q_deep is not defined for it" in prose(page, "calibration")
    assert "s000, s001" in prose(page, "samples")
    for words in ("(60 patients)", "copy_number within 200 kb", "adjusted for age", "1,999 permutations", "Freedman"):
        assert words in prose(page, "methods")
    assert not re.search(r'(src|href)="(?!data:|#)', page)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sets": {"copy_number": "1Mb"}, "permutations": 0, "directional": 1}, "P-values were analytic"),
        ({"response": "protein", "sets": {"protein": "all"}, "permutations": 0}, "protein over the whole genome"),
        ({"response": "kind", "family": "multinomial", "sets": {"copy_number": "tiles:2Mb"}}, "multinomial model"),
        ({"response": "days,dead", "family": "cox", "sets": {"protein": "all"}, "adjust": ["age"]}, "Cox"),
    ],
)
def test_every_kind_of_result_has_a_report(study, written, settings, words):
    page = written(dg.scan(study, **settings))
    assert words in prose(page, "methods")
    assert section(page, "genes").count("<img") == 1
    assert (section(page, "genome") is None) == ("protein" in settings["sets"])


@pytest.mark.usefixtures("without_pictures")
def test_a_moved_study_is_reported_and_can_be_given(study, tmp_path, written, caplog):
    result = dg.scan(shutil.copytree(study, tmp_path / "old"), sets=SETS, permutations=0).compute()
    moved = (tmp_path / "old").rename(tmp_path / "new")
    page = written(result)
    assert "no longer opens" in prose(page, "genes")
    assert "no longer opens" in caplog.text
    assert "<img" not in section(page, "genes")
    assert "<img" in section(written(result, study=moved), "genes")


@pytest.mark.usefixtures("without_pictures")
def test_changed_data_is_not_drawn(study, tmp_path, written):
    copy = shutil.copytree(study, tmp_path / "study")
    result = dg.scan(copy, sets=SETS, permutations=0).compute()
    put_cohort(copy, n=60, seed=1, replace=True)
    for recorded in (result.attrs["study"], ""):
        genes = section(written(result.assign_attrs(study=recorded), study=copy), "genes")
        assert "Scan again" in genes
        assert "<img" not in genes


def test_a_result_without_hits_says_so(written):
    page = written(result_of({"a": {"g": [N]}, "b": {"g": [np.nan]}}, tests=("x",), sets=("x",)))
    assert "No set selects anything at q ≤ 0.05" in prose(page, "hits")


@pytest.mark.usefixtures("without_pictures")
def test_a_page_that_is_too_large_says_what_it_leaves_out(written, monkeypatch):
    whole = written(with_effects())
    monkeypatch.setattr(page_module, "MOST_BYTES", len(whole.encode()) - 1)
    smaller = written(with_effects())
    assert "leaves out" not in whole
    assert "leaves out the combined tests of each gene" in prose(smaller, "summary")
    assert "joint_q_deep" in whole
    assert "joint_q_deep" not in smaller
    assert len(smaller) < len(whole)


@pytest.mark.parametrize(
    ("options", "rule"),
    [({"threshold": 0.01}, "p_perm ≤ 0.01"), ({"column": "p_deep"}, "p_deep ≤ 0.001"), ({}, "q_deep ≤ 0.05")],
)
@pytest.mark.usefixtures("without_pictures")
def test_hits_are_selected_by_false_discovery_rate_unless_a_rule_is_given(written, options, rule):
    assert f"hits at {rule}" in written(with_effects().isel(cohort=0), **options)


@pytest.mark.usefixtures("without_pictures")
def test_patients_left_out_are_counted_apart_from_normals(written):
    result = with_effects().isel(cohort=0)
    result.attrs["cohorts"]["colon"]["left_out"] = {"of normal tissue in cn": list("abcde"), "not in me": ["x", "y"]}
    assert "colon 3 2 5" in prose(written(result), "summary")  # Patients, those left out, and the genes tested.


@pytest.mark.parametrize("test", ["joint", "me_given_cn", "me"])
def test_a_result_that_was_cut_to_one_test_has_a_report(written, test):
    assert "Support" in section(written(with_effects().sel(cohort="colon", test=test)), "hits")


def test_the_page_goes_to_any_url_and_ignores_the_user_s_matplotlib_settings(written):
    with mpl.rc_context({"text.usetex": True, "font.size": 30}):
        dg.report(colon_and_breast(), "memory://reports/page.html", top=0)
    with fsspec.open("memory://reports/page.html", "rt", encoding="utf-8") as file:
        assert file.read() == written(colon_and_breast(), top=0)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("data.tsv", {}, "End it in .html"),
        ("r.html", {"top": -1}, "from 0 to"),
        ("r.html", {"study": "nowhere.zarr"}, "no study at"),
        ("r.html", {"column": "p_perm"}, "without permutations"),
    ],
)
def test_a_refusal_leaves_the_file_alone(tmp_path, name, options, message):
    (tmp_path / name).write_text("kept")
    with pytest.raises(dg.InputError, match=message):
        dg.report(colon_and_breast(), tmp_path / name, **options)
    assert (tmp_path / name).read_text() == "kept"


def test_the_scan_s_warnings_are_on_the_first_screen_and_are_given_once(written, caplog):
    result = with_effects().isel(cohort=0)
    result.attrs["cohorts"]["colon"] |= {"warnings": ["Factors may absorb effects."], "sample_warnings": ["All died."]}
    assert "colon: Factors may absorb effects. colon: All died." in prose(written(result), "summary")
    assert caplog.text.count("Factors may absorb") == 1


@pytest.mark.usefixtures("without_pictures")
def test_the_first_screen_shows_what_a_check_found(written):
    verdicts = {"colon": ["confirmed", "mismatch", "mismatch"], "breast": ["confirmed", "confirmed", "undecided"]}
    identity = [(cohort, "cn", f"s{at}", "", one) for cohort, each in verdicts.items() for at, one in enumerate(each)]
    decoys = [("colon", "cn", 0, 0.5, 0.04), ("colon", "cn", 5, 0.5, 0.007), ("colon", "cn", 10, 0.5, 0.001)]
    tables = {
        name: pd.DataFrame({"identity": identity, "decoys": decoys}.get(name), columns=columns)
        for name, columns in COLUMNS.items()
    }
    advice = [Advice("colon", "s1 and s2 are swapped.", warning=True), Advice("other", "Not this result's.")]
    advice.append(Advice("colon", "Factors may absorb effects.", warning=True))
    check = Check(*tables.values(), advice, {}, {}, {"colon": {}, "breast": {}, "other": {}}, "expression", "")
    result = with_effects()
    result.attrs["cohorts"]["colon"]["warnings"] = ["Factors may absorb effects."]
    result.attrs["settings"]["hidden_factors"] = 7
    summary = prose(written(result, check=check), "summary")
    assert re.search("colon .* 2 mismatched 0.7% · – breast .* 2 of 3 confirmed – · – lung .* Not checked", summary)
    assert "counted with 5 hidden factors" in summary
    assert "Check of colon: s1 and s2 are swapped." in summary
    assert "Not this result's" not in summary
    assert summary.count("Factors may absorb") == 1


@pytest.mark.usefixtures("without_pictures")
def test_a_set_that_rests_on_few_patients_is_noted_beside_one_that_does_not(written):
    result = with_effects()
    result["n_support"].loc["colon", "id2", "me"] = 2
    assert "FLIP colon 8q few patients for me positive" in prose(written(result), "hits")


@pytest.mark.usefixtures("without_pictures")
def test_without_slopes_the_direction_beside_a_call_is_the_one_that_gave_it(written):
    result = with_effects().drop_vars(["slope", "slope_se", "explained", "explained_se"]).sel(feature=["id2"])
    assert re.search(r"FLIP colon 8q positive \+1.00 [^F]* negative −1.00", prose(written(result), "hits"))
