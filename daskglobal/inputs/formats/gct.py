"""GCT 1.2 and 1.3, whose second line gives their dimensions."""

from collections.abc import Iterator

from daskglobal.errors import InputError, counted
from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.matrix import blocks, feature_columns
from daskglobal.inputs.tables.blocks import Block, Matrix
from daskglobal.inputs.tables.table import Table

_VERSIONS = ("#1.2", "#1.3", "#1,2", "#1,3")


def _version_row(table: Table) -> int | None:
    return next(
        (index for index, row in enumerate(table.rows[:5]) if row.filled == 1 and row.values[0] in _VERSIONS), None
    )


def is_gct(table: Table) -> bool:
    return _version_row(table) is not None


def read_gct(table: Table, context: ReadContext) -> Matrix:
    top = _version_row(table) or 0
    sizes = " ".join(table.rows[top + 1].cells).split() if len(table.rows) > top + 2 else []
    if len(sizes) not in (2, 4) or not all(size.isdecimal() and len(size) < 12 for size in sizes):
        raise InputError(
            f"{table.name} starts as a GCT file, and lacks its dimensions or its header. It may be cut short."
        )
    n_rows, n_samples, n_descriptions, n_headings = map(int, sizes if len(sizes) == 4 else [*sizes, "1", "0"])
    header = table.rows[top + 2]
    margin = table.rows[top].margin
    first_sample = margin + 1 + n_descriptions
    if header.extent != first_sample + n_samples or not n_samples:
        raise InputError(
            f"{table.name}, line {table.rows[top + 1].line} promises {counted(n_descriptions, 'annotation column')} "
            f"and {counted(n_samples, 'sample')}, and the header has "
            f"{counted(max(0, header.extent - margin - 1), 'column')} after the identifier. "
            "Correct the one that is wrong."
        )
    if len(table.rows) <= top + 3 + n_headings:
        raise table.no_rows()
    table.header_index = top + 2
    table.begin(header.cells[: header.extent], top + 3 + n_headings)
    described = list(range(margin, first_sample))
    if table.options.id_column:
        described.insert(0, table.column(table.options.id_column))
    if "description" in table.plain_names and all(cell.startswith("ENS") for cell in table.preview(margin)):
        table.plain_names[table.plain_names.index("description")] = "symbol"  # As GTEx and the CCLE write it.
    features = feature_columns(table, described)
    values = range(first_sample, header.extent)

    def checked() -> Iterator[Block]:
        count = 0
        for block in blocks(table, features, values, table.names[first_sample:]):
            count += len(block.features)
            yield block
        if count != n_rows:
            raise InputError(
                f"{table.name}, line {table.rows[top + 1].line} promises {n_rows:,} rows, and the file has {count:,}. "
                "It may be cut short: download it again or, if you changed the rows, correct that line."
            )

    return Matrix(table.name, f"GCT 1.{2 if len(sizes) == 2 else 3}", checked())


FORMAT = TableFormat(is_gct, read_gct, samples_in="columns")
