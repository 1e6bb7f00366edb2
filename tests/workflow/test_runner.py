"""Running an analysis, and running it again."""

import re

import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli import main
from daskglobal.engine.cluster.lifetime import open_cluster
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.engine.run import result_writer

SETTINGS = {"sets": {"copy_number": "1Mb", "protein": "1kb"}, "adjust": ["age"], "permutations": 200}


@pytest.fixture(scope="class")
def client():
    with open_cluster(ClusterSettings(workers=1)) as client:
        yield client


@pytest.fixture
def run(client, monkeypatch, caplog):
    """Run a file, and give the layers that were ingested, the cohorts that were computed, and the files written."""
    graphs, execute = [], result_writer.execute
    monkeypatch.setattr(result_writer, "execute", lambda *arguments: (graphs.append(arguments[1]), execute(*arguments)))

    def run(path):
        graphs.clear()
        caplog.clear()
        result = dg.run(path)["cis"]
        assert "Started" not in caplog.text, "The client that is open should do the work"
        scanned = sorted({result["cohort"].values[key[1]] for keys in graphs for key in keys})
        return re.findall(r"Stored (\S+)\.", caplog.text), scanned, re.findall(r"Wrote \S+/([\w.]+\w)", caplog.text)

    return run


def by_hand(folder, cohorts):
    """The same analysis through ingest and scan, into a new study."""
    study = folder / f"by-hand-{len(list(folder.iterdir()))}"
    annotations = {"expression": "genes.tsv", "copy_number": "probes.tsv", "protein": "genes.tsv"}
    for cohort, layers in cohorts.items():
        for layer in list(annotations)[:layers]:
            source, annotation = folder / cohort / f"{layer}.tsv", folder / annotations[layer]
            dg.ingest(study, source, cohort=cohort, layer=layer, annotation=annotation)
        dg.ingest(study, folder / cohort / "clinical.tsv", cohort=cohort, layer="samples")
    return dg.scan(study, **SETTINGS).compute(scheduler="synchronous")


def assert_outputs(folder, expected):
    xr.testing.assert_equal(dg.open_result(folder / "cis.zarr").compute(scheduler="synchronous"), expected)
    table = pd.read_csv(folder / "out/cis.tsv", sep="\t")
    assert table["z"].to_numpy() == pytest.approx(expected["z"].values.ravel(), nan_ok=True)


class TestOnAnOpenClient:
    def test_a_second_run_does_nothing_and_a_new_cohort_is_the_only_one_scanned(self, analysis, run, caplog):
        path = analysis()
        ingested, scanned, written = run(path)
        assert (len(ingested), scanned, written) == (7, ["a", "b"], ["cis.tsv"])
        assert run(path) == ([], [], [])
        assert "Kept 7 of 7 layers" in caplog.text
        ingested, scanned, written = run(analysis(("a = {}", "c = {}\na = {}")))
        assert ({layer[0] for layer in ingested}, scanned, written) == ({"c"}, ["c"], ["cis.tsv"])
        assert_outputs(path.parent, by_hand(path.parent, {"c": 3, "a": 3, "b": 2}))

    def test_changed_data_is_scanned_again_and_a_touched_file_is_not(self, analysis, run):
        path = analysis()
        run(path)
        (path.parent / "a/expression.tsv").touch()
        file = path.parent / "b/copy_number.tsv"
        (pd.read_csv(file, sep="\t", index_col=0) ** 3).to_csv(file, sep="\t")
        assert run(path) == (["b/copy_number"], ["b"], ["cis.tsv"])
        assert_outputs(path.parent, by_hand(path.parent, {"a": 3, "b": 2}))

    def test_what_is_taken_out_of_the_file_leaves_the_result_and_stays_in_the_study(self, analysis, run):
        path = analysis(("b.protein = false", "b = {}\nc = {}"))
        run(path)
        assert run(analysis()) == ([], ["b"], ["cis.tsv"])
        assert_outputs(path.parent, by_hand(path.parent, {"a": 3, "b": 2}))
        assert "protein" in dg.open_study(path.parent / "study.zarr")["b"].children

    def test_a_table_is_written_again_if_it_is_lost_edited_or_of_another_result(self, analysis, run):
        path = analysis()
        table = path.parent / "out/cis.tsv"
        run(path)
        content = table.read_bytes()
        other = analysis(("permutations", 'result = "other.zarr"\nseed = 1\npermutations'))
        assert run(other) == ([], ["a", "b"], ["cis.tsv"])
        for spoil in (analysis, table.unlink, lambda: table.write_text("edited")):
            spoil()
            assert run(path) == ([], [], ["cis.tsv"])
            assert table.read_bytes() == content

    def test_hits_are_written_again_when_their_selection_changes(self, analysis, run):
        for threshold in (0.3, 0.6):
            path = analysis(("table =", f'column = "p"\nthreshold = {threshold}\nhits = ["h.bed", "h.tsv"]\ntable ='))
            assert run(path)[2][-2:] == ["h.bed", "h.tsv"]
            selected = dg.open_result(path.parent / "cis.zarr")["p"].drop_sel(test="joint") <= threshold
            assert len(pd.read_table(path.parent / "h.tsv")) == int(selected.any("test").sum())
        assert run(path) == ([], [], [])

    def test_a_meta_analysis_without_a_test_takes_every_set_that_two_cohorts_have(self, analysis, run, caplog):
        path = analysis(("table =", 'meta = "meta.tsv"\ntable ='))
        run(path)
        assert "leaves out protein" in caplog.text
        table = pd.read_table(path.parent / "meta.tsv", index_col=["test", "feature"])
        expected = dg.meta_analysis(path.parent / "cis.zarr", "copy_number")
        pd.testing.assert_series_equal(table.loc["copy_number", "slope"], expected["slope"], check_index_type=False)

    def test_a_layer_that_is_chosen_by_a_clinical_column_waits_for_the_table(self, analysis, run):
        path = analysis(('"genes.tsv" }', '"genes.tsv", keep_where = "sex=f" }'))
        run(path)
        assert dg.open_result(path.parent / "cis.zarr")["n_samples"].max(["feature", "test"]).values.tolist() == [
            10,
            12,
        ]


def test_the_command_runs_two_scans_on_one_cluster_and_starts_none_when_all_is_done(analysis, caplog):
    path = analysis(
        ("[cluster]", '[scans.age]\nresponse = "age"\nsets.protein = "all"\nreport = "age.html"\n[cluster]')
    )
    assert CliRunner().invoke(main, ["run", "project/analysis.toml", "--workers", "2"]).exit_code == 0
    assert re.findall(r"Started \d", caplog.text) == ["Started 2"]
    assert "<html" in (path.parent / "age.html").read_text()
    assert dg.open_result(path.parent / "age.zarr")["status"].values.ravel().tolist() == ["ok", "absent"]
    caplog.clear()
    assert list(dg.run(path)) == ["cis", "age"]
    assert not re.search("Started|Wrote|Stored", caplog.text)


def test_the_factors_associations_follow_a_clinical_column_that_the_scan_does_not_use(analysis):
    file = analysis(("permutations = 200", 'permutations = 0\nhidden_factors = 1\nfactor_associations = "factors.tsv"'))
    dg.run(file)
    clinical = pd.read_csv(file.parent / "a/clinical.tsv", sep="\t", dtype=str)
    clinical.assign(purity=clinical.index / 20).to_csv(file.parent / "a/clinical.tsv", sep="\t", index=False)
    dg.run(file)
    assert set(pd.read_csv(file.parent / "factors.tsv", sep="\t")["column"]) == {"age", "sex", "purity"}
