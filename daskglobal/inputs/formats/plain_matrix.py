"""A table of no other format: a matrix, with its samples in columns or in rows."""

from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.matrix import first_column, read_matrix, refuse_value_column
from daskglobal.inputs.formats.orientation import samples_in_rows
from daskglobal.inputs.formats.transposed import read_transposed
from daskglobal.inputs.tables.blocks import Matrix
from daskglobal.inputs.tables.table import Table


def read_plain_matrix(table: Table, context: ReadContext) -> Matrix:
    in_rows = table.options.samples_in == "rows"
    if table.options.samples_in is None:
        first = first_column(table)
        in_rows = samples_in_rows(table.names[first], table.preview(first), table.names[first + 1 :], context.clues)
    if not in_rows:
        return read_matrix(table)
    refuse_value_column(table)
    return read_transposed(table, first_column(table))


FORMAT = TableFormat(lambda table: True, read_plain_matrix, general=True)
