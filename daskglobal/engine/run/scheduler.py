"""Run a graph on whichever Dask scheduler is current, and follow its progress."""

from collections.abc import Hashable, Mapping, Sequence
from concurrent.futures import CancelledError
from typing import Any

import dask.threaded
from dask.base import get_scheduler
from dask.callbacks import Callback
from dask.optimization import cull

from daskglobal.engine.run.progress import progress
from daskglobal.errors import InputError
from daskglobal.stores.zarr.location import Location


def execute(graph: Mapping[Hashable, Any], costs: Mapping[Any, float], needed: Sequence[Location]) -> None:
    """Compute the keys of `costs`. Workers must be able to read the `needed` files."""
    get, keys = get_scheduler() or dask.threaded.get, list(costs)
    graph = cull(graph, keys)[0]
    client: Any = getattr(get, "__self__", None)
    if not hasattr(client, "scheduler_info"):
        with (
            progress(len(keys), sum(costs.values())) as advance,
            Callback(posttask=lambda key, *_: advance(costs[key]) if key in costs else None),
        ):
            get(graph, keys)
        return

    from distributed import KilledWorker, as_completed  # Slow to import, and local schedulers do without.

    from daskglobal.engine.cluster.checks import check_workers

    check_workers(client, needed)
    # A graph has some 50 bytes for a feature. With many cohorts, Dask would take that for data that should be loaded.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}):
        futures = get(graph, keys, sync=False)
    try:
        with progress(len(keys), sum(costs.values())) as advance:
            for future in as_completed(futures):
                if future.status != "finished":
                    future.result()
                advance(costs[future.key])
    except KilledWorker:
        raise InputError(
            "Workers died again and again on one chunk, most likely for want of memory. "
            "Give each more memory, or use fewer workers, and run the same command: it goes on from here."
        ) from None
    except (ConnectionError, TimeoutError, CancelledError):
        raise InputError("The Dask scheduler went away. Run the same command again: it goes on from here.") from None
    finally:
        for future in futures:
            future.release()
