import io

import dask
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli import main
from tests.findings.effects import result_with
from tests.findings.summaries.handmade import COLON, H, N, colon_and_breast, result_of
from tests.studies import put_cohort

NA = np.nan


def rows(table):
    return table.astype(float).to_numpy()


def test_the_whole_genome_matches_counts_by_hand():
    table = dg.summary(colon_and_breast()).loc["colon"]
    # Both sets have a number for a to f and j. Of those, cn selects abcd, me selects afj and joint selects abcef.
    expected = pd.DataFrame(
        {
            "tested": [9, 7, 9],
            "selected": [5, 3, 6],
            "share_selected": [5 / 9, 3 / 7, 6 / 9],
            "compared": [7, 7, 7],
            "joint_overlap": [3 / 5, 2 / 5, NA],
            "joint_new": [2 / 5, 3 / 5, NA],
            "dilution": [1 / 4, 1 / 3, NA],
            "joint_only": [NA, NA, 1],
            "joint_only_share": [NA, NA, 1 / 5],
            "also_cn": [NA, 1 / 3, NA],
            "also_me": [1 / 4, NA, NA],
        }
    )
    assert list(table.index) == ["cn", "me", "joint"]
    assert list(table.columns) == list(expected.columns)
    np.testing.assert_allclose(rows(table), expected)


def test_arms_come_in_genome_order_and_unplaced_features_are_reported(caplog):
    table = dg.summary(colon_and_breast(), by="arm")
    selected = table["selected"].loc["colon"].unstack("test")
    assert list(selected.index) == ["2p", "2q", "10q"]
    np.testing.assert_array_equal(rows(selected), [[4, 1, 3], [1, 1, 3], [0, NA, 0]])
    assert "Left out 1 feature with no arm" in caplog.text
    assert dg.summary(colon_and_breast(), by="chrom").loc[("colon", "2", "joint"), "selected"] == 6


def test_an_absent_layer_is_not_counted_as_no_hits(caplog):
    table = dg.summary(colon_and_breast()).loc["breast"]
    assert table.loc["me", "tested"] == 0
    assert table.loc["me"].drop(["tested", "compared"]).isna().all()
    assert table[["joint_overlap", "dilution", "joint_only"]].isna().all(axis=None)
    assert "me is not counted in breast: there is no me layer" in caplog.text


def test_a_test_that_lacks_the_column_says_so(caplog):
    result = result_of({"a": {"g": [H, H]}}, tests=("cn", "t2"), sets=("cn",), permutations=9999)
    result["p"].loc[{"test": "t2"}] = NA
    assert dg.summary(result, column="p")["selected"].isna().tolist() == [False, True]
    assert "t2 is not counted in a: p is not defined for it, and p_perm is" in caplog.text


@pytest.mark.parametrize(
    ("permutations", "column"), [(0, "p"), (998, "p"), (999, "p_perm"), ({"colon": 9999, "breast": 0}, "p")]
)
def test_permutations_are_the_default_where_all_cohorts_reach_the_threshold(permutations, column, caplog):
    assert dg.summary(colon_and_breast(permutations=permutations)).attrs == {"column": column, "threshold": 0.001}
    assert f"Selecting at {column} ≤ 0.001" in caplog.text


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({"column": "p_perm"}, 0),
        ({"threshold": 0.005}, 2),
        ({"column": "q"}, 2),
        ({"column": "q", "threshold": 0.07}, 3),
    ],
)
def test_the_column_and_the_threshold_decide(options, count):
    assert dg.summary(colon_and_breast(permutations=9999), **options).loc[("colon", "me"), "selected"] == count


def test_a_cohort_whose_permutations_fall_short_is_not_counted(caplog):
    table = dg.summary(colon_and_breast(permutations={"colon": 9999, "breast": 99}), column="p_perm")
    assert table["selected"].isna().tolist() == [False] * 3 + [True] * 3
    assert "p_perm cannot fall below 0.01 with 99 permutations" in caplog.text


def test_no_hits_by_q_perm_is_explained_when_a_few_could_not_be_found(caplog):
    dg.summary(colon_and_breast(permutations=39), column="q_perm")
    assert "with 39 permutations q_perm ≤ 0.05 selects at least 5 features or none" in caplog.text  # 9 / (40 × 0.05)


@pytest.mark.parametrize(
    ("permutations", "options", "message"),
    [
        (0, {"column": "p_perm"}, "no p_perm without permutations"),
        (100, {"column": "p_perm"}, "cannot fall below 0.0099 with 100 permutations.*999 or more"),
        (0, {"column": "p_random"}, "no p_random without random sets"),
        (0, {"column": "z"}, "Choose from: p, q"),
        (0, {"column": "q_by"}, "no variable q_by"),
        (0, {"threshold": 5}, "at most 1"),
        (0, {"threshold": NA}, "at most 1"),
        (0, {"by": "band"}, "Choose from: arm, chrom"),
    ],
)
def test_a_question_with_no_answer_is_refused(permutations, options, message):
    with pytest.raises(dg.InputError, match=message):
        dg.summary(colon_and_breast(permutations=permutations), **options)


