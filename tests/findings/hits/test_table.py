import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli import main
from tests.findings.effects import result_with

H, N, _ = 0.01, 0.5, np.nan  # A hit, a miss, and no number.
TESTS = ("cn", "me", "me_given_cn", "cn_given_me")
CALLS = {  # q-values, directions, and the two calls.
    "up": ([H, N, N, H], [0.9, 0, 0, 0.8], ["positive", ""]),
    "down": ([N, H, H, N], [0, -0.9, -0.51, 0], ["", "negative"]),
    "unclear": ([N, H, H, N], [0, -0.9, -0.5, 0], ["", "mixed"]),
    "turned by the conditional test": ([H, H, H, H], [1, 0.9, -0.9, 1], ["positive", "negative"]),
    "indirect whatever its direction": ([H, H, N, H], [1, -1, -1, 1], ["positive", "indirect"]),
    "each explains the other away": ([H, H, N, N], [1, -1, -1, 1], ["mixed", "mixed"]),
    "no window to condition on": ([_, H, _, _], [_, -0.7, _, _], ["", "negative"]),
    "nothing": ([N, N, H, H], [1, 1, 1, 1], None),
}
FORMAT_1 = Path(__file__).parents[2] / "data/format1"


@pytest.fixture(scope="module")
def called():
    q, direction, _ = zip(*CALLS.values(), strict=True)
    return result_with({"q_deep": [q], "direction": [direction]}, features=list(CALLS), tests=TESTS)


def test_a_call_follows_the_conditional_test_and_then_the_direction(called):
    table = dg.hits(called).loc["a"]
    found = {gene: list(calls) for gene, calls in table[["cn_call", "me_call"]].iterrows()}
    assert found == {gene: calls for gene, (_, _, calls) in CALLS.items() if calls}


def test_without_a_conditional_test_the_calls_are_said_to_be_unadjusted(called, caplog):
    table = dg.hits(called.sel(test=["cn", "me", "cn_given_me"]))
    assert table.loc[("a", "indirect whatever its direction"), "me_call"] == "negative"
    assert "The calls for me are not adjusted for cn. To adjust them, scan with --test me_given_cn." in caplog.text
    assert "calls for cn" not in caplog.text


def test_a_conditional_test_that_was_not_permuted_is_said_to_adjust_no_call(caplog):
    result = result_with({"q_deep": [[[H, H, _]]], "q": [[[H, H, N]]], "direction": [[[1, -1, -1]]]}, tests=TESTS[:3])
    result.attrs["settings"] |= {"family": "binomial", "permutations": None}
    assert dg.hits(result)["me_call"].item() == "negative"
    assert "The calls for me are not adjusted for cn in a. To adjust them, select by --column q." in caplog.text
    assert "me_given_cn is not counted in a: q_deep is not defined for it, and p is." in caplog.text
    caplog.clear()
    assert dg.hits(result, "q")["me_call"].item() == "indirect"
    assert "calls for me" not in caplog.text


def test_hits_are_listed_by_effect_and_those_on_few_patients_last():
    explained = [[[0.9, 0], [0.2, 0.8], [0.5, 0.6], [0.4, 0.95]]]
    support = [[[2, 9], [9, 1], [3, 3], [9, 9]]]
    q = [[[H, N], [H, H], [H, H], [H, N]]]
    table = dg.hits(result_with({"explained": explained, "n_support": support, "q_deep": q}, tests=("cn", "me")))
    assert table.loc["a", "explained"].to_dict() == {"g2": 0.6, "g3": 0.4, "g1": 0.2, "g0": 0.9}
    assert table.index.get_level_values("feature").tolist() == ["g2", "g3", "g1", "g0"]
    assert table["few_patients"].tolist() == [False, False, False, True]
    assert table["dosage"].tolist() == [True, True, True, False]


def test_intervals_reach_196_standard_errors_and_a_share_stays_within_its_range():
    (row,) = dg.hits(result_with({"explained": [[[0.05]]]})).to_dict("records")
    found = [row[f"cn_{effect}_{end}"] for effect in ("slope", "explained") for end in ("low", "high")]
    assert found == pytest.approx([0.608, 1.392, 0, 0.148], abs=1e-4)


def test_the_best_false_discovery_rate_selects_unless_a_column_is_given(called):
    assert dg.hits(called).attrs == {"column": "q_deep", "threshold": 0.05}
    assert dg.hits(called.drop_vars("q_deep")).attrs["column"] == "q_perm"
    assert dg.hits(called, threshold=0.001).empty
    assert dg.hits(called, "p_deep", 0.001)["me_q"].min() == H


def test_a_result_of_the_first_release_gives_calls_and_says_what_a_new_scan_adds(caplog):
    result = dg.open_result(FORMAT_1 / "result.zarr")
    table = dg.hits(result, "p", 1)
    assert len(table) == int((result["p"].sel(test="copy_number") <= 1).sum()) > 0
    assert table["copy_number_slope"].isna().all()
    assert table["few_patients"].isna().all()
    assert "Scan again with --overwrite" in caplog.text


def test_silenced_genes_are_not_guessed_without_the_study(called, tmp_path, caplog):
    assert "silenced" not in dg.hits(called)
    assert "no loci, altered patients or silenced genes without the study" in caplog.text
    outcome = CliRunner().invoke(main, ["hits", str(FORMAT_1 / "result.zarr"), "--only", "silenced"])
    assert outcome.exit_code == 1
    assert "a set of methylation, and the study" in outcome.stderr


def test_hits_and_meta_analysis_start_without_the_compiler():
    program = "import sys, daskglobal as dg; dg.hits, dg.meta_analysis; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
