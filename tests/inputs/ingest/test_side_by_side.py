"""Several ingests into one study at once, as a workflow engine starts them."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import daskglobal as dg
from daskglobal.inputs.ingest.layers import LayerReader
from daskglobal.stores.zarr import lease, lock
from daskglobal.stores.zarr.groups import Group
from daskglobal.stores.zarr.location import Location


def put(study, cohort, layer, value, **options):
    frame = pd.DataFrame(float(value), ["chr1:100-200", "chr1:300-400"], ["s1", "s2", "s3"])
    dg.ingest(study, frame, cohort=cohort, layer=layer, replace=True, scale="log-ratio", **options)


def values(study):
    return {node.path: np.unique(node["value"]).item() for node in dg.open_study(study).leaves if "value" in node}


@pytest.mark.parametrize("has_flock", [True, False])
def test_an_ingest_waits_for_the_writer_before_it(tmp_path, monkeypatch, has_flock):
    monkeypatch.setattr(lease, "BEAT_SECONDS", 0.5)
    if not has_flock:  # As between two nodes.
        monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", lambda *arguments: None)
    waiting = threading.Event()
    monkeypatch.setattr(lock, "note", lambda message: waiting.set())
    with ThreadPoolExecutor() as pool:
        with lock.sole_writer(Location.of(tmp_path / "s")):
            ingest = pool.submit(put, tmp_path / "s", "a", "x", 1)
            assert waiting.wait(60)
            assert not ingest.done()
        ingest.result()
    assert values(tmp_path / "s") == {"/a/x": 1}


def test_a_writer_does_not_wait_for_itself(tmp_path):
    with lock.sole_writer(Location.of(tmp_path / "s")), pytest.raises(dg.InputError, match="Another process"):
        put(tmp_path / "s", "a", "x", 1)


def test_layers_that_are_replaced_while_an_ingest_reads_do_not_fail_it(tmp_path, monkeypatch):
    study, clinical = tmp_path / "s", pd.DataFrame({"sex": ["male", "female", "male"]}, ["s1", "s2", "s3"])
    dg.ingest(study, clinical, cohort="a", layer="samples")
    put(study, "a", "y", 1)
    put(study, "b", "x", 1)
    read = LayerReader.measurements

    def read_after_others(reader):
        monkeypatch.setattr(LayerReader, "measurements", read)
        dg.ingest(study, clinical, cohort="a", layer="samples", replace=True)
        put(study, "a", "y", 2)
        put(study, "b", "x", 3)
        return read(reader)

    monkeypatch.setattr(LayerReader, "measurements", read_after_others)
    put(study, "a", "x", 4, keep_where="sex=male")
    assert values(study) == {"/a/x": 4, "/a/y": 2, "/b/x": 3}


def test_a_study_that_appears_while_an_ingest_looks_for_it_is_joined(tmp_path, monkeypatch):
    read = Group.read

    def miss_the_new_study(location):
        monkeypatch.setattr(Group, "read", read)
        put(tmp_path / "s", "b", "x", 2)

    monkeypatch.setattr(Group, "read", miss_the_new_study)
    put(tmp_path / "s", "a", "x", 1)
    assert values(tmp_path / "s") == {"/a/x": 1, "/b/x": 2}
