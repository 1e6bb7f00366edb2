"""One sample in a file: the GDC's STAR counts and betas, RSEM, HTSeq, Salmon and kallisto."""

from daskglobal.errors import InputError, listing
from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.matrix import blocks, feature_columns, first_column, is_text_column
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Matrix
from daskglobal.inputs.tables.numbers import is_text
from daskglobal.inputs.tables.table import Table

_STAR = ["gene_id", "unstranded", "stranded_first", "stranded_second"]
_VALUE_HEADINGS = (*vocabulary.VALUE, "log2ratio", "logratio", "logr", "segmean", "segmentmean", "mvalue")


def _lacks_header(table: Table) -> bool:
    cells = table.names
    if table.options.header_line or table.header_lacks_corner:
        return False
    if cells[0] == "N_unmapped":
        return len(cells) == len(_STAR)
    return len(cells) == 2 and bool(cells[0]) and table.plain_names[0] not in vocabulary.KNOWN and not is_text(cells[1])


def is_per_sample(table: Table) -> bool:
    if _lacks_header(table) or (len(table.names) == 2 and table.plain_names[1] in vocabulary.VALUE):
        return True
    if len(table.names) >= 16:
        return False
    # Such a file names its numbers after what they measure, where a matrix names them after samples.
    headings = [table.plain_names[column] for column in _numeric_columns(table)]
    measures = [heading for heading in headings if not vocabulary.STATISTIC.fullmatch(heading)]
    return table.find(vocabulary.MEASURES) is not None or (bool(measures) and set(measures) <= set(_VALUE_HEADINGS))


def read_per_sample(table: Table, context: ReadContext) -> Matrix:
    if _lacks_header(table):
        table.begin(["id", "value"] if len(table.names) == 2 else _STAR, table.header_index)
    first, value = first_column(table), _value_column(table)
    described = [
        column
        for column, name in enumerate(table.plain_names)
        if name in vocabulary.FEATURE_COLUMNS and column not in (first, value)
    ]
    _check_one_row_for_a_feature(table, first)
    found = blocks(table, feature_columns(table, [first, *described]), [value], [""])
    measure = table.names[value].lower() if table.plain_names[value] in vocabulary.MEASURES else None
    return Matrix(table.name, "one sample in a file", found, measure=measure, named=False)


def _numeric_columns(table: Table) -> list[int]:
    first = first_column(table)
    return [
        column
        for column, name in enumerate(table.plain_names)
        if table.names[column]
        and column != first
        and name not in vocabulary.FEATURE_COLUMNS
        and not is_text_column(table, column)
    ]


def _value_column(table: Table) -> int:
    if table.options.value_column:
        return table.column(table.options.value_column)
    if (measure := table.find(vocabulary.MEASURES)) is not None:
        return measure
    numeric = _numeric_columns(table)
    candidates = [column for column in numeric if table.plain_names[column] in _VALUE_HEADINGS] or numeric
    if len(candidates) != 1:
        raise InputError(f"{table.name}: which of {listing(table.names)} holds the values? Give --value-column.")
    return candidates[0]


def _check_one_row_for_a_feature(table: Table, first: int) -> None:
    """Refuse a long table whose column of samples goes by an unknown heading."""
    ids = table.preview(first)
    if table.options.format or 2 * len(set(ids)) > len(ids) or table.find(vocabulary.CHROM) is not None:
        return
    for column, name in enumerate(table.plain_names):
        cells = table.preview(column)
        is_label = name not in vocabulary.FEATURE_COLUMNS and is_text_column(table, column)
        if is_label and 2 * len(set(cells)) <= len(cells) == len(set(zip(ids, cells, strict=False))):
            raise InputError(
                f"{table.name} repeats its features for each {table.names[column]!r}. If that column names the "
                "samples, call it sample; if the file holds one sample, give --format single."
            )


FORMAT = TableFormat(is_per_sample, read_per_sample, layout="single", general=True)
