"""Cut features into tasks by their expected cost. The cuts change the time that a scan takes, and never a number."""

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.engine.plan.scan_plan import CohortFeatures, Plan
from daskglobal.engine.plan.settings import DEFAULT_PERMUTATIONS
from daskglobal.stats.families.fitting import is_linear

# A task is long beside Dask's overhead, and short enough to balance workers and to lose little in a crash.
SHORTEST_SECONDS, LONGEST_SECONDS = 0.5, 2.0
TASKS_FOR_A_COHORT = 16
MOST_VALUES = 8_000_000  # Values that one task reads, unless a single set has more.
_FEWEST_FEATURES = 32  # Fewer would leave lanes of the permutation kernel empty.
_LONGEST_CHUNK = 256  # Whoever looks at one gene of a lazy result computes its whole chunk.
_PERMUTED_SHARE = 0.3  # With early stopping, roughly the share of permutations that run.


def seconds(share: CohortFeatures, permutations: float | None = None) -> Array:
    """Roughly each feature's time on one core, with the scan's own permutations or with this many."""
    model = share.plan.model
    options, n = model.options, len(model.samples)
    widths = [np.minimum(windows.sizes[share.rows], n).astype(float) for windows in share.plan.windows.values()]
    merged = np.minimum(sum(widths, np.zeros(len(share.rows))), n)
    if permutations is None:
        permutations = options.permutations * (_PERMUTED_SHARE if options.early_stop else 1)
    reading = 6e-9 * _new_values(share)
    if not is_linear(options.family, model.design):
        dense = 5e-4 + 2e-8 * n**2 + 2e-10 * n**3 * (8 if options.family == "multinomial" else 1)
        repeats = len(options.tests) * (1 + permutations / 500) + len(widths) * model.random_sets / 5
        return reading + dense * repeats * (merged > 0) + 1e-4
    spectra = sum(1e-5 * (k > 0) + 4e-11 * k**2 * n + 4e-8 * k**2 + 1e-10 * k**3 for k in (*widths, merged))
    permuting = 2e-11 * n * permutations * (sum(widths) + 4 * (merged > 0) + len(model.design.confounders))
    random = model.random_sets * sum(3e-5 + n**2 * (2e-9 + 4e-11 * k) for k in widths)
    return np.asarray(1e-5 + reading + (spectra + permuting) * (1 + 2 * len(options.conditionals)) + random)


def loads(share: CohortFeatures, permutations: float | None = None) -> Array:
    """Each feature's share of one task, by time or by memory, whichever runs out first."""
    model, times = share.plan.model, seconds(share, permutations)
    by_time = times / np.clip(times.sum() / TASKS_FOR_A_COHORT, SHORTEST_SECONDS, LONGEST_SECONDS)
    if is_linear(model.options.family, model.design):
        by_time = np.minimum(by_time, 1 / _FEWEST_FEATURES)
    return np.maximum(by_time, _new_values(share) / MOST_VALUES)


def even_runs(share: CohortFeatures) -> list[slice]:
    """Runs of a cohort's features with about the same load."""
    if not len(share.rows):
        return []
    total = np.cumsum(loads(share))
    tasks = np.ceil(total[-1])
    edges = np.unique(
        [0, *np.searchsorted(total, np.arange(1, tasks) * total[-1] / tasks, "right"), len(total)]
    ).tolist()
    return list(map(slice, edges, edges[1:]))


def chunk_length(plan: Plan) -> int:
    """One chunk length for a lazy result, since Zarr takes no other kind. No chunk has over three tasks' load.

    It is chosen for the default permutations, so that their number never changes the graph.
    """
    heaviest = np.zeros(len(plan.features))
    for share in plan.shares.values():
        heaviest[share.places] = np.maximum(
            heaviest[share.places], loads(share, _PERMUTED_SHARE * DEFAULT_PERMUTATIONS)
        )
    length = int(np.ceil(len(heaviest) / np.ceil(max(heaviest.sum(), len(heaviest) / _LONGEST_CHUNK))))
    limit = 3 + heaviest.max()
    while np.add.reduceat(heaviest, np.arange(0, len(heaviest), length)).max() > limit:
        length = max(1, length * 3 // 4)
    return length


def _new_values(share: CohortFeatures) -> Array:
    """The values that each feature adds to those that its neighbours read."""
    plan = share.plan
    response = plan.layers.get(plan.settings.response)
    values = np.full(len(share.rows), float(len(response.samples) if response else len(plan.model.samples)))
    for spec in plan.settings.specs:
        if windows := plan.windows.get(spec.name):
            start, stop = windows.start[share.rows], windows.stop[share.rows]
            read = np.maximum.accumulate(np.concatenate([[0], stop]))[:-1]
            values += np.maximum(stop - np.maximum(start, read), 0) * len(plan.layers[spec.layer].samples)
    return values
