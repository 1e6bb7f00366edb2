"""BED files as annotation. They have no header, and their starts count from 0."""

from daskglobal.errors import InputError
from daskglobal.inputs.formats.format import AnnotationFormat, ReadContext
from daskglobal.inputs.formats.loci import FeatureColumns
from daskglobal.inputs.tables.blocks import Annotation
from daskglobal.inputs.tables.numbers import is_number
from daskglobal.inputs.tables.table import Table

_COLUMNS = ["chrom", "start", "end", "name", "score", "strand"]


def is_bed(table: Table) -> bool:
    first = table.first_record(3)
    return first is not None and table.header_index >= first and all(map(is_number, table.rows[first].values[1:3]))


def read_bed(table: Table, context: ReadContext) -> Annotation:
    key = context.key
    margin = table.begin_without_header(_COLUMNS, 3)
    names = table.names[margin:]
    if "name" not in names:
        raise InputError(f"{table.name} is a BED file without names. Add the features' identifiers as a fourth column.")
    roles = {"chrom": 0, "start": 1, "end": 2, "id": 3}
    # Some files have the strand in place of the score.
    strands = (index for index in (5, 4) if index < len(names) and {"+", "-"} & set(table.preview(margin + index)))
    if (strand := next(strands, None)) is not None:
        roles["strand"] = strand
    features = FeatureColumns(table, {role: margin + index for role, index in roles.items()}, zero_based=True)
    frame = features.frame(table.read(features.columns))
    return Annotation(table.name, "BED", frame.assign(key=frame["id"]) if key == "name" else frame, columns=["name"])


FORMAT = AnnotationFormat(is_bed, read_bed)
