"""The tasks that give a cohort's hidden factors. They read the response once, in blocks of a fixed length."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from dask.task_spec import DataNode, Task, TaskRef

from daskglobal.arraytypes import Floats, Integers
from daskglobal.engine.plan.factors import FactorPlan
from daskglobal.engine.plan.tasks import CohortModel
from daskglobal.engine.run.task import LayerReader, read_responses
from daskglobal.stats.families import FAMILIES
from daskglobal.stats.hidden_factors import leading_factors, log_counts, sample_products
from daskglobal.stats.problem import Responses

BLOCK_VALUES = 2_000_000


def factor_key(token: str, group: int) -> tuple[str, int]:
    """The key of a group's `Factors`."""
    return f"factors-{token}", group


def factor_tasks(
    plan: FactorPlan, n_samples: int, model: TaskRef, reader: Callable[[Integers], Any], token: str
) -> dict[Hashable, Task]:
    """A task for each group's factors, and those that they need. `reader` gives a node that can read some rows.

    Sums run in a fixed order, one matrix at a time. So no task holds more than three matrices of samples × samples, and
    no worker, region or chunk changes a digit.
    """
    graph: dict[Hashable, Task] = {}

    def add(function: Callable[..., Floats], *arguments: Any) -> TaskRef:
        key = f"products-{token}", len(graph)
        graph[key] = Task(key, function, *arguments)
        return TaskRef(key)

    block_length = max(1, BLOCK_VALUES // n_samples)
    by_group: dict[int, TaskRef] = {}
    totals: dict[int, TaskRef] = {}  # The products of each group and all before it.
    for group in np.unique(plan.groups).tolist():
        rows = np.flatnonzero(plan.groups == group)
        for block in np.split(rows, range(block_length, len(rows), block_length)):
            by_group[group] = add(_add_block, by_group.get(group), model, reader(block), DataNode(None, _runs(block)))
        totals[group] = add(np.add, totals[max(totals)], by_group[group]) if totals else by_group[group]

    unplaced = len(plan.names) - 1
    for group, own_products in by_group.items():
        if plan.from_whole_layer[group]:
            products, left_out = totals[max(totals)], None
        else:
            products, left_out = totals[unplaced - 1], None if group == unplaced else own_products
        key = factor_key(token, group)
        graph[key] = Task(key, leading_factors, products, left_out, plan.count)
    return graph


def _runs(rows: Integers) -> list[range]:
    """Rows as ranges, which keeps the graph small."""
    return [range(run[0], run[-1] + 1) for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)]


def _add_block(products: Floats | None, model: CohortModel, layer: LayerReader, runs: list[range]) -> Floats:
    values = read_responses(model, layer, np.concatenate(runs))
    if model.options.rank_normal:
        values = Responses(values).rank_normal().y
    elif FAMILIES[model.options.family].response == "count":
        values = log_counts(values, model.design.offset)
    block_products = sample_products(values)
    return block_products if products is None else products + block_products
