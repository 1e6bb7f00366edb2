"""Firehose and TCGA's legacy archive: a row of samples above a row of measures, with several columns for a sample."""

from daskglobal.errors import InputError, listing, unknown
from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.matrix import blocks, feature_columns, is_text_column
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Matrix
from daskglobal.inputs.tables.numbers import is_text
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import warn


def _top_row(table: Table) -> int | None:
    """The row of samples, if the row below it names the same few measures over and over."""
    for index in range(min(table.header_index + 1, len(table.rows) - 1)):
        top, below = table.rows[index], table.rows[index + 1]
        measures = [cell for cell in below.cells if cell][1:]
        if top.comment or top.extent != below.extent or not measures or not all(map(is_text, set(measures))):
            continue
        if vocabulary.plain(next(filter(None, top.cells))) == "hybridizationref":
            return index
        if 2 * len(set(measures)) <= len(measures) and set(map(vocabulary.plain, measures)) & {*vocabulary.MEASURES}:
            return index
    return None


def is_firehose(table: Table) -> bool:
    return _top_row(table) is not None


def read_firehose(table: Table, context: ReadContext) -> Matrix:
    top = _top_row(table) or 0
    samples, below = table.rows[top].cells, table.rows[top + 1]
    table.header_index = top + 1
    table.begin(below.cells[: below.extent], top + 2)
    first = next(column for column, name in enumerate(table.names) if name)
    first_of_heading = {
        name: table.plain_names.index(name) for name in dict.fromkeys(table.plain_names[first + 1 :]) if name
    }
    described = [column for name, column in first_of_heading.items() if name in vocabulary.FEATURE_COLUMNS]
    measures = [
        name
        for name, column in first_of_heading.items()
        if column not in described and not is_text_column(table, column)
    ]
    if not measures:
        raise InputError(f"{table.name} has no numbers in {listing(dict.fromkeys(table.names))}. Check the file.")
    measure = next((name for name in vocabulary.MEASURES if name in measures), measures[0])
    if measure not in vocabulary.MEASURES and len(measures) > 1 and not table.options.value_column:
        taken, *others = (table.names[first_of_heading[name]] for name in measures)
        warn(f"{table.name}: took each sample's {taken}, and not {listing(others)}. To choose, give --value-column.")
    if table.options.value_column:
        measure = vocabulary.plain(table.options.value_column)
        if measure not in measures:
            choices = [table.names[first_of_heading[name]] for name in measures]
            raise InputError(f"{table.name}: {unknown('column of values', table.options.value_column, choices)}")
    values = [column for column, name in enumerate(table.plain_names) if name == measure and column > first]
    names = [samples[column] for column in values]
    all_samples = {sample for column, sample in enumerate(samples) if column > first and column not in described}
    if incomplete := all_samples - {*names, ""}:
        raise InputError(
            f"{table.name} has no {table.names[values[0]]} for {listing(sorted(incomplete))}. Check its header."
        )
    if "" in names:
        raise InputError(f"{table.name}: column {values[names.index('')] + 1} has no sample name above it. Add it.")
    features = feature_columns(table, [first, *described])
    found = blocks(table, features, values, names)
    return Matrix(table.name, "Firehose matrix", found, measure=table.names[values[0]].lower())


FORMAT = TableFormat(is_firehose, read_firehose, samples_in="columns")
