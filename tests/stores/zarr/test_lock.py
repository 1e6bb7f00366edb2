"""One writer at a time, also where flock excludes nobody."""

import json
import subprocess
import sys

import pandas as pd
import pytest

import daskglobal as dg
from daskglobal.stores.study.layer_writer import write_clinical
from daskglobal.stores.study.layout import new_layer
from daskglobal.stores.zarr import lease
from daskglobal.stores.zarr.location import Location
from daskglobal.stores.zarr.lock import LEASE, sole_writer
from tests.studies import HG19, put


@pytest.fixture(autouse=True)
def quick_beats(monkeypatch):
    monkeypatch.setattr(lease, "BEAT_SECONDS", 0.1)


def test_a_writer_is_refused_though_flock_admits_it(tmp_path, monkeypatch):
    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", lambda *arguments: None)  # As on another node.
    store = Location.of(tmp_path / "s")
    with sole_writer(store), pytest.raises(dg.InputError, match="Another process is writing"), sole_writer(store):
        pass
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("change", "watched"), [({}, False), ({"process_table": "another container's"}, True)])
def test_an_ended_process_number_counts_only_in_the_same_process_table(tmp_path, caplog, change, watched):
    store = Location.of(tmp_path / "s")
    with sole_writer(store):
        holder = json.loads((store / LEASE).read())
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        pass
    (store / LEASE).write(json.dumps(holder | {"pid": ended.pid} | change).encode())
    with sole_writer(store):
        assert ("Watching" in caplog.text) == watched
    assert not list(tmp_path.iterdir())


def test_of_two_who_find_the_same_dead_holder_one_takes_over(tmp_path, monkeypatch):
    file = Location.of(tmp_path / "lease")
    file.write(b"dead")
    quick, slow, watch = lease.Lease(file), lease.Lease(file), lease._holder_lives

    def overtaken(*arguments):
        monkeypatch.setattr(lease, "_holder_lives", watch)
        assert quick.acquire()
        return False

    monkeypatch.setattr(lease, "_holder_lives", overtaken)
    assert not slow.acquire()
    assert quick.is_held()
    quick.release()


def test_a_writer_that_lost_its_lease_commits_nothing_and_removes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(lease, "BEAT_SECONDS", 60)
    store = Location.of(tmp_path / "s")
    put(store, "a", "samples", pd.DataFrame({"age": [1.0]}, ["p"]))

    def write_while_overtaken():
        with new_layer(store, "a", "samples", HG19, replace=True) as group:
            write_clinical(group, pd.DataFrame({"age": [2.0]}, ["p"]))
            (store / LEASE).write(b"the successor's")

    with pytest.raises(dg.InputError, match="took over"):
        write_while_overtaken()
    assert dg.open_study(store.url)["a/samples"]["age"].item() == 1
    assert (store / LEASE).read() == b"the successor's"
    assert (store / "a/samples~2").exists()
