"""Compute a graph on a distributed cluster, through any number of lost workers.

Dask gives a task up after a few deaths of workers that held it, whether or not it was running. A batch job that meets
its time limit counts as such a death. So what Dask gives up is submitted again, for as long as chunks get done.
"""

import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from concurrent.futures import CancelledError
from typing import Any

import dask
from dask.optimization import cull
from dask.task_spec import Task
from distributed import Client, KilledWorker, as_completed
from distributed.client import ClosedClientError
from distributed.comm.core import CommClosedError

from daskglobal._version import __version__
from daskglobal.engine.cluster.checks import check_workers, check_writable, require_version
from daskglobal.engine.cluster.dashboard import FinishedChunks
from daskglobal.engine.cluster.waiting import WaitReporter
from daskglobal.errors import InputError, counted
from daskglobal.notes import note
from daskglobal.stores.zarr.location import Location

MOST_FRUITLESS_DEATHS = 8  # After this many deaths with no chunk done, the chunks themselves are the likely cause.
FORGET_SECONDS = 30.0


def compute_on_cluster(
    client: Client,
    graph: Mapping[Hashable, Any],
    keys: Sequence[Any],
    needed: Sequence[Location],
    output_folder: Location | None,
    on_finished: Callable[[Any, Any], None],
) -> None:
    """Call `on_finished(key, future)` once for each key.

    Workers must be able to read the `needed` files, and to write in the `output_folder`.
    """
    graph = {**graph, **{key: _with_version_check(key, graph[key]) for key in keys}}
    remaining, fruitless_deaths = list(keys), 0
    try:
        with WaitReporter(client) as reporter, FinishedChunks(client) as dashboard:

            def finish(key: Any, future: Any) -> None:
                reporter.progressed()
                on_finished(key, future)
                dashboard.add(key)

            while remaining:
                check_workers(client, needed)
                if output_folder:
                    check_writable(client, output_folder)
                given_up = _submit_once(client, graph, remaining, finish)
                if len(given_up) < len(remaining):
                    fruitless_deaths = 0
                else:
                    fruitless_deaths += next(iter(given_up.values())).allowed_failures + 1
                if fruitless_deaths >= MOST_FRUITLESS_DEATHS:
                    raise InputError(
                        f"Workers died {fruitless_deaths} times while no chunk was done, most likely for want of "
                        "memory or of time. Give each more, and run the same command: it goes on from here."
                    )
                remaining = [key for key in remaining if key in given_up]
                if remaining:
                    note(f"Workers were lost. Submitting {counted(len(remaining), 'chunk')} again.")
                    _wait_until_forgotten(client, list({*remaining, *(error.task for error in given_up.values())}))
    except (ConnectionError, TimeoutError, CancelledError, ClosedClientError, CommClosedError):
        raise InputError("The Dask scheduler went away. Run the same command again: it goes on from here.") from None


def _submit_once(
    client: Any, graph: Mapping[Hashable, Any], keys: list[Any], finish: Callable[[Any, Any], None]
) -> dict[Any, KilledWorker]:
    """Submit the keys, and return those that Dask gave up because workers died."""
    # A graph has some 50 bytes for a feature. With many cohorts, Dask would take that for data that should be loaded.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}):
        futures = client.get(cull(graph, keys)[0], keys, sync=False)
    given_up = {}
    try:
        for future in as_completed(futures):
            try:
                if future.status in ("error", "cancelled"):
                    future.result()
                finish(future.key, future)
            except KilledWorker as error:
                given_up[future.key] = error
            else:
                future.release()  # Dask would compute it again if its worker were lost.
    finally:
        for future in futures:
            future.release()
    return given_up


def _wait_until_forgotten(client: Any, keys: list[Any]) -> None:
    """A scheduler that still knew a key would answer with its old error."""
    deadline = time.monotonic() + FORGET_SECONDS
    while time.monotonic() < deadline:
        if "erred" not in client.sync(client.scheduler.get_task_status, keys=keys).values():
            return
        time.sleep(0.05)


def _with_version_check(key: Hashable, task: Any) -> Task:
    """Workers may join at any time, so each task first checks the one that it runs on."""
    return Task(key, _last, Task(None, require_version, __version__), task)


def _last(*values: Any) -> Any:
    return values[-1]
