"""Ingest on a cluster's workers gives what one process gives."""

import json
import os
import shutil

import pandas as pd
import pytest

import daskglobal as dg
from daskglobal.engine.cluster.lifetime import open_cluster
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.inputs.ingest import staged
from daskglobal.stores.study.staging import open_staging
from daskglobal.stores.zarr.location import Location
from daskglobal.workflow import ingest_step
from tests.workflow.conftest import ANALYSIS

NO_SCAN = (ANALYSIS[ANALYSIS.index("[scans.cis]") :], "")


@pytest.fixture(scope="module")
def client():
    with open_cluster(ClusterSettings(workers=2)) as client:
        yield client


@pytest.fixture
def compare(client, monkeypatch, caplog):
    """Run a file alone and on the workers. Gives the layers that the client read, its own notes, and the error."""

    def attempt(path):
        caplog.clear()
        try:
            error = dg.run(path) or None
        except dg.InputError as raised:
            error = str(raised)
        study = path.parent / "study.zarr"
        files = {file.relative_to(study): file.is_file() and file.read_bytes() for file in study.rglob("*")}
        notes = [record.getMessage() for record in caplog.records if record.name == "daskglobal"]
        return files, [text for text in notes if "up to date" not in text and "No chunk" not in text], error

    def compare(path):
        study, before = path.parent / "study.zarr", path.parent / "before"
        shutil.copytree(study, before) if study.exists() else before.mkdir()
        with monkeypatch.context() as patch:
            patch.setattr(ingest_step, "_read_on_workers", lambda *_: None)
            expected = attempt(path)
        shutil.rmtree(study)
        before.rename(study)
        read_here, ingest_with = [], ingest_step.ingest_with
        with monkeypatch.context() as patch:
            patch.setattr(
                ingest_step, "ingest_with", lambda *a, **k: (read_here.append(a[2].layer), ingest_with(*a, **k))
            )
            files, notes, error = attempt(path)
        own_notes = [text for text in notes if text.startswith(("The workers", "Workers were"))]
        assert (files, [text for text in notes if text not in own_notes], error) == expected
        assert not list(study.glob(".*"))
        return read_here, own_notes, error

    return compare


def test_layers_that_depend_on_each_other_are_stored_as_by_one_process(analysis, compare, caplog):
    path = analysis(
        NO_SCAN,
        ('"genes.tsv" }', '"genes.tsv", keep_where = "sex=f" }'),
        ('genome = "hg19"', ""),
        ('"probes.tsv" }', '"probes.tsv", cytobands = "bands.txt" }'),
        ("expression =", 'first = { files = "{cohort}/protein.tsv" }\nexpression ='),
    )
    folder = path.parent
    (folder / "bands.txt").write_text("chr1\t0\t9000\tp11\tacen\nchr1\t9000\t249250621\tq11\tacen\n")
    # Only the cohort's other layers show that this table has its samples in rows.
    pd.read_table(folder / "a/copy_number.tsv", index_col=0).T.iloc[:, :1].to_csv(folder / "a/t.tsv", sep="\t")
    path.write_text(path.read_text().replace("a = {}", 'a.turned = "a/t.tsv"'))
    strangers = pd.read_table(folder / "b/copy_number.tsv", index_col=0).add_prefix("x")
    strangers.to_csv(folder / "b/copy_number.tsv", sep="\t")
    assert compare(path) == ([], [], None)
    assert "No sample of copy_number" in caplog.text
    study = dg.open_study(folder / "study.zarr")
    assert (study["a/turned"].sizes["sample"], study["a/expression"].sizes["sample"]) == (20, 10)
    assert study.attrs["centromeres"]["1"] == 9000

    for cohort in "ab":
        pd.DataFrame({"sample": [f"{cohort}00", "z"], "purity": 0.5}).to_csv(folder / cohort / "more.csv", index=False)
    more = 'samples = { files = "{cohort}/more.csv", add_columns = true }'
    path.write_text(path.read_text().replace('samples = "{cohort}/clinical.tsv"', more))
    assert compare(path) == ([], [], None)
    assert {"age", "purity"} <= set(dg.open_study(folder / "study.zarr")["b/samples"])


def test_bad_input_stops_at_its_layer_and_leaves_no_debris(analysis, compare):
    path = analysis(NO_SCAN)
    (path.parent / "a/protein.tsv").write_text("id\ta00\ta01\ng0\t1\t2\ng1\t1\t2\t3\t4\n")
    read_here, _, error = compare(path)
    assert read_here == ["protein"]
    assert "[cohorts.a.protein]" in error
    stored = json.loads((path.parent / "study.zarr/zarr.json").read_text())["attributes"]["layers"]
    assert {cohort: list(layers) for cohort, layers in stored.items()} == {"a": ["expression", "copy_number"]}


def test_files_that_the_workers_see_otherwise_are_read_by_the_client(analysis, compare, monkeypatch):
    files_of = ingest_step._files_of

    def seen_here(ingest):
        return {file: (1, 1) if "probes" in file.url else state for file, state in files_of(ingest).items()}

    monkeypatch.setattr(ingest_step, "_files_of", seen_here)
    read_here, notes, error = compare(analysis(NO_SCAN))
    assert (read_here, len(notes), error) == (["copy_number"] * 2, 1, None)
    assert "probes.tsv is another file there" in notes[0]


def test_a_worker_that_dies_while_writing_leaves_nothing(analysis, compare, client, tmp_path):
    def die_once(mark):
        write = staged.write_addition

        def write_and_die(*arguments):
            write(*arguments)
            if Location.of(mark).create(b""):
                os._exit(1)

        staged.write_addition = write_and_die

    client.run(die_once, tmp_path / "died")
    assert compare(analysis(NO_SCAN))[::2] == ([], None)
    assert (tmp_path / "died").exists()


def test_a_worker_stops_once_its_writer_has_gone_and_the_next_writer_removes_what_a_kill_left(analysis):
    folder = analysis().parent
    with open_staging(Location.of(folder / "study.zarr")) as staging:
        pass
    with pytest.raises(dg.InputError, match="no file"), staging.new_group():
        pass
    (staging.new_folder() / "value/c.0.0").write(b"left")
    dg.ingest(folder / "study.zarr", folder / "a/clinical.tsv", cohort="a", layer="samples")
    assert sorted(os.listdir(folder / "study.zarr")) == ["a", "zarr.json"]  # noqa: PTH208


def test_an_object_store_moves_a_folder_by_copying(tmp_path):
    store = Location.of(f"memory://{tmp_path.name}")
    (store / ".staged/value/c.0").write(b"chunk")
    (store / ".staged").move_to(store / "a/layer")
    assert ((store / "a/layer/value/c.0").read(), store.names()) == (b"chunk", ["a"])
