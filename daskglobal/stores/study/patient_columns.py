"""Find the clinical columns that give each sample's patient and tissue. The content must confirm the heading."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from daskglobal.stores.study.patients import Label
from daskglobal.stores.study.tissues import Tissue, most_specific, tissues_named

NO_COLUMN = "none"  # As `--patient-column` or `--tissue-column`: the table has no such column.
_PATIENT = re.compile(
    r"(characteristics|cases|bcr|source|src|submitted|study|clinical)?"
    r"(patient|pat|pt|donor|participant|subject|subj|individual|person|case)"
    r"(submitterid|id|identifier|barcode|code|name|number|no|nr|num)?(ch1)?"
)
_TISSUE = re.compile(
    r"(characteristics|samples?)?(sampletype|tissue(type|status)?|specimentype|sampleclass|tumou?r(or|vs)?normal"
    r"|normal(or|vs)?tumou?r|tumou?rdescriptor|primaryormetastasis|sourcename|shortlettercode|definition)(samples?|ch1)?"
)
_GROUP = re.compile(r"(sample|disease)?(type|group|condition|status|state|class|source|diagnosis|timepoint)(ch1)?")
_FLAG = re.compile(r"(is)?(tumou?r|normal)(flag|sample)?")
_FLAG_VALUES = {"1": True, "yes": True, "y": True, "true": True, "0": False, "no": False, "n": False, "false": False}
_ANSWERS = {*_FLAG_VALUES, "case", "control", "patient", "healthy"}
_MOST_OTHER_COLUMNS = 300  # Under other headings, only so many columns are searched for tissues.
_MOST_TISSUE_WORDS = 12


class PatientColumns(NamedTuple):
    patient: str | None = None
    tissue: tuple[str, ...] = ()
    doubtful: tuple[str, ...] = ()  # Columns that call some samples normal, and may mean something else by it.
    settled: frozenset[str] = frozenset()  # Which of "patient" and "tissue" the user stated at ingest.


def find_patient_columns(
    columns: Sequence[str], read: Callable[[str], pd.Series], attrs: Mapping[str, Any]
) -> PatientColumns:
    """`read` gives a column with NaN for missing. `attrs` are the clinical layer's, which keep the user's choice."""
    stated: dict[str, str] = {role: attrs.get(f"{role}_column", "") for role in ("patient", "tissue")}
    stated = {role: column for role, column in stated.items() if column in (NO_COLUMN, *columns)}
    patient = stated.get("patient") or next(
        (column for column in patient_headings(columns) if _names_patients(column, read(column))), None
    )
    tissue, doubtful = ([stated["tissue"]], []) if "tissue" in stated else _tissue_columns(columns, read)
    return PatientColumns(
        None if patient == NO_COLUMN else patient,
        tuple(column for column in tissue if column != NO_COLUMN),
        tuple(doubtful),
        frozenset(stated),
    )


def table_labels(samples: Sequence[str], columns: PatientColumns, read: Callable[[str], pd.Series]) -> dict[str, Label]:
    """Each row's patient and tissue, by its name."""
    if not (columns.patient or columns.tissue):
        return {}
    patients = as_text(read(columns.patient)) if columns.patient else [""] * len(samples)
    by_column = [[Tissue.UNKNOWN] * len(samples)]
    for column in columns.tissue:
        words = tissue_words(column, read).fillna("").astype(str)
        by_column.append(list(map(tissues_named(words).__getitem__, words)))
    tissues = map(most_specific, zip(*by_column, strict=True))
    return dict(zip(samples, map(Label, patients, tissues), strict=True))


def tissue_words(column: str, read: Callable[[str], pd.Series]) -> pd.Series:
    """A column of tissues. One such as `is_tumor`, with yes and no, is put into words."""
    if not _is_flag(column, read):
        return read(column)
    yes_is_normal = "normal" in _plain(column)
    words = {text: "normal" if yes == yes_is_normal else "tumour" for text, yes in _FLAG_VALUES.items()}
    return pd.Series(as_text(read(column)), read(column).index).str.casefold().map(words)


def _is_flag(column: str, read: Callable[[str], pd.Series]) -> bool:
    if not _FLAG.fullmatch(_plain(column)):
        return False
    return {text.casefold() for text in as_text(read(column))} <= {"", *_FLAG_VALUES}


def patient_headings(columns: Iterable[str]) -> list[str]:
    """The headings that may name patients, best first. The GDC's `case_id` is last, since it holds UUIDs."""
    found = [column for column in columns if _PATIENT.fullmatch(_plain(column))]
    return sorted(found, key=lambda column: ("patient" not in _plain(column), _plain(column).endswith("caseid")))


def as_text(column: pd.Series) -> list[str]:
    """A column as text, with "" for missing and 7 for 7.0. Patients and levels may be numbered."""
    return ["" if pd.isna(cell) else f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in column]


def _names_patients(heading: str, column: pd.Series) -> bool:
    """Whether the values can be patients. `case` and `patient` may also say who is ill."""
    names = [name.casefold() for name in as_text(column) if name]
    if set(names) <= _ANSWERS:
        return False
    return _plain(heading) != "case" or len(set(names)) > max(3, len(names) / 10)


def _tissue_columns(columns: Sequence[str], read: Callable[[str], pd.Series]) -> tuple[list[str], list[str]]:
    """The columns that give tissues, and those that only may. `Normal` is also a subtype and a karyotype."""
    confirmed, doubtful = [], []
    for number, column in enumerate(columns):
        named = _TISSUE.fullmatch(_plain(column)) or _is_flag(column, read)
        grouping = _GROUP.fullmatch(_plain(column))
        if not (named or grouping or number < _MOST_OTHER_COLUMNS):
            continue
        words = [level for level in tissue_words(column, read).dropna().unique() if isinstance(level, str)]
        tissues = set(tissues_named(words).values()) if named or len(words) <= _MOST_TISSUE_WORDS else set()
        paired = Tissue.NORMAL in tissues and any(tissue.is_tumour for tissue in tissues)
        if named:
            fits = bool(tissues - {Tissue.UNKNOWN})
        elif grouping:
            fits = paired or (len(tissues) > 1 and Tissue.UNKNOWN not in tissues)
        else:  # Under any other heading, T and N may be true and no, and normal a finding beside carcinoma.
            fits = paired and Tissue.UNKNOWN not in tissues and any(re.search("(?i)tumou?r", word) for word in words)
        if fits:
            confirmed.append(column)
        elif grouping and Tissue.NORMAL in tissues:
            doubtful.append(column)
    return confirmed, [] if confirmed else doubtful


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading).casefold()
