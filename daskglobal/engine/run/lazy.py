"""A scan as a lazy Dataset."""

import functools
import itertools
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Task, TaskRef

from daskglobal.arraytypes import Integers, Records
from daskglobal.engine.plan.costs import chunk_length
from daskglobal.engine.plan.scan_plan import ScanPlan
from daskglobal.engine.run.graph import CohortTasks, Graph
from daskglobal.engine.run.narrowing import Origin, ScanVariable
from daskglobal.stats.outcomes import Status
from daskglobal.stores.result.netcdf import result_dataset
from daskglobal.stores.result.records import RATES, RECORD, blank_records, rates, variable
from daskglobal.stores.result.variables import DIMS, VARIABLES, variables_of
from daskglobal.stores.study.layer_writer import digest


def lazy_result(plan: ScanPlan) -> xr.Dataset:
    n_features, length, attrs = len(plan.features), chunk_length(plan), plan.attrs()
    spans = [slice(start, min(start + length, n_features)) for start in range(0, n_features, length)]
    keys = np.array([f"{name} {facts['key']}" for name, facts in attrs["cohorts"].items()])
    result_rows = {name: cohort.result_rows for name, cohort in plan.cohorts.items()}
    token = digest({"/keys": keys, "/study": np.array([attrs["study"], n_features, length]), **result_rows})
    features = np.arange(n_features)
    records = _lazy_records(plan, [features[span] for span in spans], token)
    q_values = _lazy_q_values(records, spans, token)

    @functools.lru_cache(1)  # A selection from the Dataset asks for the same features for each variable in turn.
    def records_of(chosen: tuple[int, ...]) -> da.Array:
        return _lazy_records(plan, [np.array(chosen)], digest({token: np.array(chosen)}), model_token=token)

    def variable_of(name: str, chosen: Integers) -> da.Array:
        return _lazy_variable(records_of(tuple(chosen.tolist())), name)

    data: dict[str, xr.Variable] = {}
    for name, declared in variables_of(plan.settings.to_attrs()).items():
        meaning = {"long_name": declared.meaning}
        if name in (RATES.names or ()):
            data[name] = xr.Variable(DIMS, _lazy_variable(q_values, name), meaning)
        else:
            origin = Origin(functools.partial(variable_of, name), length, features)
            data[name] = ScanVariable(DIMS, _lazy_variable(records, name), meaning).with_origin(origin)
    return result_dataset(data, plan.coordinates(), attrs)


def _lazy_records(plan: ScanPlan, spans: list[Integers], token: str, model_token: str = "") -> da.Array:
    """The records by (cohort, feature, test), with one task for each cohort and span of the result's features."""
    name, n_tests = f"scan-{token}", len(plan.tests)
    graph: Graph = {}
    dask_arrays: list[Any] = []
    for cohort_index, cohort_name in enumerate(plan.cohort_names):
        rows = np.full(len(plan.features), -1)  # For each of the result's features, the cohort's row.
        if cohort := plan.cohorts.get(cohort_name):
            rows[cohort.result_rows] = cohort.rows
            tasks = CohortTasks(cohort, f"{model_token or token}-{cohort_index}")
            graph |= tasks.shared
            dask_arrays += tasks.dask_arrays
        for span_index, span in enumerate(spans):
            order = np.argsort(rows[span])
            present = order[rows[span][order] >= 0]
            scan = tasks.task(rows[span][present]) if len(present) else None
            key = name, cohort_index, span_index, 0
            graph[key] = Task(key, _padded, scan, present, (len(order), n_tests))
    chunks = (1,) * len(plan.cohort_names), tuple(map(len, spans)), (n_tests,)
    layered = HighLevelGraph.from_collections(name, graph, dask_arrays)
    return da.Array(layered, name, chunks, meta=np.empty((0, 0, 0), RECORD))


def _padded(records: Records | None, present: Integers, shape: tuple[int, int]) -> Records:
    """Put records into a chunk of the result, whose other features the cohort lacks."""
    chunk = blank_records(shape, Status.absent)
    if records is not None:
        chunk[present] = records
    return chunk[None]


def _lazy_q_values(records: da.Array, spans: list[slice], token: str) -> da.Array:
    """The q-values. They alone need all of a cohort's chunks, so whoever asks for no q computes only their own."""
    name = f"q-{token}"
    graph: Graph = {}
    for cohort_index in range(records.shape[0]):
        whole = f"fdr-{token}", cohort_index
        chunks = [TaskRef((records.name, cohort_index, span_index, 0)) for span_index in range(len(spans))]
        graph[whole] = Task(whole, _cohort_q_values, *chunks)
        for span_index, span in enumerate(spans):
            key = name, cohort_index, span_index, 0
            graph[key] = Task(key, _select_span, TaskRef(whole), span)
    layered = HighLevelGraph.from_collections(name, graph, [records])  # type: ignore[list-item]
    return da.Array(layered, name, records.chunks, meta=np.empty((0, 0, 0), RATES))


def _cohort_q_values(*chunks: Records) -> Records:
    return rates(np.concatenate([chunk[0] for chunk in chunks]))


def _select_span(q_values: Records, span: slice) -> Records:
    return q_values[None, span]


def _lazy_variable(source: da.Array, name: str) -> da.Array:
    meta, key = np.empty((0, 0, 0), VARIABLES[name].dtype), f"{name}_of-{source.name.partition('-')[2]}"
    # Dask's `blockwise` would take longer over a result's variables than an analytic scan of a chromosome does.
    graph: dict[Any, Task] = {
        (key, *block): Task((key, *block), variable, TaskRef((source.name, *block)), name)
        for block in itertools.product(*map(range, source.numblocks))
    }
    layered = HighLevelGraph.from_collections(key, graph, [source])  # type: ignore[list-item]
    return da.Array(layered, key, source.chunks, meta=meta)
