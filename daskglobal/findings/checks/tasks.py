"""The Dask tasks of a check. They are the scan's own tasks, on an even sample of the features and without permuting."""

import functools
import uuid
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from dask.task_spec import DataNode, Task, TaskRef

from daskglobal.arraytypes import Floats, Integers
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.costs import task_spans
from daskglobal.engine.plan.factors import plan_factors
from daskglobal.engine.run.graph import CohortTasks, Graph
from daskglobal.engine.run.scheduler import execute
from daskglobal.engine.run.task import ChunkData
from daskglobal.findings.checks.decoys import count_hits, decoy_rows, factor_counts
from daskglobal.findings.checks.identity import Identity, identify
from daskglobal.findings.checks.sex import marker_rows
from daskglobal.stats.hidden_factors import log_counts
from daskglobal.stores.zarr.arrays import StoredArray
from daskglobal.stores.zarr.groups import METADATA

# Each feature is tested with two windows and about four numbers of factors, so a tenth costs less than one scan.
DECOY_SHARE, FEWEST_DECOY_FEATURES, MOST_DECOY_FEATURES = 0.1, 300, 2000
IDENTITY_VALUES, FEWEST_IDENTITY_FEATURES, MOST_IDENTITY_FEATURES = 4_000_000, 1000, 8000
_DECOY_CHUNK = 250  # Features in a task, so that several workers have some.


@dataclass(frozen=True)
class Measurements:
    """What was computed for one cohort."""

    cohort: CohortPlan  # With the most hidden factors that were tried.
    factor_counts: list[int]
    identities: dict[str, Identity]  # By set. One on the response's own layer has none.
    tallies: dict[str, Integers]  # By set: (number of factors, own window or decoy, hits or tested).
    is_sampled: bool  # Whether the tallies are of only some of the features.
    xist: Floats  # (gene, sample)
    y_genes: Floats  # (gene, sample)


def measure(cohorts: Sequence[CohortPlan], *, every_feature: bool = False) -> list[Measurements]:
    """Compute all cohorts in one graph, on the current Dask scheduler."""
    token = uuid.uuid4().hex
    graphs = [_CohortGraph(cohort, f"{token}-{number}", every_feature) for number, cohort in enumerate(cohorts)]
    matrices = [layer.values for layer in cohorts[0].layers.values()]
    values = execute(
        {key: task for graph in graphs for key, task in graph.tasks.items()},
        {key: 1.0 for graph in graphs for key in graph.wanted},
        [matrix.location / METADATA for matrix in matrices if isinstance(matrix, StoredArray)],
    )
    return [graph.measurements(values) for graph in graphs]


