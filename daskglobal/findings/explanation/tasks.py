"""The tasks that split statistics, on the current Dask scheduler."""

import uuid
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import dask.threaded
from dask.base import get_scheduler
from dask.optimization import cull
from dask.task_spec import Task

from daskglobal.arraytypes import Array
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.tasks import Model, Run
from daskglobal.engine.run.graph import CohortGraph
from daskglobal.engine.run.task import Loaded, Sources, load, tested
from daskglobal.stats.contributions import Contributions, contributions
from daskglobal.stats.covariates import COMMON_DIRECTION


def computed(work: Sequence[tuple[CohortPlan, Array]], function: Callable[[Model, Run, Sources], Any]) -> list[Any]:
    token = uuid.uuid4().hex
    makers = {plan.model.cohort: CohortGraph(plan, f"{token}-{plan.model.cohort}") for plan, _ in work}
    graph: dict[Hashable, Any] = {key: task for maker in makers.values() for key, task in maker.whole().items()}
    keys = [(f"explain-{token}", at) for at in range(len(work))]
    for key, (plan, rows) in zip(keys, work, strict=True):
        graph[key] = Task(key, _same, makers[plan.model.cohort].task(rows, function))
    return list((get_scheduler() or dask.threaded.get)(cull(graph, keys)[0], keys))


def _same(value: Any) -> Any:
    return value


def explain_run(model: Model, run: Run, sources: Sources) -> tuple[Array, Loaded, Contributions]:
    loaded = load(model, run, sources)
    (parts,) = contributions(loaded.responses, loaded.sets, model.design, model.options)
    return tested(model, run, sources, loaded), loaded, parts


def pairs_run(model: Model, run: Run, sources: Sources) -> list[Array]:
    loaded = load(model, run, sources)
    each = contributions(loaded.responses, loaded.sets, model.design, model.options)
    return [in_layer_rows(parts.covariates, loaded) for parts in each]


def in_layer_rows(covariates: Array, loaded: Loaded) -> Array:
    covariates = covariates.copy()
    for m, rows in enumerate(loaded.rows):
        here = (covariates["set"] == m) & (covariates["row"] != COMMON_DIRECTION)
        covariates["row"][here] = rows[covariates["row"][here]]
    return covariates
