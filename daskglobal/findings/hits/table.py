"""`hits`: one row for each cohort and gene that a set selects."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from daskglobal.arraytypes import AnyArray, Integers
from daskglobal.errors import InputError, counted, listing, unknown
from daskglobal.findings.advice import FEWEST_PATIENTS
from daskglobal.findings.hits.calls import conditional_tests, set_calls, unadjusted_notes
from daskglobal.findings.hits.cohort import LOCUS_COLUMNS, well_supported
from daskglobal.findings.hits.patients import Cuts
from daskglobal.findings.hits.study import with_study_columns
from daskglobal.findings.metadata import best_q_column
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import View
from daskglobal.notes import note
from daskglobal.stores.result.dataset import ResultLike
from daskglobal.stores.study.access import StudyLike

_NORMAL_95 = 1.959964
_OPTIONAL = ("log10_p", "log10_p_deep", "explained", "explained_se", "slope", "slope_se", "n_support", "lead")
_GENE_LISTS = {
    "dosage": "expression against a set of copy number",
    "silenced": "expression against a set of methylation, and the study (--study)",
}
_USUAL_CUTS = Cuts()


@dataclass(frozen=True)
class Hits:
    table: pd.DataFrame
    notes: list[str]  # What a reader of the table must know.


class HitTables:
    """One result's tables of hits. Each is made once, however many outputs show it, since it reads the whole study."""

    def __init__(self, study: StudyLike | None) -> None:
        self._study = study
        self._made: dict[tuple[str, float, Cuts], Hits] = {}

    def of(self, selection: Selection, cuts: Cuts = _USUAL_CUTS) -> Hits:
        if (key := (selection.column, selection.threshold, cuts)) not in self._made:
            self._made[key] = hits_table(selection, self._study, cuts)
        return self._made[key]


def hits(
    result: ResultLike,
    column: str | None = None,
    threshold: float | None = None,
    *,
    only: str | None = None,
    study: StudyLike | None = None,
    gain: float = 0.3,
    loss: float = -0.3,
    methylated: float = 0.3,
) -> pd.DataFrame:
    """List the genes that any set selects, with signed calls, effects and loci. `dg.export` writes the table.

    docs/findings.md describes every column.

    Args:
        result: A result or its path.
        column: The values that select. By default `q_deep`, or else the best q-value that the result has.
        threshold: The largest value that is selected. By default 0.05 for q-values and 0.001 for p-values.
        only: `dosage` for the genes that follow their copy number, or `silenced` for those that are lower in the
            patients whose promoter is methylated.
        study: For the loci, the altered patients and the silenced genes. By default the one that was scanned.
        gain: The log₂ ratio from which a patient counts as gained.
        loss: The log₂ ratio up to which a patient counts as lost.
        methylated: The beta value from which a patient counts as methylated.

    Returns:
        One row for each cohort and feature, the largest effect first. Hits that rest on fewer than three patients
        have `few_patients` set, and come last.

    Example:
        >>> silenced = dg.hits("daskglobal-demo/result.zarr", only="silenced")
        >>> silenced.loc[("cohort_a", "GENE0774"), "methylation_call"]
        'negative'
    """
    return listed_hits(HitTables(study), result, column, threshold, only, gain=gain, loss=loss, methylated=methylated)


def listed_hits(
    tables: HitTables,
    result: ResultLike,
    column: str | None = None,
    threshold: float | None = None,
    only: str | None = None,
    **cuts: float,
) -> pd.DataFrame:
    """As `hits`, from a table that may have been made already."""
    selection = Selection.by_fdr(View.of(result), column, threshold)
    check_gene_list(only)
    found = tables.of(selection, Cuts(**cuts))
    selection.log_notes()
    for line in found.notes:
        note(line)
    if only is None:
        return found.table
    if only not in found.table:
        raise InputError(f"To list the {only} genes, the result needs {_GENE_LISTS[only]}.")
    return found.table[found.table[only]]


def check_gene_list(only: object) -> None:
    if only is not None and not (isinstance(only, str) and only in _GENE_LISTS):
        raise unknown("list of genes called", only, _GENE_LISTS)


