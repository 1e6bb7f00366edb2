"""The work that is timed on one core, and the yardstick for it. As a script, it does both for one study."""

import json
import logging
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

import daskglobal as dg
from daskglobal.stores.study.layer_writer import digest

SETS = {"copy_number": "1Mb", "methylation": "50kb"}
PERMUTATIONS = 10_000
ROUNDS = 7


def scan(study: str, cohort: str, **settings: Any) -> Callable[[], xr.Dataset]:
    """From the store's path to every variable of the result, q-values included."""
    settings = {"sets": SETS, "permutations": PERMUTATIONS, "early_stop": False, "deep": False} | settings
    return lambda: dg.scan(study, cohorts=[cohort], **settings).compute(scheduler="synchronous")


def median_seconds(work: Mapping[str, Callable[[], object]], rounds: int = ROUNDS) -> dict[str, float]:
    """Time each piece of work in turn, round after round, so that a change in the machine's speed touches all alike."""
    times: dict[str, list[float]] = {name: [] for name in work}
    with threadpool_limits(1):
        for _ in range(1 + rounds):
            for name, call in work.items():
                start = time.perf_counter()
                call()
                times[name].append(time.perf_counter() - start)
    return {name: statistics.median(seconds[1:]) for name, seconds in times.items()}  # The first round compiles.


def gemm(result: xr.Dataset) -> tuple[Callable[[], object], float]:
    """A large float32 product, and how many of them have the operations of a result's permutations."""
    sets = result.sel(test=list(result.attrs["settings"]["sets"]))
    operations = 2.0 * float((sets["n_samples"] * sets["n_covariates"]).sum()) * PERMUTATIONS
    side = 2048
    matrix, out = np.random.default_rng(0).random((side, side), np.float32), np.empty((side, side), np.float32)
    other = matrix.copy()
    return lambda: np.matmul(matrix, other, out=out), operations / (2 * side**3)


def counts(result: xr.Dataset) -> str:
    return digest({"p_perm": np.nan_to_num(result["p_perm"].values)})


if __name__ == "__main__":
    from daskglobal.stats.kernels.lanes import LANES

    logging.getLogger("daskglobal").setLevel(logging.ERROR)
    call = scan(*sys.argv[1:])
    outcome = call()
    product, products = gemm(outcome)
    seconds = median_seconds({"scan": call, "gemm": product})
    ratio = seconds["scan"] / (seconds["gemm"] * products)
    log10_p = np.nan_to_num(outcome["log10_p"].values).ravel().tolist()
    print(json.dumps({"lanes": LANES, "ratio": ratio, "counts": counts(outcome), "log10_p": log10_p}))
