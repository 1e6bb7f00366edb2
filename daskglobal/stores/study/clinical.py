"""A cohort's clinical table, read a column at a time, and the columns that give patient, tissue and sex."""

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from daskglobal.stores.study.access import Study
from daskglobal.stores.study.clinical_values import Cleaned, cleaned, folded
from daskglobal.stores.study.layout import CLINICAL
from daskglobal.stores.study.patient_columns import PatientColumns, find_patient_columns, table_labels
from daskglobal.stores.study.patients import Label
from daskglobal.stores.study.samples import Matching

_SEX_HEADING = re.compile(r"(.*[\W_])?(sex|gender|is[\W_]?(fe)?male)([\W_](at.birth|ch1|demographic|code))?|(fe)?male")
_SEXES = {"f": "female", "female": "female", "woman": "female", "m": "male", "male": "male", "man": "male"}


class ClinicalTable:
    """The table as a scan sees it: NaN is missing, and each category has one spelling. It may have no columns."""

    def __init__(self, study: Study, cohort: str) -> None:
        self._study, self._cohort = study, cohort
        self.columns = [name for name in study.clinical_columns(cohort) if name != "sample"]
        self._read: dict[str, Cleaned] = {}

    @functools.cached_property
    def _attrs(self) -> Mapping[str, Any]:
        return self._study.attrs(self._cohort, CLINICAL) if self.columns else {}

    @property
    def has_no_missing_codes(self) -> bool:
        """Whether it was ingested with `--missing none`, which says that a value such as -9 is what it seems."""
        return "none" in self._attrs.get("missing", ())

    @functools.cached_property
    def samples(self) -> list[str]:
        return list(self._study.clinical(self._cohort, []).index) if self.columns else []

    def __getitem__(self, column: str) -> pd.Series:
        return self._cleaned(column).values

    def of_samples(self, column: str, matching: Matching) -> pd.Series:
        """A column for the matched samples, with NaN for those that the table lacks."""
        values = self[column].reset_index(drop=True)
        return values.reindex(matching.columns[CLINICAL]).set_axis(matching.names)  # No row is numbered `NO_ROW`.

    def changes(self, column: str) -> list[str]:
        """How the column differs from what is stored."""
        return self._cleaned(column).changes

    def _cleaned(self, column: str) -> Cleaned:
        if column not in self._read:
            self._read[column] = cleaned(self._study.clinical(self._cohort, [column])[column])
        return self._read[column]

    def patient_columns(self, among: Sequence[str]) -> PatientColumns:
        """Which of some columns give the samples' patients and tissues."""
        return find_patient_columns(among, self.__getitem__, self._attrs)

    def labels(self) -> dict[str, Label]:
        """Each row's patient and tissue, by its name."""
        return table_labels(self.samples, self.patient_columns(self.columns), self.__getitem__)


def sex_columns(columns: Iterable[str]) -> list[str]:
    """The columns whose heading says that they record sex.

    >>> sex_columns(["age", "Sex", "demographic.gender", "essex"])
    ['Sex', 'demographic.gender']
    """
    return [column for column in columns if _SEX_HEADING.fullmatch(column.casefold())]


def sexes(column: pd.Series) -> pd.Series:
    """`female`, `male` or NaN for each row. Numbers give NaN, since tables disagree on which sex is 1."""
    return column.map(lambda level: _SEXES.get(folded(str(level)), float("nan"))).astype(object)
