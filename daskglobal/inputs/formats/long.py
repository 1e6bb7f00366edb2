"""A row for each feature and sample, as in cBioPortal's long layout or a tidy data frame."""

import numpy as np
import pandas as pd

from daskglobal.errors import InputError, counted, listing
from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.matrix import feature_columns, is_text_column, sample_column
from daskglobal.inputs.tables import limits, vocabulary
from daskglobal.inputs.tables.blocks import Block, Matrix
from daskglobal.inputs.tables.numbers import is_one_of, matches_pattern
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import warn

_SAMPLE = (*vocabulary.SAMPLE, *vocabulary.PATIENT)
_VALUE = (*vocabulary.VALUE[:1], *vocabulary.MEASURES, *vocabulary.VALUE[1:])


def is_long(table: Table) -> bool:
    sample = sample_column(table, _SAMPLE)
    if sample is None or len(table.names) > 40 or (feature := _feature(table, sample)) is None:
        return False
    if table.find(_VALUE) is not None:
        return True
    pairs = list(zip(table.preview(sample), table.preview(feature), strict=False))
    repeats = len(set(table.preview(sample))) < len(pairs) == len(set(pairs))
    repeats = repeats and (table.plain_names[sample] in vocabulary.SAMPLE or is_text_column(table, sample))
    return repeats and (table.options.value_column is not None or len(_numeric(table, sample, feature)) == 1)


def read_long(table: Table, context: ReadContext) -> Matrix:
    sample = sample_column(table, _SAMPLE)
    feature = None if sample is None else _feature(table, sample)
    if sample is None or feature is None:
        raise InputError(
            f"{table.name} needs a column named sample and one of features, among {listing(table.names)}. "
            "Rename the first, and name the second with --id-column."
        )
    value = table.column(table.options.value_column) if table.options.value_column else table.find(_VALUE)
    if value is None and len(numeric := _numeric(table, sample, feature)) == 1:
        value = numeric[0]
    if value is None:
        raise InputError(f"{table.name}: which of {listing(table.names)} holds the values? Give --value-column.")
    unused = [column for column in _numeric(table, sample, feature) if column != value]
    if not table.options.value_column and (rivals := [each for each in unused if table.plain_names[each] in _VALUE]):
        names = listing(table.names[column] for column in rivals)
        warn(f"{table.name}: took the values in {table.names[value]}, and not {names}. To choose, give --value-column.")
    others = [column for column, name in enumerate(table.names) if name and column not in (sample, feature, value)]
    columns = feature_columns(table, [feature, *others])
    batch = table.read(sorted({sample, feature, *columns.columns}), [value])
    is_total = matches_pattern(batch.text[feature], vocabulary.SUMMARY_PATTERN)
    batch = batch.where(~(is_total & is_one_of(batch.text[sample], [""])))  # Such a row sums up all samples.
    if not len(batch.lines):
        raise table.no_rows()
    frame = columns.frame(batch)
    rows = (
        frame.groupby([name for name in ("id", "entrez", "ensembl") if name in frame], sort=False).ngroup().to_numpy()
    )
    sample_of_row, names = pd.factorize(batch.text[sample].to_numpy(zero_copy_only=False))
    samples, cell_values = list(names), batch.numbers[:, 0]
    if "" in samples:
        line = batch.lines[(sample_of_row == samples.index("")).argmax()]
        raise InputError(f"{table.place(line, sample)} is empty. Fill it in.")
    shape = int(rows.max()) + 1, len(samples)
    limits.check(table.name, shape[0] * shape[1], limits.TABLE_CELLS, "features × samples")
    values = np.full(shape, np.nan)
    values[rows, sample_of_row] = cell_values
    named = (frame.drop(columns=frame.columns.difference(["id", "entrez", "ensembl"])) != "").any(axis=1).to_numpy(bool)
    stored = values[rows, sample_of_row]
    if (conflicting := named & (stored != cell_values) & ~(np.isnan(stored) & np.isnan(cell_values))).any():
        row = int(conflicting.argmax())
        raise InputError(
            f"{table.name}, line {batch.lines[row]}: {frame['id'].iloc[row]} of {samples[sample_of_row[row]]} "
            "comes again with another value. Delete one of the duplicates."
        )
    if (absent := values.size - len(pd.unique(rows * shape[1] + sample_of_row))) > 0:
        warn(f"{table.name} lacks {counted(absent, 'pair')} of a feature and a sample, which are stored as missing.")

    def place(row: int, column: int) -> str:
        return table.place(batch.lines[((rows == row) & (sample_of_row == column)).argmax()], value)

    features = frame.iloc[np.unique(rows, return_index=True)[1]]
    return Matrix(table.name, "long table", [Block(features, samples, values, place)])


def _feature(table: Table, sample: int) -> int | None:
    if table.options.id_column:
        return table.column(table.options.id_column)
    known = (*vocabulary.IDENTIFIER, *vocabulary.SYMBOL, *vocabulary.ENTREZ, "variable")
    others = [column for column, name in enumerate(table.names) if name and column != sample]
    found = table.find(known)
    if found is None and len(others) == 2:
        return next((column for column in others if is_text_column(table, column)), None)
    return found


def _numeric(table: Table, sample: int, feature: int) -> list[int]:
    return [
        column
        for column, name in enumerate(table.plain_names)
        if name
        and column not in (sample, feature)
        and name not in vocabulary.KNOWN
        and not is_text_column(table, column)
    ]


FORMAT = TableFormat(is_long, read_long, layout="long", general=True)
