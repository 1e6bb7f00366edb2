"""Choose a scan's samples in one cohort, and keep what the user should hear about that choice."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Booleans, Strings
from daskglobal.engine.plan.missingness import FEWEST_SAMPLES, plain_difference
from daskglobal.errors import InputError, counted, listing, unknown
from daskglobal.stats.variables.responses import coded_events, may_mark_censoring
from daskglobal.stores.study.access import Study
from daskglobal.stores.study.clinical import ClinicalTable, sex_columns
from daskglobal.stores.study.clinical_values import doubt_about
from daskglobal.stores.study.cohort_samples import all_barcodes, match_cohort
from daskglobal.stores.study.conditions import column_named, has_value
from daskglobal.stores.study.layers import Layer
from daskglobal.stores.study.layout import CLINICAL
from daskglobal.stores.study.patient_columns import as_text
from daskglobal.stores.study.patient_notes import patient_notes, patient_warnings
from daskglobal.stores.study.samples import NOT_CHOSEN, MatchRules

_CALL = re.compile(r"(factor|log)\((.+)\)")
_MOST_COLUMNS_COMPARED = 100
_FEWEST_OF_EACH_SEX = 3


class _Term(NamedTuple):
    """`log(age)` is the function `log` of the column `age`. A plain name has no function."""

    function: str
    column: str


class ScanSamples:
    """The matched samples that meet every condition and have a value for every term.

    A term is a clinical column, `factor(column)` or `log(column)`. `responses` has none, one, or a time and an event.
    A condition is a column and its wanted values. With `level`, the term `split_by` must have it.
    """

    def __init__(
        self,
        study: Study,
        cohort: str,
        layers: Mapping[str, Layer],
        responses: Sequence[str],
        null_terms: Sequence[str],
        conditions: Sequence[tuple[str, str]],
        split_by: str | None = None,
        level: str | None = None,
    ) -> None:
        self._cohort, self._table, self._responses = cohort, ClinicalTable(study, cohort), list(responses)
        terms = list(dict.fromkeys([*responses, *null_terms]))
        if (wanted := [*terms, *(column for column, _ in conditions)]) and not self._table.columns:
            raise InputError(
                f"{cohort} has no clinical table to give {listing(wanted)}. Ingest one as the layer {CLINICAL}."
            )
        conditions = [(column_named(column, [*self._table.columns, "sample"]), values) for column, values in conditions]
        self._terms = {term: self._parse(term) for term in terms}
        self._modelled = list(dict.fromkeys(term.column for term in self._terms.values()))
        self._named = list(dict.fromkeys([*self._modelled, *(column for column, _ in conditions)]))
        self._patient_columns = self._table.patient_columns(
            self._named if all_barcodes(layers) else self._table.columns
        )
        self._split_by, self._level = split_by, level
        self._missingness_warnings: list[str] = []

        self.matching = match_cohort(study, cohort, layers, self._rules(conditions), self._table)
        for column, values in conditions:
            self.leave_out(~has_value(self._column(column), values), f"{NOT_CHOSEN} {column}={values}")
        for term in terms:
            self._leave_out_those_without(term)
        if split_by and level is not None:
            self.leave_out(_level_names(self.values(split_by)) != level, f"{NOT_CHOSEN} {split_by}={level}")

    def values(self, term: str) -> pd.Series:
        """A term's value for each sample."""
        function, name = self._terms[term]
        column = self._column(name).rename(term)
        if function == "log":
            if not pd.api.types.is_numeric_dtype(column) or (column <= 0).any():
                raise InputError(f"{self._cohort}: {term} needs numbers above 0 in the column {name}.")
            return np.log(column)
        return column.astype("category") if function == "factor" else column

    def leave_out(self, dropped: Booleans, reason: str) -> None:
        self.matching = self.matching.without(dropped, reason)

    def level_sizes(self) -> dict[str, int]:
        """The number of samples at each level of `split_by`, in the levels' order."""
        return dict(Counter(_level_names(self.values(self._split_by).sort_values()))) if self._split_by else {}

    def notes(self) -> list[str]:
        notes = list(patient_notes(self.matching, self._patient_columns))
        changes = {column: self._table.changes(column) for column in self._named}
        return notes + [f"In {column}, read {listing(phrases, 4)}." for column, phrases in changes.items() if phrases]

    def warnings(self) -> list[str]:
        return [
            *patient_warnings(self.matching, self._table, self._patient_columns, set(self._named)),
            *self._doubts(),
            *self._missingness_warnings,
        ]

    def unadjusted_sex(self) -> str | None:
        """The column of sex, if the samples are of both sexes and no term accounts for that."""
        columns = sex_columns(self._table.columns)
        if set(columns) & set(self._modelled):
            return None
        both = (name for name in columns if (self._column(name).value_counts() >= _FEWEST_OF_EACH_SEX).sum() > 1)
        return next(both, None)

    def _parse(self, term: str) -> _Term:
        call = None if term in self._table.columns else _CALL.fullmatch(term)
        parsed = _Term(*call.groups()) if call else _Term("", term)
        if parsed.column not in (*self._table.columns, "sample"):
            raise unknown(f"clinical column of {self._cohort} called", parsed.column, self._table.columns)
        return parsed

    def _rules(self, conditions: Sequence[tuple[str, str]]) -> MatchRules:
        """A scan that names the column of tissues or of patients deals with normals or repeats itself."""
        meeting = [has_value(self._table[column], values) for column, values in conditions]
        split_column = self._split_by and self._terms[self._split_by].column
        if split_column and self._level is not None:
            meeting.append(_level_names(self._table[split_column]) == self._level)
        patient, tissue = self._patient_columns.patient, set(self._patient_columns.tissue)
        return MatchRules(
            needs_clinical=bool(self._named),
            preferred_rows=np.all(meeting, axis=0) if meeting else None,
            keep_normals=bool(tissue & set(self._named)),
            # Before a cohort is split by tissue, a patient counts at each of their levels.
            keep_repeats=patient in self._modelled
            or bool(tissue & set(self._responses))
            or (split_column in tissue and self._level is None),
        )

    def _column(self, name: str) -> pd.Series:
        return self._table.of_samples(name, self.matching)

    def _leave_out_those_without(self, term: str) -> None:
        is_event = self._responses[1:] == [term]
        lacking = np.asarray(pd.isna(coded_events(self.values(term)) if is_event else self.values(term)))
        if lacking.all():
            raise InputError(
                f"No sample of {self._cohort} that is left has a value for {term}. Leave out one of the two."
            )
        if lacking.sum() >= FEWEST_SAMPLES:
            # The scan's own columns come first, since a difference in them matters most.
            for names in (self._modelled, self._table.columns[:_MOST_COLUMNS_COMPARED]):
                if difference := plain_difference(lacking, {name: self._column(name) for name in names}):
                    self._missingness_warnings.append(
                        f"the {counted(int(lacking.sum()), 'sample')} with no value for {term} differ from the rest: "
                        f"{difference}. Leaving them out may bias the scan.{self._advice_on_times(term)}"
                    )
                    break
        self.leave_out(lacking, f"with no value for {term}")

    def _advice_on_times(self, term: str) -> str:
        is_time = len(self._responses) == 2 and term == self._responses[0]
        return " A patient without an event needs the time of their last follow-up." if is_time else ""

    def _doubts(self) -> Iterator[str]:
        if not self._table.has_no_missing_codes:
            yield from filter(None, (doubt_about(self._column(name)) for name in self._modelled))
        if self._responses[1:] and may_mark_censoring(self.values(self._responses[1])):
            yield (
                f"1 or yes in {self._responses[1]} counts as the event. If it marks those who are censored, as the "
                "heading suggests, give a column that marks the events."
            )


def _level_names(column: pd.Series) -> Strings:
    return np.array(as_text(column), object)
