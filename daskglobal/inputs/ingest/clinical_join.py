"""Join clinical tables into one, with a row for each sample or patient."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from daskglobal.errors import InputError, listing
from daskglobal.inputs.tables.vocabulary import plain
from daskglobal.notes import note, warn
from daskglobal.stores.study.barcodes import patient_of, sample_key
from daskglobal.stores.study.clinical_values import cleaned
from daskglobal.stores.study.patient_columns import as_text, patient_headings
from daskglobal.stores.study.patients import Patients


def joined(tables: Sequence[pd.DataFrame], file: str) -> pd.DataFrame:
    """Tables may add rows or columns. A patient's row gives its values to the rows of that patient's samples.

    A column of the result is floats with NaN, or text with "" for missing.
    """
    tables = [_one_row_each(_cleaned(table, file), file) for table in tables]
    _check_types(tables, file)
    tables = [_spread_over_samples(table, tables) for table in tables]
    for number in range(1, len(tables)):
        tables[number] = _respelled(tables[number], pd.concat(tables[:number]).index.unique())
    table = _one_row_each(_cleaned(pd.concat(tables), file), file, quiet=True).infer_objects()
    if len(tables) > 1:
        table = _with_inherited_values(table, tables)
    return pd.DataFrame({column: _stored(cells) for column, cells in table.items()})


def _cleaned(table: pd.DataFrame, file: str) -> pd.DataFrame:
    """The table with NaN for all that is missing, and one spelling for each category."""
    columns = {name: cleaned(column) for name, column in table.items()}
    changed_in: dict[str, list[str]] = {}
    for name, column in columns.items():
        for change in column.changes:
            changed_in.setdefault(change, []).append(str(name))
    if changed_in:
        note(f"{file}: read {listing((f'{change} ({listing(names, 2)})' for change, names in changed_in.items()), 6)}.")
    return pd.DataFrame({name: column.values.to_numpy() for name, column in columns.items()}, table.index)


def _check_types(tables: Sequence[pd.DataFrame], file: str) -> None:
    for column in dict.fromkeys(column for table in tables for column in table):
        filled = [table[column] for table in tables if column in table and table[column].notna().any()]
        if len({pd.api.types.is_numeric_dtype(cells) for cells in filled}) > 1:
            raise InputError(f"{file}: {column} holds numbers in one file and text in another. Rename or correct one.")


def _spread_over_samples(patients: pd.DataFrame, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A table of patients as one of their samples, if another has a column of its identifiers, as cBioPortal's has."""
    for samples in tables:
        for link in (column for column in samples if plain(column) == plain(patients.index.name or "")):
            if (names := pd.Index(as_text(samples[link]), dtype=object)).isin(patients.index).any():
                return patients.reindex(names).set_axis(samples.index)
    return patients


def _respelled(table: pd.DataFrame, known: pd.Index) -> pd.DataFrame:
    """The table under the known names, where one of them is the same sample in another spelling."""
    patients = Patients([list(known), list(table.index)])

    def by_sample(names: pd.Index) -> pd.Series:
        keys = [f"{origin.person} {origin.specimen}" for origin in map(patients.origin, names)]
        samples = pd.Series(names, keys, dtype=object)
        return samples[~samples.index.duplicated(keep=False)]

    known_names = by_sample(known)
    return table.rename(index={name: known_names.get(key, name) for key, name in by_sample(table.index).items()})


def _with_inherited_values(whole: pd.DataFrame, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Where none of a row's own tables has a column, take its value from the row of its sample or its patient."""
    headings = patient_headings(whole.columns)
    named = as_text(whole[headings[0]]) if headings else [""] * len(whole)
    wider_rows = [list(map(sample_key, whole.index)), list(map(patient_of, whole.index)), named]
    has_own = {column: np.zeros(len(whole), bool) for column in whole}
    for table in tables:
        in_table = whole.index.isin(table.index)
        has_own |= {column: has_own[column] | in_table for column in table}
    whole = whole.copy()
    for table in tables:
        keys = pd.Index(map(sample_key, table.index), dtype=object)
        sources = table.set_axis(keys)[~keys.duplicated(keep=False)]
        for names in wider_rows:
            for column, cells in sources.reindex(names).set_axis(whole.index).items():
                whole[column] = whole[column].where(has_own[column] | whole[column].notna() | cells.isna(), cells)
    # A later table's patient who has handed its values on to samples is no sample itself.
    return whole[whole.index.isin(tables[0].index) | ~whole.index.isin(set(named)) | (np.array(named) != "")]


def _one_row_each(table: pd.DataFrame, file: str, *, quiet: bool = False) -> pd.DataFrame:
    """Merge the rows of one identifier. The GDC, for one, repeats a patient for each treatment."""
    if table.index.is_unique:
        return table
    groups = table.groupby(level=0, sort=False)
    disputed = groups.nunique() > 1
    if disputed.any(axis=None):
        warn(
            f"{file}: the duplicate rows of {listing(disputed.index[disputed.any(axis=1)], 4)} disagree on "
            f"{listing(disputed.columns[disputed.any()])}. Those values are stored as missing. If the rows are "
            "different samples, name the column of their names with --id-column."
        )
    elif not quiet:
        note(f"{file}: merged the duplicate rows of {listing(table.index[table.index.duplicated()].unique(), 4)}.")
    return groups.first().mask(disputed)


def _stored(cells: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(cells):
        return cells.astype(np.float64)
    return pd.Series(cells.to_numpy(object, na_value=""), cells.index, dtype=object)