def test_arms_need_positions():
    with pytest.raises(dg.InputError, match="known arm"):
        dg.summary(result_of({"a": COLON}), by="arm")


def test_a_cut_result_is_summarised_without_false_comparisons(caplog):
    result = colon_and_breast()
    pd.testing.assert_frame_equal(dg.summary(result.sel(cohort="colon")), dg.summary(result.sel(cohort=["colon"])))
    assert dg.summary(result.sel(feature="a", test="joint"), by="arm")["selected"].tolist() == [1, 0]
    assert list(dg.summary(result.sel(test=["cn", "joint"]))) == ["tested", "selected", "share_selected"]
    assert "cut and lacks me" in caplog.text


@pytest.mark.parametrize(
    ("cut", "message"),
    [
        (lambda result: result["p"], "its variable p"),
        (lambda result: result.sel(feature=["a", "a"]), "feature twice"),
        (lambda result: result.sel(cohort="colon", drop=True), "lost its cohort labels"),
        (lambda result: result.isel(feature=[]), "no feature"),
    ],
)
def test_what_is_no_longer_a_result_is_refused(cut, message):
    with pytest.raises(dg.InputError, match=message):
        dg.summary(cut(colon_and_breast()))


def test_three_sets_match_set_arithmetic():
    rng = np.random.default_rng(1)
    sets, tests = ("x", "y", "z"), ("x", "y", "z", "joint", "balanced")
    p = rng.choice([H, N, NA], (300, 5), p=[0.35, 0.4, 0.25])
    table = dg.summary(result_of({"a": dict(enumerate(p))}, tests=tests, sets=sets)).loc["a"]
    has = {test: {f for f in range(300) if not np.isnan(p[f, t])} for t, test in enumerate(tests)}
    hit = {test: {f for f in range(300) if p[f, t] == H} for t, test in enumerate(tests)}
    joined = {f for f in has["joint"] if sum(f in has[name] for name in sets) > 1}
    assert table.loc["joint", "joint_only"] == len(joined & hit["joint"] - hit["x"] - hit["y"] - hit["z"])
    for test in (*sets, "balanced"):
        mine, joint = hit[test] & joined, hit["joint"] & joined & has[test]
        assert table.loc[test, "joint_overlap"] == len(mine & joint) / len(joint)
        assert table.loc[test, "dilution"] == len(mine - joint) / len(mine)
    assert table.loc["x", "also_z"] == len(hit["x"] & hit["z"]) / len(hit["x"] & has["z"])


def test_a_lazy_scan_is_computed_once(tmp_path):
    put_cohort(tmp_path / "study")
    lazy = dg.scan(tmp_path / "study", sets={"copy_number": "1Mb", "methylation": "50kb"}, permutations=0)
    calls = []
    with dask.config.set(scheduler=lambda graph, keys, **_: calls.append(1) or dask.get(graph, keys)):
        table = dg.summary(lazy, by="arm")
    assert len(calls) == 1
    assert table["selected"].sum() == int((lazy["p"] <= 0.001).sum()) > 0


def test_the_command_prints_the_table_alone(tmp_path):
    put_cohort(tmp_path / "study")
    result = dg.scan_to_zarr(tmp_path / "study", tmp_path / "result", sets={"copy_number": "200kb"}, permutations=999)
    run = CliRunner().invoke(main, ["summary", str(tmp_path / "result"), "--by", "arm", "--threshold", "0.01"])
    table = pd.read_csv(io.StringIO(run.stdout), sep="\t")
    assert list(table) == ["cohort", "arm", "test", "tested", "selected", "share_selected"]
    assert table["arm"].tolist() == ["1p", "2p"]
    assert table["selected"].sum() == int((result["p_perm"] <= 0.01).sum()) > 0

    refused = CliRunner().invoke(main, ["summary", str(tmp_path / "result"), "--column=p_perm", "--threshold=1e-5"])
    assert (refused.exit_code, refused.stdout) == (1, "")
    assert "99,999 or more" in refused.stderr


def test_deep_p_values_select_below_the_permutations_floor_unless_the_scan_stopped_there():
    result = result_with({"q_deep": [[[1e-8], [1e-3], [0.5]]]})
    assert dg.summary(result, column="p_deep", threshold=1e-6)["selected"].item() == 1
    assert dg.summary(result, column="q_deep")["selected"].item() == 2
    result.attrs["settings"]["deep"] = False
    with pytest.raises(dg.InputError, match=r"cannot fall below 0\.001"):
        dg.summary(result, column="p_deep", threshold=1e-6)


def test_whatever_reads_a_result_repeats_the_warnings_of_its_scan(caplog):
    result = result_with({"q_deep": np.full((2, 1, 1), 0.01)}, cohorts="ab")
    result.attrs["cohorts"]["b"]["warnings"] = ["The factors can absorb real effects."]
    for read in (
        dg.summary,
        dg.drivers,
        dg.recurrence,
        dg.hits,
        dg.meta_analysis,
        lambda r: dg.query(r, selected={"b": "cn"}),
    ):
        caplog.clear()
        read(result)
        assert caplog.text.count("Warning: b: The factors can absorb") == 1
