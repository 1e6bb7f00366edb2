"""Compute a scan into a store, so that it goes on after any kill: from the plan to tasks, records and the result."""

import contextlib
import uuid
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from dask.task_spec import Task

from daskglobal.arraytypes import Records
from daskglobal.engine.plan.announcement import advise_on_rare_features, announce
from daskglobal.engine.plan.costs import expected_seconds, task_spans
from daskglobal.engine.plan.scan_plan import ScanPlan
from daskglobal.engine.run.graph import CohortTasks, Graph
from daskglobal.engine.run.resume import Destination, Existing
from daskglobal.engine.run.scheduler import execute
from daskglobal.errors import InputError, counted
from daskglobal.notes import note
from daskglobal.stats.outcomes import Status
from daskglobal.stores.result.dataset import read_result
from daskglobal.stores.result.layout import write_complete
from daskglobal.stores.result.records import blank_records
from daskglobal.stores.result.unfinished import FOLDER, read_part, write_part
from daskglobal.stores.zarr.arrays import StoredArray
from daskglobal.stores.zarr.groups import METADATA
from daskglobal.stores.zarr.location import Location, PathLike
from daskglobal.stores.zarr.lock import sole_writer


class ScanTasks(NamedTuple):
    """The work that remains."""

    graph: Graph
    seconds: dict[Hashable, float]  # The expected time of each task that writes a part of the result.
    shared_files: list[Location]  # Files that every worker must be able to read.
    output_folder: Location  # Where every worker must be able to write.


def write_result(
    plan: ScanPlan,
    path: PathLike,
    *,
    existing: Existing = "refuse",
    cluster: contextlib.AbstractContextManager[Any] | None = None,
) -> xr.Dataset:
    """Scan into a store, and open it. The plan must have been made `by_content`.

    A result of other settings or data is refused, overwritten, or updated, which keeps the cohorts that are the same.
    It stays as it is until the new one is computed. `cluster` is entered only if there is something to compute.
    """
    destination = Destination(plan, Location.of(path), existing)
    destination.check_path()
    with sole_writer(destination.location):
        if not destination.is_complete():
            destination.refuse_other_scans()
            announce(plan)
            advise_on_rare_features(plan)
            with destination.under_way():
                tasks = remaining_tasks(destination)
                if tasks.seconds:
                    with cluster or contextlib.nullcontext():
                        execute(*tasks)
            write_complete(destination.location, plan.coordinates(), plan.attrs(), _cohort_records(destination))
            destination.unfinished.end()
    return read_result(destination.location.url)


def remaining_tasks(destination: Destination) -> ScanTasks:
    """The tasks of all cohorts, less those whose records an earlier run wrote."""
    graph: Graph = {}
    seconds: dict[Hashable, float] = {}
    n_finished, plan_file = 0, destination.unfinished.plan_file
    token = uuid.uuid4().hex  # The tasks write, so a scheduler must never take an earlier run's for them.
    for cohort_index, cohort in enumerate(destination.plan.cohorts.values()):
        finished, feature_seconds = destination.finished_features(cohort), expected_seconds(cohort)
        n_finished += int(finished.sum())
        tasks = CohortTasks(cohort, f"{token}-{cohort_index}")
        graph |= tasks.dependencies()
        for span in task_spans(cohort):
            if not finished[span].all():
                key = f"scan-{token}", cohort_index, span.start
                graph[key] = Task(key, _store, tasks.task(cohort.rows[span]), destination.part(cohort, span), plan_file)
                seconds[key] = float(feature_seconds[span].sum())
    if n_finished:
        note(f"{counted(n_finished, 'feature')} finished earlier; {counted(len(seconds), 'chunk')} left to compute.")
    matrices = [layer.values for cohort in destination.plan.cohorts.values() for layer in cohort.layers.values()]
    stored = [matrix.location / METADATA for matrix in matrices if isinstance(matrix, StoredArray)]
    return ScanTasks(graph, seconds, [plan_file, *stored[:1], *stored[1:][-1:]], destination.location / FOLDER)


def _store(records: Records, part: Location, plan_file: Location) -> None:
    if not plan_file.exists():
        raise InputError(f"A worker cannot see {plan_file}. Put the result on storage that all workers share.")
    write_part(part, records)


def _cohort_records(destination: Destination) -> Iterator[Records]:
    """Each cohort's records by (feature, test), from the parts that the tasks wrote."""
    plan = destination.plan
    for name in plan.cohort_names:
        records = blank_records((len(plan.features), len(plan.tests)), Status.absent)
        if cohort := plan.cohorts.get(name):
            found = np.zeros(len(cohort.rows), bool)
            for span in destination.finished_spans(cohort):
                records[cohort.result_rows[span]], found[span] = read_part(destination.part(cohort, span)), True
            for span in task_spans(cohort) if not found.all() else ():
                if not found[span].all():
                    read_part(destination.part(cohort, span))  # Raises, with the name of the lost chunk.
        yield records
