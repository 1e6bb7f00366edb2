"""QTL phenotypes: BED's three columns, the phenotype, with QTLtools a group and a strand, then the samples."""

from daskglobal.inputs.formats.annotation import is_bed_header
from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.header_checks import check_header
from daskglobal.inputs.formats.loci import FeatureColumns
from daskglobal.inputs.formats.matrix import blocks, is_text_column, refuse_value_column, report_text
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Matrix
from daskglobal.inputs.tables.table import Table


def is_phenotype_bed(table: Table) -> bool:
    if len(table.names) < 5 or not is_bed_header(table):
        return False
    return table.plain_names[3] in vocabulary.FEATURE_COLUMNS or is_text_column(table, 3)


def read_phenotype_bed(table: Table, context: ReadContext) -> Matrix:
    refuse_value_column(table)
    roles = {"chrom": 0, "start": 1, "end": 2, "id": 3}
    if len(table.names) > 5 and (table.plain_names[5] == "strand" or set(table.preview(5)) <= {"+", "-"}):
        roles["strand"] = 5
    later = [column for column in range(max(roles.values()) + 1, len(table.names)) if table.names[column]]
    text = {column for column in later if is_text_column(table, column)}
    values = [column for column in later if column not in text and table.plain_names[column] not in ("length", "score")]
    report_text(table, sorted(text))
    check_header(table, 3, values)
    if table.options.id_column:
        roles["id"] = table.column(table.options.id_column)
    features = FeatureColumns(table, roles, zero_based=True)
    return Matrix(
        table.name, "QTL phenotype BED", blocks(table, features, values, [table.names[column] for column in values])
    )


FORMAT = TableFormat(is_phenotype_bed, read_phenotype_bed, samples_in="columns")
