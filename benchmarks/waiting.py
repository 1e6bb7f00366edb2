"""The rows for what a user waits for: large scans, the first scan, quick commands and one gene."""

import time
from collections.abc import Iterator
from typing import Any

from benchmarks.bench import COHORTS, Bench, Row, at_most, median
from benchmarks.releases import Release, on_one_core
from benchmarks.timing import SETS


def cohorts(bench: Bench) -> Iterator[Row]:
    scan = {"study": bench.many_cohorts(), "sets": SETS, "cohorts": COHORTS[: bench.n_cohorts]}
    work = f"{bench.n_cohorts} cohorts × {bench.scaled(20_000):,} genes × 300 samples, two workers"
    before = _on_two_workers(bench.baseline, **scan, deep=False)[0] if bench.baseline else None
    for deep, limit in ((True, 1.25), (False, 0.5)):
        seconds, gigabytes = _on_two_workers(bench.current, **scan, deep=deep)
        yield at_most(f"{work}, `deep={deep}`", seconds, limit, "the baseline", before)
        yield _memory("the same", seconds, gigabytes)


def large(bench: Bench) -> Iterator[Row]:
    scan = {"study": bench.large_cohort(), "sets": SETS, "cohorts": COHORTS[:1], "hidden_factors": 10}
    work = f"1,000 samples × {bench.scaled(60_000):,} genes, ten hidden factors"
    yield _memory(work, *_on_two_workers(bench.current, **scan))


def memory(bench: Bench) -> Iterator[Row]:
    """A short form of `large`. The factors still come from all genes."""
    scan = {"study": bench.large_cohort(), "sets": SETS, "cohorts": COHORTS[:1], "hidden_factors": 10}
    work = f"chromosomes 20 to 22 of 1,000 samples × {bench.scaled(60_000):,} genes, ten hidden factors"
    yield _memory(work, *_on_two_workers(bench.current, **scan, regions=["20", "21", "22"]))


def _on_two_workers(release: Release, **scan: Any) -> Any:
    with release.server() as server:
        return server("on_two_workers", **scan)


def _memory(work: str, seconds: float, gigabytes: float) -> Row:
    return Row(work, "under 1 GB for a worker", f"{gigabytes:.2f} GB, in {seconds:,.0f} s", gigabytes < 1)


def first_scan(bench: Bench) -> Iterator[Row]:
    def seconds(release: Release, cache: str) -> float:
        start = time.perf_counter()
        with on_one_core(), release.without_kernels(bench.scratch / cache).server() as server:
            server("scan", **bench.small)
            return time.perf_counter() - start

    before = seconds(bench.baseline, "kernels-before") if bench.baseline else None
    yield at_most("the first scan after an install", seconds(bench.current, "kernels-now"), 0.5, "the baseline", before)


def commands(bench: Bench) -> Iterator[Row]:
    result, table = bench.scratch / "commands.zarr", bench.scratch / "table.tsv"
    older = bench.scratch / "commands-before.zarr"  # A release need not know the settings of a later one.
    for path in (result, older):
        bench.ask("store", baseline=path == older, path=path, permutations=0, **bench.small)
    for arguments in (["--help"], ["info", result], ["export", result, table], ["hits", result, table]):
        heavy = bench.current.command_imports(*arguments) & {"numba", "dask", "xarray", "pandas", "scipy"}
        measured = f"imports {', '.join(sorted(heavy)) or 'none of numba, Dask, xarray, pandas and SciPy'}"
        yield Row(f"`daskglobal {arguments[0]}`", "imports no numba", measured, "numba" not in heavy)
    for kind, stores in (("study", [bench.small["study"]] * 2), ("result", [result, older])):
        turns = list(zip((bench.current, bench.baseline), stores, strict=True))
        rounds = [
            [release and release.command_seconds("info", store) for release, store in turns]
            for _ in range(bench.rounds)
        ]
        now, before = map(median, zip(*rounds, strict=True))
        yield at_most(f"`info` of a {kind}", now, 1 / 3, "the baseline", before)


def one_gene(bench: Bench) -> Iterator[Row]:
    scan = {"study": bench.large_cohort(), "sets": SETS}
    places = [(number + 0.5) / (bench.rounds + 1) for number in range(bench.rounds + 1)]
    rounds = [[bench.ask("one_gene", baseline=old, place=place, **scan) for old in (False, True)] for place in places]
    now, before = map(median, zip(*rounds[1:], strict=True))  # The first round loads the kernels.
    yield at_most(f"one gene of {bench.scaled(60_000):,}, from a lazy result", now, 0.1, "the baseline", before)
