"""A fault anywhere in an analysis file is one message, before any work."""

import pytest
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli import main

SECOND = '[scans.more]\nsets.protein = "1kb"\n{}\n[cluster]'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("study =", "studdy =", "Did you mean 'study'"),
        ('study = "study.zarr"', "", "Name the study"),
        ('"study.zarr"', "study.zarr", "not valid TOML.*line 2"),
        ('"study.zarr"', "3", "study must be a path"),
        ('"study.zarr"', '"a"', "is not a daskglobal study"),
        ("annotation =", "anotation =", r"\[layers.expression\]: .*Did you mean 'annotation'"),
        ('"genes.tsv" }', '"genes.tsv", transform = "logcmp" }', r"\[cohorts.a.expression\]: .*Did you mean 'logcpm'"),
        ('"genes.tsv" }', '"genes.tsv", header_line = "2" }', "`header_line` takes a line number"),
        ('"probes.tsv"', '"absent.tsv"', r"\[cohorts.a.copy_number\]: There is no file .*absent.tsv"),
        ("a = {}", "a = {}\nd = {}", "There is no file .*d/expression.tsv"),
        ("a = {}", "a = {}\nA = {}", "differ only in case"),
        ("a = {}", 'a.transform = "logit"', "transform belongs to a layer"),
        ("a = {}", 'a.mirna.transform = "log2p1"', r"\[cohorts.a.mirna\]: The layer needs a path"),
        ("a = {}", "a.protein = 3", "A layer is a path"),
        ("a = {}", '"../a" = {}', "cannot name a cohort"),
        ("b.protein", "b.protien", "Did you mean 'protein'"),
        ("[scans.cis]", "[scans]", "a table with a name of its own"),
        ("[scans.cis]", "[[scans]]", "single brackets"),
        ("adjust", 'study = "s"\nadjust', "study belongs at the top"),
        ("permutations", "permutation", r"\[scans.cis\]: .*Did you mean 'permutations'"),
        ("= 200", '= "many"', "permutations"),
        ('copy_number = "1Mb"', 'copynumber = "1Mb"', "no layer 'copynumber'. Did you mean 'copy_number'"),
        ('"1Mb"', '"wide"', "is not understood"),
        ('"1Mb"', '"list:absent.gmt"', "There is no file .*project/absent.gmt"),
        ('["age"]', '["log(agee)"]', "Did you mean 'age'"),
        ("b.protein", "b.samples", "b has no clinical table"),
        ("[cluster]", SECOND.format('cohorts = ["c"]'), r"\[scans.more\]: There is no cohort 'c'"),
        ("[cluster]", SECOND.format('cohorts = ["b"]'), "There is no layer 'protein'"),
        ("[cluster]", SECOND.format('response = "expresion"'), "Did you mean 'expression'"),
        ("[cluster]", SECOND.format('regions = ["8r"]'), "is not a region"),
        ("[cluster]", SECOND.format('result = "out/../cis.zarr"'), r"\[scans.cis\] and the result of .* are both"),
        ("[cluster]", SECOND.format('result = "study.zarr/r"'), "one inside the other"),
        ("[cluster]", SECOND.format('report = "r.pdf"'), "End it in .html"),
        ("out/cis.tsv", "genes.tsv", r"and a file of \[cohorts.a.expression\] are both"),
        ("out/cis.tsv", "cis.bed", "Cannot tell a format"),
        ("table =", "colour =", "no key 'colour'.* report, column, threshold\\.$"),
        ("table =", 'column = "q_perm"\ntable =', "select for hits or a report"),
        ("table =", 'column = "fdr"\nhits =', "no column of p-values or q-values called 'fdr'"),
        ("table =", "hits.gain = -1\nhits.file =", "gain is -1"),
        ("table =", 'hits.only = "silent"\nhits.file =', "Did you mean 'silenced'"),
        ("table =", 'hits.only = "silenced"\ntable =', "needs the name of its file"),
        ("table =", 'meta.test = "joint"\nmeta.file =', "no test with a slope called 'joint'"),
        ("table =", 'cohorts = ["a"]\nmeta =', "needs two cohorts or more"),
        ("table =", 'hits = "out/cis.tsv"\ntable =', "are both"),
        ("table =", 'result = "c"\ntable =', "is not a daskglobal result"),
        ("workers = 1", "worker = 1", r"\[cluster\]: .*Did you mean 'workers'"),
        ("workers = 1", 'workers = "1"', "whole number"),
        ("workers = 1", 'tls_ca_file = "ca.pem"\ntls_cert = "me.pem"', "There is no file .*project/ca.pem"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(analysis, old, new, message):
    path = analysis((old, new))
    before = sorted(path.parent.rglob("*"))
    with pytest.raises(dg.InputError, match=f"analysis.toml.*{message}"):
        dg.run(path)
    assert sorted(path.parent.rglob("*")) == before


def test_a_dry_run_says_what_it_would_ingest_and_writes_nothing(analysis, caplog):
    path = analysis()
    assert CliRunner().invoke(main, ["run", str(path), "--dry-run"]).exit_code == 0
    assert "Would ingest a/expression, a/copy_number, a/protein, a/samples, b/expression," in caplog.text
    assert not list(path.parent.glob("*.zarr"))


def test_a_missing_file_exits_with_one_message():
    outcome = CliRunner().invoke(main, ["run", "absent.toml"])
    assert (outcome.exit_code, outcome.stdout) == (1, "")
    assert outcome.stderr.startswith("Error: There is no file absent.toml")
