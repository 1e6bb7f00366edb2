"""Scans on a scheduler and a worker that were started apart."""

import os
import signal

import pytest
from distributed import Security

import daskglobal as dg
from daskglobal.engine.cluster.lifetime import open_cluster
from daskglobal.engine.cluster.settings import ClusterSettings
from tests.processes import daskglobal, free_port, scheduler, worker


def certificate(folder):
    """A new self-signed certificate and its key, as settings."""
    pytest.importorskip("cryptography")
    folder.mkdir()
    made = Security.temporary()
    (folder / "cert.pem").write_text(made.tls_client_cert)
    (folder / "key.pem").write_text(made.tls_client_key)
    return {"tls_ca_file": f"{folder}/cert.pem", "tls_cert": f"{folder}/cert.pem", "tls_key": f"{folder}/key.pem"}


def test_a_scan_joins_by_scheduler_file_over_tls_and_a_stranger_cannot(job, tmp_path):
    tls = [
        word for key, path in certificate(tmp_path / "ours").items() for word in ("--" + key.replace("_", "-"), path)
    ]
    flags = "--scheduler-file", tmp_path / "scheduler.json", *tls
    stranger = ClusterSettings(scheduler_file=str(flags[1]), **certificate(tmp_path / "theirs"))
    with scheduler("--port", 0, *flags) as server, worker(*flags):
        server.says("Scheduler at")
        with daskglobal(*job.command("r", *flags), cwd=tmp_path) as scan:  # The worker has another working folder.
            scan.succeeds()
        with pytest.raises(dg.InputError, match=r"Cannot join .* certificates"), open_cluster(stranger):
            pass
        assert server.family(), "A scheduler that was only joined must stay"
    assert "Joining the scheduler at tls://127.0.0.1" in scan.log
    job.check(tmp_path / "r")


def test_the_loss_of_the_scheduler_is_one_message_and_keeps_the_finished_chunks(job, gate, tmp_path):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with scheduler("--port", port) as server, worker(address, env=gate.env):
        server.says("Scheduler at")
        with daskglobal(*job.command(tmp_path / "r", "--scheduler", address)) as scan:
            gate.hold(scan)
            os.kill(server.pid, signal.SIGKILL)
            assert scan.end() == 1
    assert scan.log.splitlines()[-1].startswith("Error: The Dask scheduler went away"), scan.log
    assert "Traceback" not in scan.log
    assert job.finished(tmp_path / "r") > 0
