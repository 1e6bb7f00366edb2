"""Compute a scan into a store, so that it goes on after any kill."""

import contextlib
import uuid
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, Literal

import numpy as np
import xarray as xr
from dask.task_spec import Task

from daskglobal._version import __version__
from daskglobal.arraytypes import Array
from daskglobal.errors import InputError, counted, listing
from daskglobal.notes import note, warn
from daskglobal.results.layout import check_vacant, write_complete
from daskglobal.results.opening import open_result, result_root
from daskglobal.results.records import blank_records, from_variables
from daskglobal.results.unfinished import Unfinished, read_part, write_part
from daskglobal.scanning.costs import even_runs, seconds
from daskglobal.scanning.executing import execute
from daskglobal.scanning.graph import CohortGraph
from daskglobal.scanning.plan import Plan, Share
from daskglobal.scanning.remarks import remark_on
from daskglobal.scanning.settings import ScanSettings
from daskglobal.stats.outcomes import Status
from daskglobal.storage.arrays import StoredArray
from daskglobal.storage.groups import METADATA, Group
from daskglobal.storage.location import Location, PathLike
from daskglobal.storage.lock import sole_writer
from daskglobal.study.access import StudyLike
from daskglobal.study.writing import digest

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
        if old and existing != "overwrite" and _same(plan, old.attrs) and _intact(old, plan, existing):
            if (under_way := work.plan()) and _same(plan, under_way):
                work.end()
            note(f"{location} is complete, with these settings and data. There is nothing to compute.")
            return open_result(location.url)
        if existing == "refuse":
            _refuse_others(plan, old, work)
        remark_on(plan)
        work.begin(_outline(plan))
        try:
            if old and existing == "update":
                _carry_over(plan, old, work)
            _compute(plan, work, cluster)
        except InputError:
            if not _has_finished_work(work):
                with contextlib.suppress(InputError):
                    work.end()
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
        done, times = _finished(share, work), seconds(share)
        tasks = CohortGraph(share.plan, f"{token}-{c}")
        graph |= tasks.whole()
        for span in even_runs(share):
            if not done[span].all():
                key, place = (f"scan-{token}", c, span.start), work.part(_folder(share), span)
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


def _folder(share: Share) -> str:
    return digest({"work": np.array([share.plan.model.cohort, share.key, __version__])})


def _outline(plan: Plan) -> dict[str, Any]:
    cohorts = {cohort: {"key": "", "folder": "none", "features": 0} for cohort in plan.cohorts}
    for cohort, share in plan.shares.items():
        cohorts[cohort] = {"key": share.key, "folder": _folder(share), "features": len(share.rows)}
    return {"version": __version__, "settings": plan.settings.to_attrs(), "cohorts": cohorts}


def _same(plan: Plan, other: Mapping[str, Any]) -> bool:
    """Whether a result's attributes, or an unfinished one's plan, have the same cohorts with the same keys."""
    keys = [[(name, one["key"]) for name, one in each["cohorts"].items()] for each in (_outline(plan), other)]
    return keys[0] == keys[1]


def _intact(old: Group, plan: Plan, existing: Existing) -> bool:
    """Read every chunk. An update makes good what is lost; otherwise that is an error."""
    try:
        for array in old.arrays.values():
            for at in range(len(plan.cohorts) if array.ndim > 1 else 1):
                array[at : at + 1] if array.ndim > 1 else array[:]
    except InputError:
        if existing != "update":
            raise
        return False
    return bool(old.variables)


def _has_finished_work(work: Unfinished) -> bool:
    try:
        return any(done for done, _ in work.progress().values())
    except InputError:
        return True  # What cannot be seen must not be removed.


def _refuse_others(plan: Plan, old: Group | None, work: Unfinished) -> None:
    other = old.attrs if old else work.plan() if _has_finished_work(work) else None
    if other is None or (old is None and _same(plan, other)):
        return
    now = plan.settings.to_attrs()
    changed = [name for name, value in now.items() if other["settings"].get(name) != value]
    if changed:
        cause = f"other settings ({listing(changed)})"
    elif list(other["cohorts"]) != plan.cohorts:
        cause = f"other cohorts ({listing(other['cohorts'])})"
    else:
        cohorts = [name for name, share in plan.shares.items() if other["cohorts"][name]["key"] != share.key]
        cause = f"other data for {listing(cohorts)}" if cohorts else "another writer"
    what = "a result" if old else "an unfinished scan"
    raise InputError(f"{work.result} holds {what} with {cause}. Add --overwrite to replace it, or choose another path.")


def _carry_over(plan: Plan, old: Group, work: Unfinished) -> None:
    """Take the cohorts whose numbers would be the same from the old result, as finished work."""
    if not old.variables or old.attrs["version"] != __version__:
        return
    carried = []
    for at, (cohort, attrs) in enumerate(old.attrs["cohorts"].items()):
        share = plan.shares.get(cohort)
        if share and share.key == attrs["key"] and len(share.rows):
            try:
                places = {name: place for place, name in enumerate(old.arrays["feature"][:])}
                rows = [places[name] for name in share.plan.features.ids[share.rows]]
                records = from_variables({name: old.arrays[name][at : at + 1][0, rows] for name in old.variables})
            except InputError as error:
                warn(f"{str(error).partition('. ')[0]}, so {cohort} is scanned again.")
                continue
            write_part(work.part(_folder(share), slice(0, len(rows))), records)
            carried.append(cohort)
    if carried:
        note(f"Carried over, since their settings and data are the same: {listing(carried, 40)}.")


def _finished(share: Share, work: Unfinished) -> Array:
    done = np.zeros(len(share.rows), bool)
    for span in work.spans(_folder(share)):
        place = work.part(_folder(share), span)
        try:
            read_part(place)
            done[span] = True
        except InputError:
            warn(f"The chunk {place} is damaged, and is computed again.")
            place.remove()
    return done


def _collected(plan: Plan, work: Unfinished) -> Iterator[Array]:
    for cohort in plan.cohorts:
        records = blank_records((len(plan.features), len(plan.tests)), Status.absent)
        if share := plan.shares.get(cohort):
            done = np.zeros(len(share.rows), bool)
            for span in work.spans(_folder(share)):
                records[share.places[span]], done[span] = read_part(work.part(_folder(share), span)), True
            for span in (span for span in even_runs(share) if not done[span].all()):
                read_part(work.part(_folder(share), span))  # Raises, with the name of the lost chunk.
        yield records
