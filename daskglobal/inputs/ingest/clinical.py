"""Join clinical tables into one, with a row for each sample or patient."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from daskglobal.errors import InputError, listing
from daskglobal.inputs.tables.vocabulary import plain
from daskglobal.notes import note, warn


def combined(tables: Sequence[pd.DataFrame], name: str) -> pd.DataFrame:
    """Tables may add rows or columns. cBioPortal's table of patients joins its table of samples by PATIENT_ID."""
    tables = [_merged(table, name) for table in tables]
    for at, patients in enumerate(tables):
        for samples in tables:
            links = [column for column in samples if plain(column) == plain(patients.index.name or "")]
            if links and samples[links[0]].isin(patients.index).any():
                tables[at] = patients.reindex(samples[links[0]]).set_axis(samples.index)
                break
    for column in {column for table in tables for column in table}:
        filled = [table[column] for table in tables if column in table and table[column].notna().any()]
        if len({pd.api.types.is_numeric_dtype(cells) for cells in filled}) > 1:
            raise InputError(f"{name}: {column} holds numbers in one file and text in another. Rename or correct one.")
    table = _merged(pd.concat(tables), name, quiet=True).infer_objects()
    return pd.DataFrame({column: _stored(cells) for column, cells in table.items()})


def _merged(table: pd.DataFrame, name: str, *, quiet: bool = False) -> pd.DataFrame:
    """One row for each identifier. The GDC, for one, repeats a patient for each treatment."""
    table = table.mask(table == "")
    if table.index.is_unique:
        return table
    groups = table.groupby(level=0, sort=False)
    disputed = groups.nunique() > 1
    if disputed.any(axis=None):
        warn(
            f"{name}: the duplicate rows of {listing(disputed.index[disputed.any(axis=1)], 4)} disagree on "
            f"{listing(disputed.columns[disputed.any()])}. Those values are stored as missing."
        )
    elif not quiet:
        note(f"{name}: merged the duplicate rows of {listing(table.index[table.index.duplicated()].unique(), 4)}.")
    return groups.first().mask(disputed)


def _stored(cells: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(cells):
        return cells.astype(np.float64)
    return pd.Series(cells.to_numpy(object, na_value=""), cells.index, dtype=object)
