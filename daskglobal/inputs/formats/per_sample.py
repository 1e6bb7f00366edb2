"""One sample in a file: the GDC's STAR counts and betas, RSEM, HTSeq, Salmon and kallisto."""

from daskglobal.errors import InputError, listing
from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.matrix import blocks, feature_columns, first_column, is_text_column
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Matrix
from daskglobal.inputs.tables.numbers import is_text
from daskglobal.inputs.tables.table import Table

_STAR = ["gene_id", "unstranded", "stranded_first", "stranded_second"]


def _lacks_header(table: Table) -> bool:
    cells = table.names
    if table.options.header_line or table.header_lacks_corner:
        return False
    if cells[0] == "N_unmapped":
        return len(cells) == len(_STAR)
    return len(cells) == 2 and bool(cells[0]) and table.plain_names[0] not in vocabulary.KNOWN and not is_text(cells[1])


def is_per_sample(table: Table) -> bool:
    if len(table.names) == 2 and table.plain_names[1] in vocabulary.VALUE:
        return True
    return _lacks_header(table) or (len(table.names) < 16 and table.find(vocabulary.MEASURES) is not None)


def read_per_sample(table: Table, context: ReadContext) -> Matrix:
    if _lacks_header(table):
        table.begin(["id", "value"] if len(table.names) == 2 else _STAR, table.header_at)
    first = first_column(table)
    others = [column for column, name in enumerate(table.names) if name and column != first]
    described = [column for column in others if table.plain_names[column] in vocabulary.FEATURE_COLUMNS]
    numeric = [column for column in others if column not in described and not is_text_column(table, column)]
    value = table.column(table.options.value_column) if table.options.value_column else table.find(vocabulary.MEASURES)
    if value is None and len(numeric) != 1:
        raise InputError(f"{table.name}: which of {listing(table.names)} holds the values? Give --value-column.")
    value = numeric[0] if value is None else value
    features = feature_columns(table, [first, *(column for column in described if column != value)])
    found = blocks(table, features, [value], [""])
    measure = table.names[value].lower() if table.plain_names[value] in vocabulary.MEASURES else None
    return Matrix(table.name, "one sample in a file", found, measure=measure, named=False)


FORMAT = TableFormat(is_per_sample, read_per_sample, layout="single", general=True)
