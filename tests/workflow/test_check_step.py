"""The `[check]` table of an analysis, and the command."""

import pytest
from click.testing import CliRunner
from distributed import Client
from matplotlib.figure import Figure

import daskglobal as dg
from daskglobal.cli import main
from daskglobal.findings.checks.saved import as_check


def test_a_run_checks_once_with_the_scans_settings_and_goes_on_despite_warnings(analysis, caplog, monkeypatch):
    file = analysis(("[cluster]", 'report = "cis.html"\n[check]\noutput = "checked"\n[cluster]'))
    assert set(dg.run(file)) == {"cis"}
    assert "Warning: a: Nothing matches" in caplog.text
    assert "Nothing matches" in (file.parent / "cis.html").read_text()
    found = as_check(file.parent / "checked")
    assert set(zip(found.decoys["cohort"], found.decoys["set"], strict=True)) == {
        ("a", "copy_number"),
        ("a", "protein"),
        ("b", "copy_number"),
    }
    monkeypatch.setattr(Client, "__init__", None)  # No cluster is needed again.
    dg.run(file)
    assert f"Kept {file.parent / 'checked'}" in caplog.text


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('sets.methylation = "1kb"', "no layer 'methylation'"),
        ("hidden_factor = 3", "Did you mean 'hidden_factors'"),
        ("permutations = 3", "no key 'permutations'"),
        ('output = "study.zarr/check"', "one inside the other"),
    ],
)
def test_a_wrong_check_is_refused_before_any_work(analysis, table, message):
    file = analysis(("[cluster]", f"[check]\n{table}\n[cluster]"))
    with pytest.raises(dg.InputError, match=message):
        dg.run(file)
    assert not (file.parent / "study.zarr").exists()


def test_the_command_prints_the_advice_and_writes_the_figure(cohort, tmp_path):
    words = ["check", str(cohort[0]), "--set", "copy_number=500kb", "--workers", "1", "--output", str(tmp_path)]
    ended = CliRunner().invoke(main, words, catch_exceptions=False)
    assert ended.stdout.strip() == str(dg.check(cohort[0], sets={"copy_number": "500kb"}))
    assert (tmp_path / "check.png").read_bytes().startswith(b"\x89PNG")
    titles = [ax.get_title("left") for ax in dg.plots.check(tmp_path, cohort="a", figure=Figure()).axes]
    assert titles[0] == "a\nIdentity by copy_number"
