"""Time work on request, in a process that lasts. It uses only what release 0.1.0 offers, so any release can run it.

Each line of input is JSON that names a function here and its keywords. Each line of output is what that returned.
"""

import contextlib
import inspect
import json
import logging
import resource
import runpy
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dask

import daskglobal as dg


def scan(study: str, **settings: Any) -> float:
    """Seconds from the store's path to every variable of the result, q-values included."""
    return _seconds(lambda: dg.scan(study, **_known(settings)).compute())


def store(study: str, path: str, **settings: Any) -> None:
    dg.scan_to_zarr(study, path, **settings)


def check(study: str, **settings: Any) -> float:
    return _seconds(lambda: dg.check(study, **settings))


def one_gene(study: str, place: float, **settings: Any) -> float:
    """Seconds for the gene at this share of a lazy result's length."""
    result = dg.scan(study, **settings)
    return _seconds(lambda: result["p_perm"].isel(feature=int(place * result.sizes["feature"])).compute())


def family(function: str, **keywords: Any) -> Any:
    return runpy.run_path(str(Path(__file__).with_name("families.py")))[function](**keywords)


def on_two_workers(study: str, **settings: Any) -> tuple[float, float]:
    """Seconds to the stored result, on workers that have their kernels, and the larger worker's peak in gigabytes."""
    from distributed import Client, LocalCluster

    with (
        tempfile.TemporaryDirectory() as folder,
        # As under daskglobal's own command, temporary arrays are not paged in anew.
        dask.config.set({"distributed.nanny.pre-spawn-environ": {}}),
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, memory_limit=0
        ) as cluster,
        Client(cluster) as client,
    ):
        few = settings | {"cohorts": settings["cohorts"][:1], "regions": ["22"], "hidden_factors": 0}
        client.run(_warm_up, study, few)
        seconds = _seconds(lambda: dg.scan_to_zarr(study, f"{folder}/result.zarr", **_known(settings)))
        return seconds, max(client.run(_peak_gigabytes).values())


def _warm_up(study: str, settings: dict[str, Any]) -> None:
    logging.getLogger("daskglobal").setLevel(logging.ERROR)
    dg.scan(study, **_known(settings)).compute(scheduler="synchronous")


def _peak_gigabytes() -> float:
    with contextlib.suppress(OSError):  # Linux's other figure starts from the parent's peak.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def _known(settings: dict[str, Any]) -> dict[str, Any]:
    """A release without a setting needs no word to turn it off."""
    offered = inspect.signature(dg.scan).parameters
    return {name: value for name, value in settings.items() if value or name in offered}


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


if __name__ == "__main__":
    logging.getLogger("daskglobal").setLevel(logging.ERROR)
    dask.config.set(scheduler="synchronous")
    for line in sys.stdin:
        name, keywords = json.loads(line)
        with contextlib.redirect_stdout(sys.stderr):
            answer = globals()[name](**keywords)
        print(json.dumps(answer), flush=True)
