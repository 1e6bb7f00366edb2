"""Dask tasks for runs of features. A stored layer is read within the task; any other comes as Dask's own blocks."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np
from dask.task_spec import DataNode, Task, TaskRef

from daskglobal.arraytypes import Array
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.tasks import Model, Run
from daskglobal.engine.run.task import Sources, scan_run
from daskglobal.stores.zarr.arrays import StoredArray


@dataclass(frozen=True)
class Blocks:
    """Some blocks of a Dask array, which stand in for all of it."""

    shape: tuple[int, ...]
    edges: Array
    blocks: Mapping[int, Array]

    def take(self, rows: Array, columns: Array | None = None) -> Array:
        numbers = np.searchsorted(self.edges, rows, side="right") - 1
        out = np.empty((len(rows), *self.shape[1:]), next(iter(self.blocks.values())).dtype)
        for number in np.unique(numbers).tolist():
            here = numbers == number
            out[here] = self.blocks[number][rows[here] - self.edges[number]]
        return out if columns is None else out.take(columns, axis=1)


class CohortGraph:
    """Makes a cohort's tasks. `shared` has the graph that they all depend on."""

    def __init__(self, plan: CohortPlan, token: str) -> None:
        self._plan, self._model = plan, f"model-{token}"
        self._arrays = {name: (layer.values, layer.ids) for name, layer in plan.layers.items()}
        self.shared: dict[Hashable, Any] = {self._model: Task(self._model, _same, DataNode(None, plan.model))}
        self.held = [array for pair in self._arrays.values() for array in pair if isinstance(array, da.Array)]

    def whole(self) -> dict[Hashable, Any]:
        """`shared`, with the tasks of the layers that are not read from a store."""
        return self.shared | {key: task for array in self.held for key, task in array.__dask_graph__().items()}

    def task(self, rows: Array, function: Callable[[Model, Run, Sources], Any] = scan_run) -> Task:
        """A task for some features, in order. It has no key, so it goes inside one that has."""
        return Task(None, _call, function, TaskRef(self._model), *self._inputs(self._plan.run(rows)))

    def _inputs(self, run: Run) -> list[Any]:
        """The run, each layer's arrays with the numbers of their blocks, and references to those blocks."""
        arrays: dict[str, list[Any]] = {name: list(pair) for name, pair in self._arrays.items()}
        references = []
        for name, pair in arrays.items():
            for at, array in enumerate(pair):
                if not isinstance(array, StoredArray):
                    edges = np.cumsum([0, *array.chunks[0]])
                    numbers = np.unique(np.searchsorted(edges, self._rows(run, name), side="right") - 1).tolist()
                    references += [TaskRef((array.name, number, *[0] * (array.ndim - 1))) for number in numbers]
                    pair[at] = Blocks(array.shape, edges, dict.fromkeys(numbers, np.empty(0)))
        return [DataNode(None, run), DataNode(None, arrays), *references]

    def _rows(self, run: Run, layer: str) -> Array:
        model = self._plan.model
        if model.random_sets:
            return np.arange(len(self._plan.layers[layer].features))
        parts = [run.rows_of(m) for m, spec in enumerate(model.specs) if spec.layer == layer]
        return np.concatenate(parts + [run.rows] * (layer == self._plan.settings.response))


def _same(model: Model) -> Model:
    return model


def _call(
    function: Callable[[Model, Run, Sources], Any], model: Model, run: Run, arrays: Mapping[str, Any], *blocks: Array
) -> Any:
    waiting = iter(blocks)

    def fill(array: Any) -> Any:
        if isinstance(array, StoredArray):
            return array
        return Blocks(array.shape, array.edges, {number: np.asarray(next(waiting)) for number in array.blocks})

    return function(model, run, {name: (fill(values), fill(ids)) for name, (values, ids) in arrays.items()})
