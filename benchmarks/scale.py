"""The rows on scaling, for large simulated studies, on local worker processes."""

import functools
import heapq
import logging
import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import dask
import numpy as np
from distributed import get_task_stream
from distributed.protocol import pickle

import daskglobal as dg
from benchmarks.bench import COHORTS, Bench, Row
from benchmarks.timing import SETS
from daskglobal.engine.cluster.lifetime import open_cluster
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.engine.plan.scan_plan import plan_scan
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.engine.run.result_writer import remaining_tasks
from daskglobal.engine.run.resume import Destination
from daskglobal.stores.study.layout import existing_study
from daskglobal.stores.zarr.location import Location

GIGABYTE = 1e9


@dataclass(frozen=True)
class Run:
    seconds: float  # From the study's path to the stored result, on workers that have started.
    memory: float  # The largest worker's peak, in gigabytes.
    tasks: list[float]


def graph(bench: Bench) -> Iterator[Row]:
    yield _graph(bench.large_cohort(), _run(bench.large_cohort(), bench.scratch).tasks, bench.scratch)


def two_workers(bench: Bench) -> Iterator[Row]:
    yield _two_workers(bench.simulated(max(2, bench.n_cohorts), 300, 20_000, 450_000), bench.scratch, bench.rounds)


def tenfold(bench: Bench) -> Iterator[Row]:
    ten = bench.simulated(10, 300, 6000, 100_000)
    few = {"cohorts": COHORTS[:1], "permutations": 1000, "early_stop": False, "deep": False}
    base = _run(ten, bench.scratch, **few)
    for what, study, settings in (
        ("genes", bench.simulated(1, 300, 60_000, 100_000), {}),
        ("cohorts", ten, {"cohorts": COHORTS[:10]}),
        ("permutations", ten, {"permutations": 10_000}),
    ):
        run = _run(study, bench.scratch, **few | settings)
        measured = f"{run.seconds / base.seconds:.1f} × {base.seconds:.1f} s; {base.memory:.2f} to {run.memory:.2f} GB"
        met = run.seconds <= 10 * base.seconds and run.memory < 1
        yield Row(f"ten times the {what}", "at most 10 × the time; bounded memory", measured, met)


def _run(study: Path, scratch: Path, **settings: Any) -> Run:
    with open_cluster(ClusterSettings(workers=2)) as client:
        client.run(_load_kernels)
        with get_task_stream() as stream:
            start = time.perf_counter()
            dg.scan_to_zarr(study, scratch / "result.zarr", sets=SETS, overwrite=True, **settings)
            seconds = time.perf_counter() - start
        memory = max(client.run(_peak_memory).values())
    steps = [step for task in stream.data if "scan-" in str(task["key"]) for step in task["startstops"]]
    return Run(seconds, memory, [step["stop"] - step["start"] for step in steps if step["action"] == "compute"])


def dealt_seconds(tasks: list[float], workers: int) -> float:
    """When the last of some tasks ends, if each goes to the first worker that is free."""
    free_at = [0.0] * workers
    for seconds in tasks:
        heapq.heapreplace(free_at, free_at[0] + seconds)
    return max(free_at)


def _load_kernels() -> None:
    rng = np.random.default_rng(0)
    dg.global_test(rng.normal(size=30), {name: rng.normal(size=(30, 3)) for name in SETS}, permutations=10)


def _peak_memory() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / GIGABYTE


def _graph(large: Path, tasks: list[float], scratch: Path) -> Row:
    """Plan 33 links to the large cohort, and deal its measured tasks to 200 workers, in the order they ended."""
    one, linked = existing_study(large), scratch / "linked.zarr"
    replace(one, location=Location.of(linked), folders=dict.fromkeys(COHORTS, one.folders[COHORTS[0]])).commit()
    for cohort in COHORTS:
        (linked / cohort).symlink_to(large.resolve() / COHORTS[0])
    start = time.perf_counter()
    plan = plan_scan(linked, ScanSettings(sets=SETS))
    graph, costs, *_ = remaining_tasks(Destination(plan, Location.of(scratch / "none")))
    megabytes = len(pickle.dumps(graph)) / 1e6
    built = time.perf_counter() - start
    busy = sum(tasks) * len(COHORTS) / 200 / dealt_seconds(tasks * len(COHORTS), 200)
    measured = (
        f"{len(costs):,} tasks and {megabytes:.0f} MB in {built:.1f} s; tasks take {np.median(tasks):.1f} s, at most "
        f"{max(tasks):.1f} s; 200 workers would be {busy:.0%} busy"
    )
    return Row(
        "the graph for 33 cohorts of that size", "built in seconds; even", measured, bool(built < 20 and busy > 0.9)
    )


def _two_workers(study: Path, scratch: Path, rounds: int) -> Row:
    """The two take turns, so that neither meets the colder disk or the busier machine."""
    context, pairs = multiprocessing.get_context("spawn"), []
    with context.Manager() as manager, ProcessPoolExecutor(2, context) as pool:
        alone = functools.partial(_alone, study, scratch, barrier=manager.Barrier(2))
        for _ in range(rounds):
            pairs.append((max(pool.map(alone, COHORTS[:2])), _run(study, scratch, cohorts=COHORTS[:2]).seconds))
    shares = [apart / together for apart, together in pairs]
    apart, together = np.median(pairs, axis=0)
    measured = (
        f"{np.median(shares):.0%}, from {min(shares):.0%} to {max(shares):.0%} in {rounds} rounds "
        f"({together:.1f} against {apart:.1f} s)"
    )
    return Row("two workers", "90% of two independent processes", measured, bool(np.median(shares) >= 0.9))


def _alone(study: Path, scratch: Path, cohort: str, barrier: Any) -> float:
    logging.getLogger("daskglobal").setLevel(logging.ERROR)
    _load_kernels()
    scan_to_zarr = dg.scan_to_zarr  # Imports it before the clock starts.
    barrier.wait()
    start = time.perf_counter()
    with dask.config.set(scheduler="synchronous"):
        scan_to_zarr(study, scratch / cohort, sets=SETS, cohorts=[cohort], overwrite=True)
    return time.perf_counter() - start
