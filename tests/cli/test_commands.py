import io
import json
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli import main
from tests.studies import SETS

FLAGS = [word for name, spelling in SETS.items() for word in ("--set", f"{name}={spelling}")]


def call(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


def test_a_scan_from_flags_to_tables(cohort, tmp_path):
    study, result = cohort[0], tmp_path / "r"
    flags = (
        "--adjust age,batch --test t2 --region 1p --permutations 500 --no-early-stop --seed 3 --rank-normal --workers 1"
    )
    scanned = call("scan", study, result, *FLAGS, *flags.split())
    settings = {"adjust": ["age", "batch"], "tests": ["t2"], "regions": ["1p"], "permutations": 500, "seed": 3}
    expected = dg.scan(study, sets=SETS, early_stop=False, rank_normal=True, **settings).compute()
    xr.testing.assert_identical(dg.open_result(result).compute(), expected)
    assert "30 features and 40 samples" in scanned.stderr
    assert expected["symbol"][expected["p"].sel(cohort="a", test="joint").argmin(...)].item() in scanned.stdout

    assert len(pd.read_csv(io.StringIO(call("export", result, "-").stdout), sep="\t")) == 30 * 4
    assert json.loads(call("info", result, "--json").stdout)["settings"] == expected.attrs["settings"]
    assert "adjust: age, batch" in call("info", result).stdout
    statistic = expected["statistic"].sel(cohort="a", feature="g3", test="joint")
    for more, column in (([], "joint_contribution"), (["--samples"], "joint")):
        table = pd.read_csv(io.StringIO(call("explain", study, "G3", "--result", result, *more).stdout), sep="\t")
        assert table[column].sum() == pytest.approx(statistic)


def test_info_lists_a_study(cohort):
    layers = json.loads(call("info", cohort[0], "--json").stdout)["cohorts"]["a"]
    assert {name: layer.get("features") for name, layer in layers.items()} == {
        "expression": 60,
        "copy_number": 180,
        "methylation": 360,
        "samples": None,
    }
    assert "age, batch" in call("info", cohort[0]).stdout


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("info nowhere", 1, "no study or result at"),
        ("export nowhere t.tsv", 1, "no result at"),
        ("scan nowhere r --set x=1Mb", 1, "no study at"),
        ("scan STUDY r --set x=1Mb", 1, "no layer 'x'"),
        ("scan STUDY r", 2, "at least one set"),
        ("scan STUDY r --set 1Mb", 2, "copy_number=1Mb"),
        ("scan STUDY r --set x=1Mb --set x=2Mb", 2, "given twice"),
        ("explain STUDY g1", 2, "--result"),
    ],
)
def test_bad_input_exits_1_and_a_wrong_call_2(cohort, tmp_path, monkeypatch, words, status, message):
    monkeypatch.chdir(tmp_path)
    ended = call(*(cohort[0] if word == "STUDY" else word for word in words.split()))
    assert (ended.exit_code, ended.stdout) == (status, "")
    assert message in ended.stderr


def test_the_demo_leaves_a_users_files_alone(tmp_path):
    (tmp_path / "result.tsv").write_text("mine")
    assert "would replace result.tsv" in call("demo", tmp_path).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["result.tsv"]


@pytest.mark.parametrize("words", [["--help"], ["scan", "--help"]])
def test_help_imports_nothing_heavy(words):
    ended = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "daskglobal", *words], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in ended.stderr.splitlines()}
    assert "Usage:" in ended.stdout
    assert "click" in imported
    assert not imported & {"dask", "numba", "pandas", "xarray", "matplotlib"}
