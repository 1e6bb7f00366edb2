"""Each feature across the cohorts: what drives it, and how often it recurs."""

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlogy

from daskglobal.arraytypes import Floats, Integers
from daskglobal.errors import InputError, listing
from daskglobal.findings.meta.comparability import cohorts_sharing_samples
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import View
from daskglobal.notes import note
from daskglobal.stats.fdr import adjusted
from daskglobal.stores.result.dataset import ResultLike


def drivers(result: ResultLike, *, column: str | None = None, threshold: float | None = None) -> pd.DataFrame:
    """Say what drives each feature in each cohort.

    Args:
        result: A result or its path.
        column: The p-values or q-values that select, as in `summary`.
        threshold: The largest value that is selected. By default 0.001 for p-values and 0.05 for q-values.

    Returns:
        Features × cohorts. An entry names the sets that select the feature (`copy_number`, or
        `copy_number+methylation`). It is `joint` if only that test does, `none` if nothing does, and missing if no
        set was tested.

    Example:
        >>> dg.drivers("daskglobal-demo/result.zarr").loc["GENE0772", "cohort_b"]
        'copy_number+methylation'
    """
    view = View.of(result)
    if view.dropped_sets:
        raise InputError(f"Drivers need every set, and the result was cut. Keep {listing(view.dropped_sets)} in it.")
    selection = Selection(view.cut(tests=[*view.sets, view.test(None)]), column, threshold)
    codes, labels = driver_codes(selection)
    selection.log_notes()
    columns = {cohort: pd.Categorical.from_codes(row, labels) for cohort, row in zip(view.cohorts, codes, strict=True)}
    return pd.DataFrame(columns, view.features.index).rename_axis(columns="cohort")


def driver_codes(selection: Selection) -> tuple[Integers, list[str]]:
    """For each cohort and feature, its driver's place among the labels, or −1 if it was not tested."""
    view = selection.view
    sets = [view.tests.index(name) for name in view.sets]
    codes = np.zeros(selection.values.shape[:2], np.int64)
    driver_sets: list[tuple[str, ...]] = [()]
    for name, test in zip(view.sets, sets, strict=True):
        hit = selection.selected[..., test]
        earlier_codes, inverse = np.unique(codes[hit], return_inverse=True)
        codes[hit] = len(driver_sets) + inverse
        driver_sets += [(*driver_sets[code], name) for code in earlier_codes]
    if "joint" in view.tests:
        codes[(codes == 0) & selection.selected[..., view.tests.index("joint")]] = len(driver_sets)
        driver_sets.append(("joint",))
    # A set may itself be called none, or a+b.
    merged, labels = pd.factorize(np.array(["+".join(names) or "none" for names in driver_sets], dtype=object))
    return np.where(selection.tested[..., sets].any(-1), merged[codes], -1), list(labels)


def recurrence(
    result: ResultLike, *, test: str | None = None, column: str | None = None, threshold: float | None = None
) -> pd.DataFrame:
    """Count the cohorts that select each feature, and combine their p-values by Fisher's method.

    Args:
        result: A result or its path.
        test: By default `joint`, or the only set.
        column: The p-values or q-values that select, as in `summary`.
        threshold: The largest value that is selected. By default 0.001 for p-values and 0.05 for q-values.

    Returns:
        One row for each feature, the most recurrent first. `tested` and `selected` count cohorts. `p`, `log10_p` and
        `q` combine the analytic p-values, and `p_perm` and `q_perm` those by permutation. They test that no cohort
        has an association, so one strong cohort is enough, and they take the cohorts to be different patients.

    Example:
        >>> table = dg.recurrence("daskglobal-demo/result.zarr", test="copy_number")
        >>> table["selected"].head(3).tolist()
        [2, 2, 2]
    """
    view = View.of(result)
    selection = Selection(view.cut(tests=view.test(test)), column, threshold)
    table = recurrence_table(selection)
    selection.log_notes()
    for line in shared_samples(view):
        note(line)
    return table


def recurrence_table(selection: Selection) -> pd.DataFrame:
    """The table that `recurrence` describes, for a selection of one test."""
    view = selection.view
    view.load(selection.column, "log10_p", "p_perm")
    tested = selection.tested[..., 0].sum(0)
    log10_p, p_perm = fisher(view["log10_p"][..., 0]), 10 ** fisher(np.log10(view["p_perm"][..., 0]))
    q, q_perm = adjusted(np.column_stack([10**log10_p, p_perm]))[0].T
    selected = pd.arrays.IntegerArray(selection.selected[..., 0].sum(0), mask=tested == 0)
    table = view.features.assign(
        tested=tested, selected=selected, p=10**log10_p, log10_p=log10_p, q=q, p_perm=p_perm, q_perm=q_perm
    )
    return table.sort_values(["selected", "log10_p", "p_perm"], ascending=[False, True, True])


def fisher(log10_p: Floats) -> Floats:
    """The log₁₀ p-value of Fisher's combination along the first axis, which skips NaN."""
    # For k p-values and x = −Σ ln p, the tail of χ²(2k) at 2x is exp(−x) Σ xⁱ / i! over i < k.
    n_known = np.count_nonzero(~np.isnan(log10_p), axis=0)
    x = np.maximum(-np.log(10) * np.nansum(log10_p, axis=0, dtype=float), 0)
    powers = np.arange(len(log10_p))[:, None]
    terms = np.where(powers < n_known, xlogy(powers, x) - gammaln(powers + 1), -np.inf)
    return np.asarray(np.where(n_known > 0, np.minimum(np.logaddexp.reduce(terms, axis=0) - x, 0) / np.log(10), np.nan))


def shared_samples(view: View) -> list[str]:
    """A caution, if cohorts may hold the same patients."""
    pairs = cohorts_sharing_samples(view)
    return [f"{listing(pairs, 3)}. If these are the same patients, combined p-values are too small."] if pairs else []
