"""What a scan on local workers survives."""

import os
import signal

import psutil
import pytest

import daskglobal as dg
from tests.processes import daskglobal


def finish(job, gate, result):
    """Run the same command again. Over both runs, each chunk must have been written exactly once."""
    assert 0 < job.finished(result) == gate.written() < job.chunks
    with pytest.raises(dg.InputError, match="unfinished"):
        dg.open_result(result)
    gate.open()
    with daskglobal(*job.command(result, "--workers", 1), env=gate.env) as again:
        again.succeeds()
    assert "finished earlier" in again.log
    assert gate.written() == job.chunks
    job.check(result)


def test_a_killed_worker_changes_no_number(job, gate, tmp_path):
    with daskglobal(*job.command(tmp_path / "r", "--workers", 2), env=gate.env) as scan:
        victim, _ = gate.hold(scan, workers=2)
        assert scan.hosts() == {"127.0.0.1"}
        os.kill(victim, signal.SIGKILL)
        gate.open()
        scan.succeeds()
    assert "Warning" not in scan.log
    job.check(tmp_path / "r")


def test_a_writer_blocks_a_second_until_it_is_killed_and_then_only_the_missing_chunks_are_computed(job, gate, tmp_path):
    with daskglobal(*job.command(tmp_path / "r", "--workers", 2), env=gate.env) as scan:
        gate.hold(scan, workers=2)
        with daskglobal(*job.command(tmp_path / "r", "--workers", 1)) as second:
            assert second.end() == 1
        assert "Another process is writing" in second.log
        os.kill(scan.pid, signal.SIGKILL)
        assert scan.end() == -signal.SIGKILL  # The workers have gone too.
    finish(job, gate, tmp_path / "r")


def test_a_failed_write_loses_nothing_that_was_finished(job, gate, tmp_path):
    with daskglobal(*job.command(tmp_path / "r", "--workers", 1), env=gate.env) as scan:
        (writer,) = gate.hold(scan)
        psutil.Process(writer).rlimit(
            psutil.RLIMIT_FSIZE, (1000, 1000)
        )  # The next chunk breaks off, as on a full disk.
        gate.open()
        assert scan.end() == 1
    assert scan.log.splitlines()[-1].startswith(f"Error: Cannot write {tmp_path}")
    assert "Traceback" not in scan.log
    finish(job, gate, tmp_path / "r")


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.killpg, signal.SIGTERM)],
    ids=["ctrl-c", "sigterm", "sigterm to every process"],
)
def test_a_signal_stops_the_scan_cleanly_and_leaves_no_worker(job, gate, tmp_path, send, number):
    with daskglobal(*job.command(tmp_path / "r", "--workers", 2), env=gate.env) as scan:
        gate.hold(scan, workers=2)
        send(scan.pid, number)
        assert scan.end() == 128 + number, scan.log
    assert scan.log.splitlines()[-1].startswith("Stopped."), scan.log
    assert "Traceback" not in scan.log
    assert job.finished(tmp_path / "r") == gate.written() > 0
