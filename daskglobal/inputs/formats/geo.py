"""GEO series matrices: a table between two markers, below a description of the series."""

from collections.abc import Iterator
from dataclasses import replace

from daskglobal.errors import InputError
from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.matrix import read_matrix
from daskglobal.inputs.tables.blocks import Block, Matrix
from daskglobal.inputs.tables.table import Table

_BEGIN, _END = "!series_matrix_table_begin", "!series_matrix_table_end"


def is_geo(table: Table) -> bool:
    return any(cell.lower().startswith("!series_") for row in table.rows[:5] for cell in row.cells[:2])


def read_geo(table: Table, context: ReadContext) -> Matrix:
    begin = next((index for index, row in enumerate(table.rows[:-1]) if _BEGIN in map(str.lower, row.cells[:2])), None)
    if begin is None:
        raise _cut_short(table, _BEGIN)
    table.use_header(begin + 1)
    if not table.head:
        raise InputError(
            f"{table.name} has no values. For sequencing, GEO keeps them in supplementary files: give those."
        )
    table.end_marker = _END.encode()
    matrix = read_matrix(table, "GEO series matrix")

    def checked() -> Iterator[Block]:
        yield from matrix.blocks
        if not table.ended:
            raise _cut_short(table, _END)

    return replace(matrix, blocks=checked())


def _cut_short(table: Table, marker: str) -> InputError:
    return InputError(f"{table.name} is cut short: it lacks the line {marker}. Download it again.")


FORMAT = TableFormat(is_geo, read_geo, samples_in="columns")