class _CohortGraph:
    """One cohort's tasks, and the keys under which its measurements come back."""

    def __init__(self, cohort: CohortPlan, token: str, every_feature: bool) -> None:
        n_samples = len(cohort.model.samples)
        self._counts = factor_counts(n_samples, cohort.settings.hidden_factors)
        self._cohort = replace(cohort, factors=plan_factors(cohort.name, cohort.features, n_samples, self._counts[-1]))
        self._token, self._every_feature, self._is_sampled = token, every_feature, False
        self.tasks: Graph = CohortTasks(self._cohort, token).dependencies()
        self.wanted: list[Hashable] = []
        self._identities: dict[str, Hashable] = {}
        self._tallies: dict[str, list[Hashable]] = {}
        for index, spec in enumerate(cohort.settings.specs):
            if spec.name in cohort.windows and cohort.windows[spec.name].sizes.any():
                # With only this set's windows, a task reads no other layer.
                one_set = replace(self._cohort, windows={spec.name: cohort.windows[spec.name]})
                self._tallies[spec.name] = list(self._decoy_tasks(one_set, spec.name, index))
                if spec.layer != cohort.settings.response:
                    self._identities[spec.name] = self._identity_task(replace(one_set, factors=None), spec.name, index)
        responses_only = replace(cohort, windows={}, factors=None)
        self._markers = [
            self._add(self._reading(responses_only)(rows, _responses)) if len(rows) else None
            for rows in marker_rows(cohort.features)
        ]

    def measurements(self, values: dict[Hashable, Any]) -> Measurements:
        xist, y_genes = (
            values[key] if key else np.empty((0, len(self._cohort.model.samples))) for key in self._markers
        )
        identities = {name: values[key] for name, key in self._identities.items()}
        tallies = {name: np.sum([values[key] for key in keys], 0) for name, keys in self._tallies.items() if keys}
        return Measurements(self._cohort, self._counts, identities, tallies, self._is_sampled, xist, y_genes)

    def _add(self, task: Task, *, wanted: bool = True) -> tuple[str, int]:
        key = f"check-{self._token}", len(self.tasks)
        self.tasks[key] = Task(key, _unchanged, task)
        self.wanted += [key] * wanted
        return key

    def _reading(self, cohort: CohortPlan) -> Callable[[Integers, Callable[[ChunkData], Any]], Task]:
        """A maker of tasks that read some rows under this plan. The one token lets them share model and factors."""
        return CohortTasks(cohort, self._token).task

    def _identity_task(self, cohort: CohortPlan, name: str, index: int) -> Hashable:
        rows = identity_rows(cohort, name)
        read, profiles = self._reading(cohort), functools.partial(response_profiles, set_index=index)
        parts = [self._add(read(rows[span], profiles), wanted=False) for span in task_spans(cohort.restricted_to(rows))]
        return self._add(Task(None, _identify_parts, *map(TaskRef, parts)))

    def _decoy_tasks(self, cohort: CohortPlan, name: str, index: int) -> Iterator[Hashable]:
        rows = cohort.rows[cohort.windows[name].sizes[cohort.rows] > 0]
        count = int(np.clip(DECOY_SHARE * len(rows), FEWEST_DECOY_FEATURES, MOST_DECOY_FEATURES))
        if len(rows) > count and not self._every_feature:
            rows, self._is_sampled = _evenly_spaced(rows, count), True
        read_own, read_far = self._reading(cohort), self._reading(replace(cohort, factors=None))
        for span in task_spans(cohort.restricted_to(rows)):
            for chunk in np.array_split(rows[span], -(-len(rows[span]) // _DECOY_CHUNK)):
                decoys = decoy_rows(cohort.windows[name], chunk)
                far_rows = np.unique(decoys[decoys >= 0]) if (decoys >= 0).any() else chunk[:1]
                decoy_of = np.where(decoys >= 0, np.searchsorted(far_rows, decoys), -1)
                data = read_own(chunk, _unchanged), read_far(far_rows, _unchanged)
                yield self._add(Task(None, count_hits, *data, DataNode(None, decoy_of), index, self._counts))


def identity_rows(cohort: CohortPlan, name: str) -> Integers:
    """The features that make a set's fingerprint. They come from the whole layer, whatever the regions."""
    count = np.clip(IDENTITY_VALUES // len(cohort.model.samples), FEWEST_IDENTITY_FEATURES, MOST_IDENTITY_FEATURES)
    return _evenly_spaced(np.flatnonzero(cohort.windows[name].sizes), int(count))


def _evenly_spaced(rows: Integers, count: int) -> Integers:
    return rows if len(rows) <= count else rows[np.linspace(0, len(rows) - 1, count).astype(int)]


def response_profiles(data: ChunkData, set_index: int) -> Floats:
    """A chunk's responses and its windows' sums, by (response or window, feature, sample)."""
    covariates = data.sets[set_index]
    values = np.where(np.isfinite(covariates.values), covariates.values, np.nan)[covariates.members]
    means = np.nansum(values, 1, dtype=float) / np.maximum(np.isfinite(values).sum(1), 1)
    running = np.zeros((len(values) + 1, values.shape[1]))
    np.nancumsum(values - means[:, None], 0, out=running[1:])  # A missing value counts as its covariate's mean.
    return np.array([_responses(data), running[covariates.stop] - running[covariates.start]], np.float32)


def _responses(data: ChunkData) -> Floats:
    """Counts with an offset become logarithms at one library size, so that samples can be compared."""
    offset = data.model.design.offset
    return data.responses.y if offset is None else np.asarray(log_counts(data.responses.y, offset) / np.log(2))


def _identify_parts(*parts: Floats) -> Identity:
    return identify(*np.concatenate(parts, axis=1))


def _unchanged(value: Any) -> Any:
    return value
