"""Firehose and TCGA's legacy archive: a row of samples above a row of measures, with several columns for a sample."""

from daskglobal.errors import InputError, listing, unknown
from daskglobal.inputs.formats.matrix import blocks, feature_columns, is_text_column
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Matrix
from daskglobal.inputs.tables.numbers import is_text
from daskglobal.inputs.tables.table import Table


def _top_row(table: Table) -> int | None:
    """The row of samples, if the row below it names the same few measures over and over."""
    for at in range(min(table.header_at + 1, len(table.rows) - 1)):
        top, below = table.rows[at], table.rows[at + 1]
        measures = [cell for cell in below.cells if cell][1:]
        if top.comment or top.extent != below.extent or not measures or not all(map(is_text, set(measures))):
            continue
        if vocabulary.plain(next(filter(None, top.cells))) == "hybridizationref":
            return at
        if 2 * len(set(measures)) <= len(measures) and set(map(vocabulary.plain, measures)) & {*vocabulary.MEASURES}:
            return at
    return None


def is_firehose(table: Table) -> bool:
    return _top_row(table) is not None


def read_firehose(table: Table) -> Matrix:
    top = _top_row(table) or 0
    samples, below = table.rows[top].cells, table.rows[top + 1]
    table.header_at = top + 1
    table.begin(below.cells[: below.extent], top + 2)
    first = next(at for at, name in enumerate(table.names) if name)
    kinds = {name: table.plain_names.index(name) for name in dict.fromkeys(table.plain_names[first + 1 :]) if name}
    described = [at for name, at in kinds.items() if name in vocabulary.FEATURE_COLUMNS]
    offered = [name for name, at in kinds.items() if at not in described and not is_text_column(table, at)]
    if not offered:
        raise InputError(f"{table.name} has no numbers in {listing(dict.fromkeys(table.names))}. Check the file.")
    measure = next((name for name in vocabulary.MEASURES if name in offered), offered[0])
    if table.options.value_column:
        measure = vocabulary.plain(table.options.value_column)
        if measure not in offered:
            choices = [table.names[kinds[name]] for name in offered]
            raise InputError(f"{table.name}: {unknown('column of values', table.options.value_column, choices)}")
    values = [at for at, name in enumerate(table.plain_names) if name == measure and at > first]
    names = [samples[at] for at in values]
    if lacking := {sample for at, sample in enumerate(samples) if at > first and at not in described} - {*names, ""}:
        raise InputError(
            f"{table.name} has no {table.names[values[0]]} for {listing(sorted(lacking))}. Check its header."
        )
    if "" in names:
        raise InputError(f"{table.name}: column {values[names.index('')] + 1} has no sample name above it. Add it.")
    features = feature_columns(table, [first, *described])
    found = blocks(table, features, values, names)
    return Matrix(table.name, "Firehose matrix", found, measure=table.names[values[0]].lower())
