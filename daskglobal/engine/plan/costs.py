"""Cut features into tasks by their expected cost. The cuts change the time that a scan takes, and never a number."""

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.scan_plan import ScanPlan
from daskglobal.engine.plan.settings import DEFAULT_PERMUTATIONS
from daskglobal.stats.problem import is_linear

# A task is long beside Dask's overhead, and short enough to balance workers and to lose little in a crash.
SHORTEST_SECONDS, LONGEST_SECONDS = 0.5, 2.0
TASKS_FOR_A_COHORT = 16
MOST_VALUES = 8_000_000  # Values that one task reads, unless a single set has more.
_FEWEST_FEATURES = 32  # Fewer would leave lanes of the permutation kernel empty.
_LONGEST_CHUNK = 1024  # Only `sel` and `isel` compute less than a whole chunk of a lazy result.
_PERMUTED_SHARE = 0.3  # With early stopping, roughly the share of permutations that run.
_DEEP_SHARE = 0.3  # In tumours, roughly the share of tests that reach the floor of the permutations.


def expected_seconds(cohort: CohortPlan, permutations: float | None = None) -> Floats:
    """Roughly each feature's time on one core, with the scan's own permutations or with this many."""
    model = cohort.model
    options, n = model.options, len(model.samples)
    ranks = [np.minimum(windows.sizes[cohort.rows], n).astype(float) for windows in cohort.windows.values()]
    joint_rank = np.minimum(sum(ranks, np.zeros(len(cohort.rows))), n)
    if permutations is None:
        permutations = options.permutations * (_PERMUTED_SHARE if options.early_stop else 1)
    # Which features are hits is not known beforehand, so each bears its share of their deep p-values.
    deep = _DEEP_SHARE * len(options.tests) * (1e-4 + 6e-8 * n * joint_rank) * (joint_rank > 0)
    deep *= options.deep and permutations > 0
    reading = 6e-9 * _values_read(cohort)
    n_confounders = len(model.design.confounders) + cohort.settings.hidden_factors
    permuting = 2e-11 * n * permutations * (sum(ranks) + 4 * (joint_rank > 0) + n_confounders)
    if not _is_linear(cohort):
        entries = 2 if options.family == "multinomial" else 1
        # A test takes the eigenvalues of a matrix over the samples, or many small determinants, whichever is quicker.
        one_test = 2e-4 + entries**3 * np.minimum(2e-10 * n**3, 5e-9 * n * (joint_rank + n_confounders) ** 2)
        if not (model.design.adjusted or cohort.factors):  # The response itself is permuted.
            permuting = len(options.tests) * permutations * (1e-6 + 2e-10 * n**2)
        repeats = len(options.tests) + len(ranks) * model.random_sets / 5
        return np.asarray(reading + (one_test * repeats + permuting) * (joint_rank > 0) + deep + 1e-4)
    spectra = sum(1e-5 * (k > 0) + 4e-11 * k**2 * n + 4e-8 * k**2 + 1e-10 * k**3 for k in (*ranks, joint_rank))
    random_sets = model.random_sets * sum(3e-5 + n**2 * (2e-9 + 4e-11 * k) for k in ranks)
    return np.asarray(1e-5 + reading + (spectra + permuting) * (1 + 2 * len(options.conditionals)) + deep + random_sets)


def task_loads(cohort: CohortPlan, permutations: float | None = None) -> Floats:
    """The fraction of a task that each feature fills, by time or by memory, whichever runs out first."""
    seconds = expected_seconds(cohort, permutations)
    by_time = seconds / np.clip(seconds.sum() / TASKS_FOR_A_COHORT, SHORTEST_SECONDS, LONGEST_SECONDS)
    if _is_linear(cohort):
        by_time = np.minimum(by_time, 1 / _FEWEST_FEATURES)
    return np.asarray(np.maximum(by_time, _values_read(cohort) / MOST_VALUES))


def task_spans(cohort: CohortPlan) -> list[slice]:
    """Cut `cohort.rows` into spans with about the same load."""
    if not len(cohort.rows):
        return []
    total = np.cumsum(task_loads(cohort))
    n_tasks = np.ceil(total[-1])
    cuts = np.searchsorted(total, np.arange(1, n_tasks) * total[-1] / n_tasks, "right")
    edges = np.unique([0, *cuts, len(total)]).tolist()
    return list(map(slice, edges, edges[1:]))


def chunk_length(plan: ScanPlan) -> int:
    """One chunk length for a lazy result, since Zarr takes no other kind. No chunk has over three tasks' load.

    If the scan permutes, it is chosen for the default permutations, so that their number never changes the graph.
    """
    heaviest = np.zeros(len(plan.features))
    for cohort in plan.cohorts.values():
        loads = task_loads(cohort, _PERMUTED_SHARE * DEFAULT_PERMUTATIONS * bool(cohort.model.options.permutations))
        heaviest[cohort.result_rows] = np.maximum(heaviest[cohort.result_rows], loads)
    length = int(np.ceil(len(heaviest) / np.ceil(max(heaviest.sum(), len(heaviest) / _LONGEST_CHUNK))))
    limit = 3 + heaviest.max()
    while np.add.reduceat(heaviest, np.arange(0, len(heaviest), length)).max() > limit:
        length = max(1, length * 3 // 4)
    return length


def _is_linear(cohort: CohortPlan) -> bool:
    family = cohort.settings.family
    return is_linear(family, cohort.model.design) and (family == "gaussian" or not cohort.factors)


def _values_read(cohort: CohortPlan) -> Floats:
    """The values that each feature adds to those that its neighbours read."""
    response = cohort.layers.get(cohort.settings.response)
    values = np.full(len(cohort.rows), float(len(response.samples) if response else len(cohort.model.samples)))
    for spec in cohort.settings.specs:
        if windows := cohort.windows.get(spec.name):
            start, stop = windows.start[cohort.rows], windows.stop[cohort.rows]
            already_read = np.maximum.accumulate(np.concatenate([[0], stop]))[:-1]
            values += np.maximum(stop - np.maximum(start, already_read), 0) * len(cohort.layers[spec.layer].samples)
    return values
