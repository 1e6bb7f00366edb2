"""Dask tasks for chunks of features. A stored layer is read within the task; any other comes as Dask's own blocks."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import dask.array as da
import numpy as np
from dask.task_spec import DataNode, List, Task, TaskRef

from daskglobal.arraytypes import AnyArray, Integers
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.tasks import Chunk, CohortModel
from daskglobal.engine.run.factors import factor_key, factor_tasks
from daskglobal.engine.run.task import ChunkData, LayerReader, chunk_records, read_chunk
from daskglobal.stats.hidden_factors import Factors
from daskglobal.stores.zarr.arrays import StoredArray

Graph = dict[Any, Any]  # Dask's keys, and their tasks.
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Blocks:
    """Some blocks of a Dask array, which stand in for all of it."""

    shape: tuple[int, ...]
    edges: Integers  # (block + 1,): each block's first row, and the number of rows.
    blocks: Mapping[int, AnyArray]

    def take(self, rows: Integers, columns: Integers | None = None) -> AnyArray:
        numbers = np.searchsorted(self.edges, rows, side="right") - 1
        taken = np.empty((len(rows), *self.shape[1:]), next(iter(self.blocks.values())).dtype)
        for number in np.unique(numbers).tolist():
            in_block = numbers == number
            taken[in_block] = self.blocks[number][rows[in_block] - self.edges[number]]
        return taken if columns is None else taken.take(columns, axis=1)


class CohortTasks:
    """Makes a cohort's tasks.

    Attributes:
        shared: The tasks that they depend on: the model, and the hidden factors unless those are known.
        dask_arrays: The arrays of the layers that are not read from a store, whose graphs they also need.
    """

    def __init__(self, cohort: CohortPlan, token: str, known_factors: Mapping[int, Factors] | None = None) -> None:
        self._cohort, self._token, self._model = cohort, token, TaskRef(f"model-{token}")
        arrays = [array for layer in cohort.layers.values() for array in (layer.values, layer.ids)]
        self.dask_arrays = [array for array in arrays if isinstance(array, da.Array)]
        self.shared: Graph = {self._model.key: Task(self._model.key, _identity, DataNode(None, cohort.model))}
        if known_factors:
            for group, factors in known_factors.items():
                key = factor_key(token, group)
                self.shared[key] = Task(key, _identity, DataNode(None, factors))
        elif cohort.factors:
            reader = functools.partial(self._reader, cohort.settings.response)
            self.shared |= factor_tasks(cohort.factors, len(cohort.model.samples), self._model, reader, token)

    def dependencies(self) -> Graph:
        """`shared`, with the graphs of `dask_arrays`."""
        return self.shared | {key: task for array in self.dask_arrays for key, task in array.__dask_graph__().items()}

    def task(self, rows: Integers, function: Callable[[ChunkData], Any] = chunk_records, key: Any = None) -> Task:
        """A task that reads some features, in ascending order, and calls the function. Without a key, nest it."""
        chunk, names = self._cohort.chunk(rows), tuple(self._cohort.layers)
        groups = [] if chunk.factor_groups is None else np.unique(chunk.factor_groups).tolist()
        readers = [self._reader(name, self._rows_read(chunk, name)) for name in names]
        factors = [TaskRef(factor_key(self._token, group)) for group in groups]
        return Task(
            key, _read_and_call, function, self._model, DataNode(None, (chunk, names, groups)), *readers, *factors
        )

    def _reader(self, name: str, rows: Integers) -> Task | DataNode:
        """The layer's `LayerReader`, good for these rows."""
        layer = self._cohort.layers[name]
        if isinstance(layer.values, StoredArray) and isinstance(layer.ids, StoredArray):
            return DataNode(None, LayerReader(layer.values, layer.ids))
        return Task(None, LayerReader, *(_blocks_task(array, rows) for array in (layer.values, layer.ids)))

    def _rows_read(self, chunk: Chunk, layer: str) -> Integers:
        model = self._cohort.model
        if not self.dask_arrays:  # A stored layer can give any row.
            return chunk.rows[:0]
        if model.random_sets:
            return np.arange(len(self._cohort.layers[layer].features))
        rows = [chunk.covariate_rows(index) for index, name in enumerate(model.set_layers) if name == layer]
        return np.concatenate(rows + [chunk.rows] * (layer == self._cohort.settings.response))


def _blocks_task(array: StoredArray | da.Array, rows: Integers) -> Task | DataNode:
    if isinstance(array, StoredArray):
        return DataNode(None, array)
    edges = np.cumsum([0, *array.chunks[0]])
    numbers = np.unique(np.searchsorted(edges, rows, side="right") - 1).tolist()
    blocks = List(*(TaskRef((array.name, number, *[0] * (array.ndim - 1))) for number in numbers))
    return Task(None, _gather_blocks, DataNode(None, (array.shape, edges, numbers)), blocks)


def _gather_blocks(layout: tuple[tuple[int, ...], Integers, list[int]], blocks: list[AnyArray]) -> Blocks:
    shape, edges, numbers = layout
    return Blocks(shape, edges, dict(zip(numbers, map(np.asarray, blocks), strict=True)))


def _identity(value: Outcome) -> Outcome:
    return value


def _read_and_call(
    function: Callable[[ChunkData], Outcome],
    model: CohortModel,
    layout: tuple[Chunk, tuple[str, ...], list[int]],
    *inputs: Any,
) -> Outcome:
    """`layout` has the chunk, its layers' names and its groups. `inputs` has a reader or factors for each of those."""
    chunk, names, groups = layout
    readers, factors = zip(names, inputs, strict=False), zip(groups, inputs[len(names) :], strict=True)
    return function(read_chunk(model, chunk, dict(readers), dict(factors)))
