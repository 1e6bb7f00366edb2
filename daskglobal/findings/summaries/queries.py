"""Features that are selected in some cohorts and show nothing in others."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from daskglobal.errors import InputError, counted
from daskglobal.findings.selection import Selection, probability
from daskglobal.findings.view import Names, View, names_in
from daskglobal.notes import note
from daskglobal.stores.result.dataset import ResultLike


def query(
    result: ResultLike,
    *,
    selected: Mapping[str, Names],
    unselected: Mapping[str, Names] | None = None,
    above: float = 0.1,
    regions: Names | None = None,
    min_probes: int = 1,
    column: str | None = None,
    threshold: float | None = None,
) -> pd.DataFrame:
    """Find the features that some tests select, and for which others show nothing.

    Args:
        result: A result or its path.
        selected: For a cohort, the tests that must all select the feature: `{"coad": ["copy_number", "joint"]}`.
        unselected: For a cohort, the tests whose value must lie above `above`. A missing value does not.
        above: The value beyond which a test shows nothing.
        regions: Chromosomes, arms or spans to look in.
        min_probes: Keep the genes, by symbol, that have at least this many such features.
        column: The p-values or q-values that select, as in `summary`.
        threshold: The largest value that is selected. By default 0.001 for p-values and 0.05 for q-values.

    Returns:
        One row for each feature, with its place and a column `cohort:test` for each value that was asked about.

    Example:
        >>> result = dg.open_result("daskglobal-demo/result.zarr")
        >>> found = dg.query(result, selected={"cohort_a": "copy_number"}, unselected={"cohort_b": "copy_number"})
        >>> "GENE1475" in found.index
        True
    """
    must_select = _cohort_test_pairs("selected", selected)
    must_not_select = _cohort_test_pairs("unselected", {} if unselected is None else unselected)
    if not must_select:
        raise InputError('selected names no test. Give a cohort and its tests, as in {"coad": "joint"}.')
    above = probability("above", above)
    cohorts, tests = zip(*must_select, *must_not_select, strict=True)
    view = View.of(result).cut(cohorts=cohorts, tests=tests, regions=regions)
    _check_probes(min_probes, view)
    selection = Selection(view, column, threshold, about=tests)
    if must_not_select and above < selection.threshold:
        raise InputError(f"above is {above:g}, so a feature selected at {selection} would pass. Give a larger value.")

    values = {}
    for cohort, test in must_select + must_not_select:
        selection.require(cohort, test)
        values[cohort, test] = selection.values[view.cohorts.index(cohort), :, view.tests.index(test)]
    found = np.all([values[pair] <= selection.threshold for pair in must_select], axis=0)
    note(f"Selecting at {selection}.")
    view.log_warnings()
    for cohort, test in must_not_select:
        if untested := int((found & np.isnan(values[cohort, test])).sum()):
            note(f"Left out {counted(untested, 'feature')} for which {test} has no number in {cohort}.")
        found &= values[cohort, test] > above

    table = view.features.assign(**{f"{cohort}:{test}": column for (cohort, test), column in values.items()})[found]
    if min_probes > 1:
        table = table[(table["symbol"] != "") & (table["symbol"].map(table["symbol"].value_counts()) >= min_probes)]
    return table


def _cohort_test_pairs(argument: str, tests: Mapping[str, Names]) -> list[tuple[str, str]]:
    if not isinstance(tests, Mapping):
        raise InputError(f'{argument} must map cohorts to tests, as in {{"coad": ["copy_number", "joint"]}}.')
    return [(cohort, test) for cohort, names in tests.items() for test in names_in(names)]


def _check_probes(min_probes: int, view: View) -> None:
    if not isinstance(min_probes, int | np.integer) or min_probes < 1:
        raise InputError(f"min_probes is {min_probes!r}. Give a whole number from 1 up.")
    if min_probes > 1 and "symbol" not in view.features:
        raise InputError("min_probes counts by symbol, and this result has none. Ingest with an annotation that has.")
