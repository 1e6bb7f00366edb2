"""Lost, late and paused workers, on a scheduler with Dask's own defaults, as a user would start it."""

import os
import sys
import time

import dask
import pytest
from dask.task_spec import Task, TaskRef
from distributed import Client, LocalCluster, get_worker
from distributed.core import Status

import daskglobal as dg
from daskglobal.engine.cluster import submission, waiting
from daskglobal.engine.cluster.lifetime import open_cluster
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.engine.run.scheduler import execute
from tests.processes import wait_until

ON_LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}


@pytest.fixture
def mortal_worker(monkeypatch):
    """One worker process, which its nanny restarts, on a scheduler that hands out all tasks at once."""
    monkeypatch.setattr("daskglobal.engine.cluster.lifetime.QUEUE_TASKS", {})
    with dask.config.set({"distributed.scheduler.allowed-failures": 1}), open_cluster(ClusterSettings(workers=1)):
        yield


def cohorts(function, *arguments, count=6):
    """A chunk for each of several cohorts, each with a model of its own."""
    graph = {f"model{number}": Task(f"model{number}", int, number) for number in range(count)}
    costs = {("chunk", number): 1.0 for number in range(count)}
    return graph | {key: Task(key, function, TaskRef(f"model{key[1]}"), *arguments) for key in costs}, costs


def test_a_scan_outlives_more_deaths_than_dask_allows_and_repeats_no_chunk(mortal_worker, tmp_path, caplog):
    def die_at_each_second_chunk(number, log):
        if getattr(get_worker(), "has_worked", False):
            while any(key[0] == "chunk" for key in list(get_worker().data)):  # Until the client has heard of the last.
                time.sleep(0.01)
            os._exit(1)
        get_worker().has_worked = True
        with log.open("a") as file:
            file.write(f"{number}\n")

    execute(*cohorts(die_at_each_second_chunk, tmp_path / "log"), [])
    assert sorted((tmp_path / "log").read_text().split()) == list("012345")
    assert "Workers were lost" in caplog.text


def test_a_chunk_that_kills_every_worker_ends_the_scan(mortal_worker, monkeypatch):
    monkeypatch.setattr(submission, "MOST_FRUITLESS_DEATHS", 4)
    with pytest.raises(dg.InputError, match="Workers died 4 times while no chunk was done"):
        execute(*cohorts(os._exit, count=1), [])


def test_our_own_scheduler_queues_the_chunks_of_many_cohorts():
    def count_held(number):
        return len(get_worker().state.ready) + len(get_worker().state.executing)

    with open_cluster(ClusterSettings(workers=1)):
        assert max(execute(*cohorts(count_held, count=12), []).values()) <= 2


def test_a_worker_whose_version_differs_after_the_first_check_computes_nothing(mortal_worker, tmp_path):
    def upgrade(number):
        sys.modules["daskglobal"].__version__ = "9.9"
        (tmp_path / str(number)).touch()

    with pytest.raises(dg.InputError, match=r"would run daskglobal 9\.9"):
        execute(*cohorts(upgrade), [])
    assert len(list(tmp_path.iterdir())) == 1


def test_a_wait_for_paused_or_absent_workers_is_explained(monkeypatch, caplog):
    monkeypatch.setattr(waiting, "LOOK_SECONDS", 0.05)
    with (
        LocalCluster(n_workers=1, processes=False, protocol="tcp", memory_limit=0, **ON_LOOPBACK) as cluster,
        Client(cluster) as client,
        waiting.WaitReporter(client),
    ):
        client.run(lambda dask_worker: setattr(dask_worker, "status", Status.paused))
        wait_until(lambda: "paused 1 of 1 worker for want of memory" in caplog.text, "the warning")
        cluster.scale(0)
        wait_until(lambda: "Waiting for a worker" in caplog.text, "the note")
    assert caplog.text.count("paused") == 1
