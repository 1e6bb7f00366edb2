"""A scan as a lazy Dataset."""

from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Task, TaskRef

from daskglobal.arraytypes import Array
from daskglobal.engine.plan.costs import chunk_length
from daskglobal.engine.plan.scan_plan import Plan
from daskglobal.engine.run.graph import CohortGraph
from daskglobal.engine.run.task import padded
from daskglobal.stores.result.records import RATES, RECORD, rates, variable
from daskglobal.stores.result.variables import DIMS, variables_of
from daskglobal.stores.study.layer_writer import digest


def lazy_result(plan: Plan) -> xr.Dataset:
    size, length, attrs = len(plan.features), chunk_length(plan), plan.attrs()
    spans = [slice(start, min(start + length, size)) for start in range(0, size, length)]
    keys = np.array([f"{cohort} {plan.shares[cohort].key if cohort in plan.shares else ''}" for cohort in plan.cohorts])
    places = {cohort: share.places for cohort, share in plan.shares.items()}
    token = digest({"/keys": keys, "/study": np.array([attrs["study"], size, length]), **places})
    records = _records(plan, spans, token)
    sources = {False: records, True: _rates(records, spans, token)}
    data = {}
    for name, declared in variables_of(plan.settings.to_attrs()).items():
        source = sources[name in (RATES.names or ())]
        data[name] = xr.Variable(DIMS, _variable(source, name, declared.dtype, token), {"long_name": declared.meaning})
    return xr.Dataset(data, plan.coordinates(), attrs)


def _records(plan: Plan, spans: list[slice], token: str) -> da.Array:
    """One task for each cohort and chunk."""
    name, width = f"scan-{token}", len(plan.tests)
    tasks: dict[Any, Any] = {}
    held: list[Any] = []
    for c, cohort in enumerate(plan.cohorts):
        rows = np.full(len(plan.features), -1)
        if share := plan.shares.get(cohort):
            rows[share.places] = share.rows
            graph = CohortGraph(share.plan, f"{token}-{c}")
            tasks |= graph.shared
            held += graph.held
        for f, span in enumerate(spans):
            order = np.argsort(rows[span])
            places = order[rows[span][order] >= 0]
            work = graph.task(rows[span][places]) if len(places) else None
            tasks[name, c, f, 0] = Task((name, c, f, 0), padded, work, places, (len(order), width))
    chunks = (1,) * len(plan.cohorts), tuple(span.stop - span.start for span in spans), (width,)
    return da.Array(HighLevelGraph.from_collections(name, tasks, held), name, chunks, meta=np.empty((0, 0, 0), RECORD))


def _rates(records: da.Array, spans: list[slice], token: str) -> da.Array:
    """The q-values. They alone need all of a cohort's chunks, so whoever asks for no q computes only their own."""
    whole, name = f"fdr-{token}", f"q-{token}"
    tasks: dict[Any, Any] = {}
    for c in range(records.shape[0]):
        tasks[whole, c] = Task(
            (whole, c), _joined_rates, *(TaskRef((records.name, c, f, 0)) for f in range(len(spans)))
        )
        tasks |= {
            (name, c, f, 0): Task((name, c, f, 0), _cut, TaskRef((whole, c)), span) for f, span in enumerate(spans)
        }
    graph = HighLevelGraph.from_collections(name, tasks, [records])  # type: ignore[list-item]
    return da.Array(graph, name, records.chunks, meta=np.empty((0, 0, 0), RATES))


def _joined_rates(*chunks: Array) -> Array:
    return rates(np.concatenate([chunk[0] for chunk in chunks]))


def _cut(values: Array, span: slice) -> Array:
    return values[None, span]


def _variable(source: da.Array, name: str, dtype: np.dtype[Any], token: str) -> da.Array:
    meta = np.empty((0, 0, 0), dtype)
    return da.blockwise(
        variable, "cft", source, "cft", name, None, name=f"{name}_of-{token}", meta=meta, align_arrays=False
    )
