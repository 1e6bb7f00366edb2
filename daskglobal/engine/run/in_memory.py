"""Compute parts of a plan now and bring them to the caller, as `explain` needs: some chunks, or the hidden factors."""

import uuid
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import dask.threaded
import numpy as np
from dask.base import get_scheduler
from dask.optimization import cull

from daskglobal.arraytypes import Integers
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.run.factors import factor_key
from daskglobal.engine.run.graph import CohortTasks, Graph, Outcome
from daskglobal.engine.run.task import ChunkData
from daskglobal.stats.hidden_factors import Factors
from daskglobal.stores.zarr.arrays import StoredArray

# A report explains gene after gene, and each would read the whole response again. A cohort takes up to 2 MB here.
_remembered_factors: dict[Hashable, dict[int, Factors]] = {}
_MOST_REMEMBERED = 64


def compute_chunks(
    chunks: Sequence[tuple[CohortPlan, Integers]], function: Callable[[ChunkData], Outcome]
) -> list[Outcome]:
    """Call a function on each chunk, given as a cohort and rows of its features, on the current Dask scheduler."""
    token = uuid.uuid4().hex
    cohorts = list({id(cohort): cohort for cohort, _ in chunks}.values())
    tasks = {
        id(cohort): CohortTasks(cohort, f"{token}-{number}", factors)
        for number, (cohort, factors) in enumerate(zip(cohorts, compute_factors(cohorts), strict=True))
    }
    graph: Graph = {key: task for maker in tasks.values() for key, task in maker.dependencies().items()}
    keys = [(f"chunk-{token}", number) for number in range(len(chunks))]
    for key, (cohort, rows) in zip(keys, chunks, strict=True):
        graph[key] = tasks[id(cohort)].task(rows, function, key)
    return _compute(graph, keys)


def compute_factors(cohorts: Sequence[CohortPlan]) -> list[dict[int, Factors]]:
    """Each cohort's hidden factors, by the groups of `cohort.factors`. They are those of a scan, to the last digit."""
    found = [_remembered_factors.get(_factors_identity(cohort), {}) for cohort in cohorts]
    token = uuid.uuid4().hex
    graph: Graph = {}
    wanted: dict[Hashable, tuple[int, int]] = {}
    for number, cohort in enumerate(cohorts):
        if cohort.factors and not found[number]:
            graph |= CohortTasks(cohort, f"{token}-{number}").dependencies()
            for group in np.unique(cohort.factors.groups).tolist():
                wanted[factor_key(f"{token}-{number}", group)] = number, group
    for (number, group), factors in zip(wanted.values(), _compute(graph, list(wanted)), strict=True):
        found[number][group] = factors
    for cohort, by_group in zip(cohorts, found, strict=True):
        if identity := _factors_identity(cohort):
            _remembered_factors[identity] = by_group
    for identity in list(_remembered_factors)[:-_MOST_REMEMBERED]:
        _remembered_factors.pop(identity, None)
    return found


def _factors_identity(cohort: CohortPlan) -> Hashable | None:
    """All that the factors depend on. It is None for values in memory, which may change under the same name."""
    settings = cohort.settings
    if not cohort.factors or not isinstance(cohort.layers[settings.response].values, StoredArray):
        return None
    return cohort.fingerprint, settings.hidden_factors, settings.family, settings.rank_normal


def _compute(graph: Graph, keys: list[Any]) -> list[Any]:
    return list((get_scheduler() or dask.threaded.get)(cull(graph, keys)[0], keys)) if keys else []
