"""Run a graph on whichever Dask scheduler is current, and follow its progress."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import dask.threaded
from dask.base import get_scheduler
from dask.callbacks import Callback
from dask.optimization import cull

from daskglobal.engine.run.progress import progress
from daskglobal.stores.zarr.location import Location


def execute(
    graph: Mapping[Hashable, Any],
    costs: Mapping[Any, float],
    needed: Sequence[Location],
    output_folder: Location | None = None,
) -> dict[Any, Any]:
    """Compute the keys of `costs`, and return each one's value.

    Workers must be able to read the `needed` files, and to write in the `output_folder`.
    """
    get, keys = get_scheduler() or dask.threaded.get, list(costs)
    client: Any = getattr(get, "__self__", None)
    with progress(len(keys), sum(costs.values())) as advance:
        if not hasattr(client, "scheduler_info"):
            with Callback(posttask=lambda key, *_: advance(costs[key]) if key in costs else None):
                return dict(zip(keys, get(cull(graph, keys)[0], keys), strict=True))

        # `distributed` is slow to import, and local schedulers do without.
        from daskglobal.engine.cluster.submission import compute_on_cluster

        values = {}

        def collect(key: Any, future: Any) -> None:
            # A task that only writes has nothing to fetch, and fetching from a lost worker would run it again.
            values[key] = None if future.type is type(None) else future.result()
            advance(costs[key])

        compute_on_cluster(client, graph, keys, needed, output_folder, collect)
        return values
