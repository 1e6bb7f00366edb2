"""A whole analysis, from text files to the report, by stage."""

import collections
import contextlib
import functools
import logging
import multiprocessing
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

import dask
import numpy as np
import pyarrow as pa
import pyarrow.csv
from distributed import get_task_stream
from scipy.special import expit

import daskglobal as dg
from benchmarks.bench import COHORTS, Bench, Row
from benchmarks.scale import dealt_seconds
from daskglobal.engine.cluster.lifetime import open_cluster
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.simulation.cohorts import AUTOSOMES, Cohort, Platform
from daskglobal.workflow import ingest_step, runner

ANALYSIS = """
study = "study.zarr"
cohorts = COHORTS
[layers]
expression = { files = "FILES/{cohort}/expression.tsv", annotation = "FILES/genes.tsv" }
copy_number = "FILES/{cohort}/segments.seg"
methylation = { files = "FILES/{cohort}/betas.tsv", annotation = "FILES/probes.tsv", transform = "logit" }
samples = "FILES/{cohort}/clinical.tsv"
[scans.cis]
sets = { copy_number = "1Mb", methylation = "50kb" }
hits = "hits.tsv"
report = "report.html"
"""
_TASKS = {"ingest": ("read", "ingest"), "scan": ("scan",)}  # The names of each stage's tasks.
_MANY_WORKERS = 200


@dataclass(frozen=True)
class Run:
    seconds: dict[str, float]  # By stage.
    tasks: dict[str, list[float]]  # By stage.
    committing: float  # The one writer's part of ingest, which overlaps with the tasks.

    def serial(self, stage: str) -> float:
        """Of a run on one worker, the seconds that further workers could not shorten."""
        return max(self.seconds[stage] - sum(self.tasks[stage]), self.committing * (stage == "ingest"))


def files_to_report(bench: Bench) -> Iterator[Row]:
    files = text_files(bench)
    bench.ask("scan", **bench.small)  # If the kernels are yet to be compiled, neither run pays for it.
    # Each has a process of its own, or only the first would pay for the imports.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        one, two = pool.map(functools.partial(_run, files, bench.n_cohorts, bench.scratch), (1, 2))
    for stage, seconds in one.seconds.items():
        measured = f"{seconds:.1f} s on one worker, {two.seconds[stage]:.1f} s on two; {one.serial(stage):.1f} s serial"
        yield Row(f"files to report: {stage}", "", measured, None)
    slow, fast = (sum(run.seconds.values()) for run in (one, two))
    work = f"files to report, {bench.n_cohorts} cohorts of {bench.scaled(20_000):,} genes × 100 samples"
    measured = f"{slow / fast:.2f} × ({fast:.0f} against {slow:.0f} s)"
    yield Row(work, "two workers 1.7 × as fast as one", measured, slow / fast >= 1.7)
    serial = sum(map(one.serial, one.seconds))
    spread = serial + sum(dealt_seconds(tasks, _MANY_WORKERS) for tasks in one.tasks.values())
    measured = f"{serial / slow:.0%} is serial; {spread:.0f} s on {_MANY_WORKERS} workers"
    yield Row("the same, calculated from its task times", "stated", measured, None)


def text_files(bench: Bench) -> Path:
    genes, probes = bench.scaled(20_000), bench.scaled(27_000)
    name = f"files-{bench.n_cohorts}-{genes}-{probes}"
    return bench.kept(name, lambda folder: _write_files(folder, bench.n_cohorts, genes, probes))


def _write_files(folder: Path, n_cohorts: int, genes: int, probes: int) -> None:
    platform = Platform.draw(genes, probes, list(AUTOSOMES), 0)
    folder.mkdir(parents=True)
    for name, table in {"genes": platform.genes, "probes": platform.probes}.items():
        table[["chrom", "position"]].to_csv(folder / f"{name}.tsv", sep="\t", index_label="id")
    as_tsv = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    for number, name in enumerate(COHORTS[:n_cohorts], 1):
        cohort = Cohort(platform, name, 100, (0, number))
        (folder / name).mkdir()
        cohort.clinical.to_csv(folder / name / "clinical.tsv", sep="\t")
        cohort.segments.to_csv(folder / name / "segments.seg", sep="\t", index=False)
        for file, features, values in (
            ("expression.tsv", platform.genes, np.vstack(list(cohort.expression()))),
            ("betas.tsv", platform.probes, expit(np.vstack(list(cohort.methylation())))),
        ):
            table = pa.table([list(features.index), *values.astype(float).round(4).T], ["id", *cohort.samples])
            with (folder / name / file).open("wb") as stream:
                stream.write("\t".join(table.column_names).encode() + b"\n")
                pyarrow.csv.write_csv(table, stream, as_tsv)


def _run(files: Path, n_cohorts: int, scratch: Path, workers: int) -> Run:
    logging.getLogger("daskglobal").setLevel(logging.ERROR)
    seconds: dict[str, float] = collections.defaultdict(float)

    def timed(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            start = time.perf_counter()
            # A run that starts its own cluster has given it up before it writes its outputs.
            with dask.config.set({"scheduler": "threads"} if stage == "hits and report" else {}):
                value = function(*arguments, **keywords)
            seconds[stage] += time.perf_counter() - start
            return value

        return call

    with contextlib.ExitStack() as stack:
        analysis = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=scratch)), "analysis.toml")
        analysis.write_text(ANALYSIS.replace("COHORTS", str(COHORTS[:n_cohorts])).replace("FILES", str(files)))
        for module, name, stage in (
            (runner, "ingest_outdated", "ingest"),
            (ingest_step, "commit", "committing"),
            (runner, "_scan", "scan"),
            (runner, "write_outdated", "hits and report"),
        ):
            stack.enter_context(mock.patch.object(module, name, timed(stage, getattr(module, name))))
        start = time.perf_counter()
        stack.enter_context(open_cluster(ClusterSettings(workers=workers)))
        with get_task_stream() as stream:
            dg.run(analysis)
            committing = seconds.pop("committing", 0.0)
            seconds["starting and checking"] = time.perf_counter() - start - sum(seconds.values())
    steps = [(task["key"], step) for task in stream.data for step in task["startstops"] if step["action"] == "compute"]
    tasks = {
        stage: [step["stop"] - step["start"] for key, step in steps if key[0].startswith(_TASKS.get(stage, ()))]
        for stage in seconds
    }
    return Run(dict(seconds), tasks, committing)