def hits_table(selection: Selection, study: StudyLike | None = None, cuts: Cuts = _USUAL_CUTS) -> Hits:
    """The table that `hits` describes, with its notes unprinted."""
    view = selection.view
    if not view.sets:
        raise InputError(f"Hits are called for each set, and the result has only {listing(view.tests)}. Keep a set.")
    if "locus" in view.sets:
        raise InputError("The set locus would share the column locus_lead with the loci. Scan it under another name.")
    q_column = _q_column(selection)
    view.load(selection.column, q_column, "direction", *filter(view.has, _OPTIONAL))
    calls = set_calls(selection)
    cohort, feature = np.nonzero(np.any([each != "" for each in calls.values()], axis=0))
    by_set: dict[str, Any] = {}
    for name in view.sets:
        columns = {"call": calls[name][cohort, feature]} | _set_columns(view, name, q_column, cohort, feature)
        by_set |= {f"{name}_{column}": values for column, values in columns.items()}
    index = pd.MultiIndex([view.cohorts, view.features.index], [cohort, feature], names=["cohort", "feature"])
    table = view.features.iloc[feature].set_axis(index).assign(**dict.fromkeys(LOCUS_COLUMNS, ""), **by_set)

    notes = unadjusted_notes(selection)
    if not view.has("n_support"):
        notes.append(f"Hits are listed by p-value, without effects or their support. {view.why_missing('n_support')}")
    table, study_notes = with_study_columns(table, view, study, cuts)
    table = _ranked(table, view)
    if few := int(table["few_patients"].sum()):
        notes.append(f"Set aside, as few_patients: {counted(few, 'hit')} with an n_support below {FEWEST_PATIENTS}.")
    table.index = table.index.remove_unused_levels()
    table.attrs = {"column": selection.column, "threshold": selection.threshold}
    return Hits(table, notes + study_notes)


def _q_column(selection: Selection) -> str:
    """The q-values that go with the selecting column."""
    column = "q" + selection.column[1:]
    return column if selection.view.has(column) else best_q_column(selection.view)


def _set_columns(view: View, name: str, q_column: str, cohort: Integers, feature: Integers) -> dict[str, Any]:
    own_test = view.tests.index(name)

    def values(variable: str, test: int | Integers = own_test) -> AnyArray:
        return view[variable][cohort, feature, test] if view.has(variable) else np.full(len(cohort), np.nan)

    deep = q_column == "q_deep" and view.has("log10_p_deep")
    columns: dict[str, Any] = {"q": values(q_column), "log10_p": values("log10_p_deep" if deep else "log10_p")}
    for effect, lowest, highest in (("explained", 0, 1), ("slope", -np.inf, np.inf)):
        estimate, reach = values(effect), _NORMAL_95 * values(f"{effect}_se")
        columns[effect] = estimate
        columns[f"{effect}_low"] = np.maximum(estimate - reach, lowest)
        columns[f"{effect}_high"] = np.minimum(estimate + reach, highest)
    columns["n_support"] = pd.array(np.where(np.isnan(columns["q"]), np.nan, values("n_support")), "Int64")
    columns["lead"] = np.where(pd.isna(values("lead")), "", values("lead").astype(object))
    if conditional := list(conditional_tests(view, name).values()):
        each_q = np.nan_to_num([values(q_column, test) for test in conditional], nan=-1)
        weakest = np.array(conditional)[each_q.argmax(axis=0)]
        columns |= {"conditional_q": values(q_column, weakest), "conditional_slope": values("slope", weakest)}
    return columns


def _ranked(table: pd.DataFrame, view: View) -> pd.DataFrame:
    """Add each gene's largest effect and its flag, and put the rows and the columns in order."""
    selected = np.array([table[f"{name}_call"] != "" for name in view.sets])  # (set, hit)
    supported = selected & np.array([well_supported(table, name) for name in view.sets])
    few = ~supported.any(axis=0)
    counting = np.where(few, selected, supported)
    explained, log10_p = (
        np.where(counting, [table[f"{name}_{column}"] for name in view.sets], np.nan)
        for column in ("explained", "log10_p")
    )
    flag = pd.arrays.BooleanArray(few, mask=np.full(len(few), not view.has("n_support")))
    table = table.assign(explained=np.fmax.reduce(explained), few_patients=flag)
    order = np.lexsort((np.fmin.reduce(log10_p), -table["explained"].fillna(0), few))

    leading = [*view.features, "explained", "few_patients", "dosage", "silenced", *LOCUS_COLUMNS]
    by_set = [column for name in view.sets for column in table if column.startswith(f"{name}_")]
    return table[[name for name in dict.fromkeys([*leading, *by_set, *table]) if name in table]].iloc[order]
