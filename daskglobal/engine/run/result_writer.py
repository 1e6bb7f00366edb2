"""Compute a scan into a store, so that it goes on after any kill."""

import contextlib
import uuid
from collections.abc import Hashable, Iterator
from typing import Any, Literal

import numpy as np
import xarray as xr
from dask.task_spec import Task

from daskglobal.arraytypes import Array
from daskglobal.engine.plan.costs import even_runs, seconds
from daskglobal.engine.plan.notes import report_samples
from daskglobal.engine.plan.scan_plan import Plan
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.engine.run.graph import CohortGraph
from daskglobal.engine.run.resume import (
    carry_over,
    finished_rows,
    has_finished_work,
    is_intact,
    is_same,
    outline,
    refuse_others,
    work_folder,
)
from daskglobal.engine.run.scheduler import execute
from daskglobal.errors import InputError, counted
from daskglobal.notes import note
from daskglobal.stats.outcomes import Status
from daskglobal.stores.result.dataset import open_result, result_root
from daskglobal.stores.result.layout import check_vacant, write_complete
from daskglobal.stores.result.records import blank_records
from daskglobal.stores.result.unfinished import Unfinished, read_part, write_part
from daskglobal.stores.study.access import StudyLike
from daskglobal.stores.zarr.arrays import StoredArray
from daskglobal.stores.zarr.groups import METADATA
from daskglobal.stores.zarr.location import Location, PathLike
from daskglobal.stores.zarr.lock import sole_writer

Existing = Literal["refuse", "overwrite", "update"]


def write_result(
    study: StudyLike,
    path: PathLike,
    settings: ScanSettings,
    *,
    existing: Existing = "refuse",
    cluster: contextlib.AbstractContextManager[Any] | None = None,
) -> xr.Dataset:
    """Scan into a store, and open it. `cluster` is entered only if there is something to compute.

    A result of other settings or data is refused, overwritten, or updated, which keeps the cohorts that are the same.
    It stays as it is until the new one is computed.
    """
    location = Location.of(path)
    work = Unfinished(location)
    if result_root(location) is None and work.plan() is None:
        check_vacant(location)
    plan = Plan.of(study, settings, by_content=True)
    with sole_writer(location):
        old = result_root(location)
        if (
            old
            and existing != "overwrite"
            and is_same(plan, old.attrs)
            and is_intact(old, plan, mend=existing == "update")
        ):
            if (under_way := work.plan()) and is_same(plan, under_way):
                work.end()
            note(f"{location} is complete, with these settings and data. There is nothing to compute.")
            return open_result(location.url)
        if existing == "refuse":
            refuse_others(plan, old, work)
        report_samples(plan)
        before = work.plan()
        work.begin(outline(plan))
        try:
            if old and existing == "update":
                carry_over(plan, old, work)
            _compute(plan, work, cluster)
        except InputError:
            if not has_finished_work(work):
                with contextlib.suppress(InputError):
                    work.begin(before) if before else work.end()
            raise
        write_complete(location, plan.coordinates(), plan.attrs(), _collected(plan, work))
        work.end()
    return open_result(location.url)


def scan_graph(plan: Plan, work: Unfinished) -> tuple[dict[Hashable, Any], dict[Hashable, float]]:
    """The tasks that remain, for all cohorts, and the cost of each."""
    graph: dict[Hashable, Any] = {}
    costs: dict[Hashable, float] = {}
    token = uuid.uuid4().hex  # The tasks write, so a scheduler must never take an earlier run's for them.
    for c, share in enumerate(plan.shares.values()):
        done, times = finished_rows(share, work), seconds(share)
        tasks = CohortGraph(share.plan, f"{token}-{c}")
        graph |= tasks.whole()
        for span in even_runs(share):
            if not done[span].all():
                key, place = (f"scan-{token}", c, span.start), work.part(work_folder(share), span)
                graph[key] = Task(key, _store, tasks.task(share.rows[span]), place, work.plan_file)
                costs[key] = float(times[span].sum())
    return graph, costs


def _store(records: Array, place: Location, plan_file: Location) -> None:
    if not plan_file.exists():
        raise InputError(f"A worker cannot see {plan_file}. Put the result on storage that all workers share.")
    write_part(place, records)


def _compute(plan: Plan, work: Unfinished, cluster: contextlib.AbstractContextManager[Any] | None) -> None:
    graph, costs = scan_graph(plan, work)
    if done := sum(done for done, _ in work.progress().values()):
        note(f"{counted(done, 'feature')} finished earlier; {counted(len(costs), 'chunk')} left to compute.")
    if costs:
        stored = [layer.values for share in plan.shares.values() for layer in share.plan.layers.values()]
        needed = [array.location / METADATA for array in stored if isinstance(array, StoredArray)]
        with cluster or contextlib.nullcontext():
            execute(graph, costs, [work.plan_file, *needed[:1], *needed[1:][-1:]])


def _collected(plan: Plan, work: Unfinished) -> Iterator[Array]:
    for cohort in plan.cohorts:
        records = blank_records((len(plan.features), len(plan.tests)), Status.absent)
        if share := plan.shares.get(cohort):
            done = np.zeros(len(share.rows), bool)
            for span in work.spans(work_folder(share)):
                records[share.places[span]], done[span] = read_part(work.part(work_folder(share), span)), True
            for span in (span for span in even_runs(share) if not done[span].all()):
                read_part(work.part(work_folder(share), span))  # Raises, with the name of the lost chunk.
        yield records
