"""Clinical and covariate tables: which rows are samples, which columns are numbers, and which cells are missing."""

import itertools
import re
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.arraytypes import Booleans, Floats
from daskglobal.errors import InputError, counted, listing, unknown
from daskglobal.inputs.formats.clinical_layouts import PLINK, ClinicalCells, ShareKnown, clinical_cells
from daskglobal.inputs.tables.numbers import MISSING, MISSING_TEXT, is_number, is_one_of, matches_pattern
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import note, warn
from daskglobal.stores.study.clinical_values import means_missing

_NO_NUMBER = [*MISSING, "nd", "n.d."]
_SUMMARY = re.compile(
    r"(((grand|column|sub) ?)?(totals?|sum|mean|average|avg|median|overall|gesamt|summe)|(?P<name>min|max|sd|std|count)"
    r"|minimum|maximum|stdev|n ?= ?\d+)( ?\(.*\))?:?",
    re.IGNORECASE,
)
_PLINK_MISSING = -9
_NUMBERS_TO_A_WORD = 10  # With more distinct numbers than this for each word, a column holds measurements.


def read_clinical(table: Table, share_known: ShareKnown = lambda names: 0.0) -> pd.DataFrame:
    """The table by identifier, which may repeat. A column is floats with NaN, or text with "" for missing.

    The frame's `attrs["layout"]` names the kind of table.
    """
    cells = _sample_rows(table.name, clinical_cells(table, share_known))
    variables = [_without_codes(table, cells, variable) for variable in range(len(cells.headings))]
    numeric = [variable for variable, column in enumerate(variables) if _holds_numbers(column, cells, variable)]
    if numeric:  # One column's 0,5 settles another's 1,234.
        n_rows, together = len(cells.ids), pa.concat_arrays([variables[variable] for variable in numeric])
        table.numbers.decide_mark(together, lambda index: cells.place(index % n_rows, numeric[index // n_rows]))
    columns = [
        _numbers(table, column, cells, variable) if variable in numeric else _text(column)
        for variable, column in enumerate(variables)
    ]
    frame = pd.DataFrame(dict(zip(_column_names(table.name, cells.headings), columns, strict=True)))
    frame.index = pd.Index(cells.ids, dtype=object, name=cells.id_heading)
    if cells.layout == PLINK and "none" not in (table.options.missing or ()):
        _blank_plink_codes(table.name, frame)
    frame.attrs["layout"] = cells.layout
    return frame


def _sample_rows(file: str, cells: ClinicalCells) -> ClinicalCells:
    """Leave out the rows without an identifier, repeats of the header, and closing rows such as Total."""
    nameless = is_one_of(pa.array(cells.ids, pa.string()), MISSING_TEXT)
    if nameless.all():
        raise InputError(f"{file} has no identifiers in {cells.id_heading!r}. Give --id-column.")
    if nameless.any():
        first = cells.place(int(nameless.argmax()), 0).removeprefix(f"{file}, ").partition(",")[0]
        warn(f"{file}: left out {counted(int(nameless.sum()), 'row')} without an identifier: first at {first}.")
    kept = [
        row
        for row in np.flatnonzero(~nameless).tolist()
        if cells.ids[row] != cells.id_heading or cells.variables[0][row].as_py() != cells.headings[0]
    ]
    summaries = list(itertools.takewhile(bool, (_SUMMARY.fullmatch(cells.ids[row]) for row in reversed(kept[1:]))))
    if any(match and not match["name"] for match in summaries):  # Alone, Max and SD may be a patient's name.
        kept, closing = kept[: -len(summaries)], kept[-len(summaries) :]
        note(f"{file}: left out {listing(cells.ids[row] for row in closing)} at its end, as a summary of the samples.")
    if not kept:
        raise InputError(f"{file} has no rows below its header. Check that the file is whole.")
    return cells if len(kept) == len(cells.ids) else cells.rows(kept)


def _without_codes(table: Table, cells: ClinicalCells, variable: int) -> pa.Array:
    """A variable's cells, with "" for the codes of `--missing`. `age=999` holds for that column alone."""
    column, heading = cells.variables[variable], cells.headings[variable]
    codes = []
    for code in table.options.missing or ():
        name, equals, value = code.partition("=")
        if not equals:
            codes += [code] * (code != "none")
        elif name.strip().lower() in (heading.lower(), _storable(heading).lower()):
            codes.append(value.strip())
    if not codes:
        return column
    numbers = {_plain_number(code) for code in codes if is_number(code)}
    levels = (level for level in pc.unique(column).to_pylist() if is_number(level))
    words = [*(code.lower() for code in codes), *(level for level in levels if _plain_number(level) in numbers)]
    return pc.if_else(is_one_of(column, words), "", column)


def check_missing_columns(codes: tuple[str, ...] | None, columns: list[str]) -> None:
    """Refuse `--missing COLUMN=CODE` for a column that none of the tables has."""
    for name, equals, _ in (code.partition("=") for code in codes or ()):
        if equals and _storable(name.strip()).lower() not in map(str.lower, columns):
            raise unknown("column for --missing called", name.strip(), columns)


def _plain_number(number: str) -> str:
    """-9 for -9.0 and for -9,00."""
    return re.sub(r"[.,]0*$", "", number.replace("−", "-"))


def _lacks_number(column: pa.Array) -> Booleans:
    words = pc.unique(column.filter(~matches_pattern(column))).to_pylist()
    return is_one_of(column, [*_NO_NUMBER, *(word.lower() for word in words if means_missing(word))])


def _holds_numbers(column: pa.Array, cells: ClinicalCells, variable: int) -> bool:
    numbers = matches_pattern(column)
    if not numbers.any():
        return False
    text = ~numbers & ~_lacks_number(column)
    n_numbers, n_words = (len(pc.unique(column.filter(kind))) for kind in (numbers, text))
    if n_words and ((numbers.sum() > 2 * text.sum() and n_numbers > 2) or n_numbers > _NUMBERS_TO_A_WORD * n_words):
        row = int(text.argmax())
        warn(
            f"{cells.place(row, variable)}: {column[row].as_py()!r} is not a number, so the column is stored as text, "
            "and would be taken for categories. Correct it if the column holds numbers, or name it in --missing."
        )
    codes = matches_pattern(column, r"^0[0-9]+$").any()  # Batch 01 and site 007 are names.
    return not (text.any() or codes)


def _numbers(table: Table, column: pa.Array, cells: ClinicalCells, variable: int) -> Floats:
    values = table.numbers.parse(pc.if_else(_lacks_number(column), "", column), lambda row: cells.place(row, variable))
    return np.where(np.isfinite(values), values, np.nan)


def _text(column: pa.Array) -> pd.Series:
    return pd.Series(pc.if_else(is_one_of(column, MISSING_TEXT), "", column).to_pylist(), dtype=object)


def _blank_plink_codes(file: str, frame: pd.DataFrame) -> None:
    """PLINK writes -9 for any missing value, and 0 for an unknown sex or status where 1 and 2 are the known ones."""
    blanked = []
    for name in frame.select_dtypes("number"):
        is_sex_or_status = re.fullmatch(r"sex|pheno(type)?\d*", name, re.IGNORECASE)
        has_zero_code = is_sex_or_status and set(frame[name].dropna()) - {_PLINK_MISSING} == {0, 1, 2}
        for code in (_PLINK_MISSING, 0) if has_zero_code else (_PLINK_MISSING,):
            if (coded := frame[name] == code).any():
                frame[name] = frame[name].mask(coded)
                blanked.append(f"{code} in {name} ({counted(int(coded.sum()), 'sample')})")
    if blanked:
        note(f"{file}: as in PLINK, these are missing: {listing(blanked)}. To keep them, give --missing none.")


def _column_names(file: str, headings: list[str]) -> list[str]:
    """The headings, changed only where a store could not hold them."""
    names, seen = [], Counter[str]()
    for name in map(_storable, headings):
        while seen[name.lower()]:  # Folders that differ only in case are one folder on some disks.
            seen[name.lower()] += 1
            name = f"{name}_{seen[name.lower()]}"
        seen[name.lower()] += 1
        names.append(name)
    if changed := [f"{heading!r} as {name}" for heading, name in zip(headings, names, strict=True) if name != heading]:
        note(f"{file}: stored {listing(changed)}.")
    return names


def _storable(heading: str) -> str:
    name = re.sub(r"^(\.|__)+", "_", re.sub(r"[/\\]|::", "_", " ".join(heading.split())))
    name = re.sub(r"[\x00-\x1f]", "_", name).encode()[:200].decode(errors="ignore")
    return name + "_" * (name.lower() in ("sample", "zarr.json"))
