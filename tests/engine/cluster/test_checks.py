"""The checks of workers, on real worker processes that are then made to differ."""

import contextlib
import os
import sys
import tempfile
from pathlib import Path

import pytest

import daskglobal as dg
from daskglobal.engine.cluster.checks import check_workers, check_writable
from daskglobal.engine.cluster.lifetime import open_cluster
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.stores.zarr.location import Location
from tests.processes import wait_until


@pytest.fixture
def client():
    with open_cluster(ClusterSettings(workers=2)) as client:
        yield client


def test_one_worker_with_another_version_or_none_is_refused(client):
    odd, _ = client.nthreads()
    check_workers(client, [])
    client.run(lambda: setattr(sys.modules["daskglobal"], "__version__", "0.0.1"), workers=[odd])
    with pytest.raises(dg.InputError, match=f"The worker at {odd} would run daskglobal 0.0.1, and this is"):
        check_workers(client, [])
    client.run(lambda: sys.modules.update(daskglobal=None), workers=[odd])
    with pytest.raises(dg.InputError, match=f"The worker at {odd} would run no daskglobal"):
        check_workers(client, [])


def test_workers_must_read_the_same_content(client):
    file = Location("memory://only-in-one-process")  # As a node's own disk is to the other nodes.
    with contextlib.ExitStack() as cleanup:
        file.write(b"ours")
        cleanup.callback(file.remove)
        with pytest.raises(dg.InputError, match=f"The workers at .* cannot read {file} .* no such file"):
            check_workers(client, [file])
        client.run(file.write, b"ours")
        check_workers(client, [file])
        odd, _ = client.nthreads()
        client.run(file.write, b"an older copy", workers=[odd])
        with pytest.raises(dg.InputError, match=f"The worker at {odd} .* other content"):
            check_workers(client, [file])


def test_a_trial_write_leaves_nothing_and_a_worker_of_another_user_is_named(client):
    if not hasattr(os, "geteuid") or os.geteuid():
        pytest.skip("needs root, to change a worker's user")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        check_writable(client, Location.of(folder))
        odd, _ = client.nthreads()
        client.run(os.seteuid, 10001, workers=[odd])
        message = f"The worker at {odd} cannot write in {folder}: Permission denied. .* user 10001, .* user 0\\. "
        with pytest.raises(dg.InputError, match=message):
            check_writable(client, Location.of(folder))
        assert not list(Path(folder).iterdir())


def test_an_adaptive_cluster_without_workers_is_asked_for_one(client, tmp_path):
    client.cluster.sync(client.cluster.scale_down, list(client.cluster.workers))
    wait_until(lambda: not client.nthreads(), "the workers to leave")
    client.cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=1000)
    (tmp_path / "file").write_text("shared")
    check_workers(client, [Location.of(tmp_path / "file")])
    assert len(client.nthreads()) == 1
