"""Worker processes on this machine, one thread each, on loopback."""

import contextlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from typing import Any

import dask
import psutil
from distributed import LocalCluster

from daskglobal.engine.cluster.fork_server import FORKS, ONE_THREAD, restore_environment, start_fork_server
from daskglobal.engine.cluster.logs import silence_level
from daskglobal.engine.cluster.network import LOOPBACK, dashboard_options, given_security
from daskglobal.engine.cluster.resources import default_workers
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.errors import InputError, counted
from daskglobal.notes import note


@contextlib.contextmanager
def local_cluster(settings: ClusterSettings) -> Iterator[LocalCluster]:
    workers = settings.workers or default_workers()
    start_fork_server()
    config = {
        "distributed.worker.multiprocessing-method": "forkserver" if FORKS else "spawn",
        # This replaces Dask's MALLOC_TRIM_THRESHOLD_, under which every temporary array is paged in anew.
        "distributed.nanny.pre-spawn-environ": ONE_THREAD,
        "distributed.worker.profile.enabled": False,
    }
    # Dask sets the workers' variables in this process, and would leave them set.
    with (
        dask.config.set(config),
        restore_environment([*ONE_THREAD, "PYTHONHASHSEED", "__DASK_PARENT_PID"]),
        _hide_main_script(),
        _empty_cluster(settings) as cluster,
    ):
        try:
            cluster.sync(_start, cluster, workers)
            dashboard = f" The dashboard is at {cluster.dashboard_link}." if settings.dashboard else ""
            note(f"Started {counted(workers, 'worker')} on this machine.{dashboard}")
            yield cluster
        finally:
            cluster.sync(_kill, cluster)


def _empty_cluster(settings: ClusterSettings) -> LocalCluster:
    """Workers come afterwards, so that there is a cluster to close if their start is interrupted."""
    try:
        return LocalCluster(
            n_workers=0,
            threads_per_worker=1,
            processes=True,
            host=LOOPBACK,
            security=given_security(settings),
            scheduler_kwargs=dashboard_options(settings),
            # Tasks keep no data that could be spilled, so a worker that Dask paused would never go on.
            memory_limit=0,
            silence_logs=silence_level(),
            preload=[__name__, *dask.config.get("distributed.worker.preload")],
            # The fork server outlives a cluster, and knows only the environment in which it began.
            env={**os.environ, **ONE_THREAD},
        )
    except RuntimeError as error:
        raise InputError(f"{error}. Check the dashboard's address, and that TMPDIR can be written.") from None


async def _start(cluster: LocalCluster, workers: int) -> None:
    cluster.scale(workers)
    await cluster


async def _kill(cluster: LocalCluster) -> None:
    """Dask would wait for running tasks. Every file is written whole or not at all, so none needs to finish."""
    for nanny in cluster.workers.values():
        nanny.close_gracefully()  # Only tells it to start no new process.
        if nanny.pid:
            with contextlib.suppress(psutil.NoSuchProcess):
                psutil.Process(nanny.pid).kill()


def dask_setup(worker: Any) -> None:
    """Dask calls this in each worker."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the client's to answer.
    # Blosc makes a multiprocessing lock. Under any other start method it has a name, which a killed worker leaks.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)


@contextlib.contextmanager
def _hide_main_script() -> Iterator[None]:
    """Keep workers from importing the user's script, which without a `__main__` guard would run again in each."""
    script = sys.modules["__main__"]
    spec = getattr(script, "__spec__", None)
    script.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        script.__spec__ = spec
