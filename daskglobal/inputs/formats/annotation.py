"""Annotation tables with a header: plain ones, BioMart, Xena probe maps, and Illumina's and SeSAMe's manifests."""

import re

import numpy as np

from daskglobal.inputs.formats.format import AnnotationFormat, ReadContext
from daskglobal.inputs.formats.loci import FeatureColumns
from daskglobal.inputs.formats.matrix import first_column
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Annotation, strings
from daskglobal.inputs.tables.numbers import MISSING, among, is_number, is_text, matching
from daskglobal.inputs.tables.table import Table

_RESERVED = {"value", "total", "sample", "feature", "id", "symbol", "entrez", "ensembl", "biotype", "key", "name"}
_RESERVED |= {"chrom", "position", "start", "end", "strand"}
_FORMATS = {
    "ilmnid": "Illumina manifest",
    "cpgbeg": "SeSAMe manifest",
    "ensemblgeneid": "BioMart table",
    "genestableid": "BioMart table",
}


def read_annotation_table(table: Table, context: ReadContext) -> Annotation:
    key = context.key
    _find_assay(table)
    named = [column for column, name in enumerate(table.names) if name]
    features = FeatureColumns.find(table, named)
    roles = features.roles
    file_format = next((name for word, name in _FORMATS.items() if word in table.plain_names), "annotation table")
    if file_format.endswith("manifest"):
        _place_at_cytosine(table, features)
    elif is_bed_header(table):
        file_format, features.zero_based = "BED", True
    elif table.plain_names[:5] == ["id", "gene", "chrom", "chromstart", "chromend"]:
        file_format = "Xena probe map"
    elif "start" in roles and table.plain_names[roles["start"]] == "txstart":
        file_format, features.zero_based = "UCSC gene table", True
    if (identifier := _identifier(table, roles)) is not None:
        roles["id"] = identifier
    text_columns = {
        "biotype": table.find(vocabulary.BIOTYPE),
        "key": table.find([vocabulary.plain(key)] if key else []),
    }
    others = (
        []
        if file_format == "Illumina manifest"
        else [column for column in named if _may_be_numbers(table, roles, column)]
    )
    batch = table.read(
        sorted({*features.columns, *others, *(column for column in text_columns.values() if column is not None)})
    )
    frame = features.frame(batch)
    for name, column in text_columns.items():
        if column is not None:
            frame[name] = strings(batch.text[column])
    extras = []
    for column in others:
        cells, name = batch.text[column], _safe_name(table.names[column])
        if name not in frame and (matching(cells) | among(cells, MISSING)).all():
            numbers = table.parse_numbers(cells, batch.lines, column)
            frame[name] = np.where(np.isfinite(numbers), numbers, np.nan)
            extras.append(name)
    return Annotation(table.name, file_format, frame, extras, [name for name in table.names if name])


def is_bed_header(table: Table) -> bool:
    """Whether the header is BED's, in which starts count from 0: `#chr start end`, or `chrom chromStart chromEnd`."""
    if [table.find(words) for words in (vocabulary.CHROM, vocabulary.START, vocabulary.END)] != [0, 1, 2]:
        return False
    return table.names[0].startswith("#") or table.plain_names[1] == "chromstart"


def _find_assay(table: Table) -> None:
    """An Illumina manifest has a heading above its probes, and control probes in other columns below them."""
    for index, row in enumerate(table.rows[:30]):
        if "ilmnid" in map(str.lower, row.cells):
            table.use_header(index)
            table.end_marker = b"[controls]"


def _place_at_cytosine(table: Table, features: FeatureColumns) -> None:
    """A probe lies at its CpG's first base, whichever strand it reads."""
    features.zero_based = "cpgbeg" in table.plain_names
    unwanted = ("end", "strand") if features.zero_based else ("start", "end", "strand")
    for role in unwanted:
        features.roles.pop(role, None)


def _identifier(table: Table, roles: dict[str, int]) -> int | None:
    first = first_column(table)
    located = {roles.get(role) for role in ("chrom", "start", "end", "position", "strand")}
    named_as_id = table.find(vocabulary.IDENTIFIER[:4])
    if (
        named_as_id is not None
        and not table.options.id_column
        and table.plain_names[first] not in ("", *vocabulary.IDENTIFIER)
    ):
        return named_as_id
    if first not in located and table.plain_names[first] not in ("bin", "strand"):
        return first
    return table.find((*vocabulary.IDENTIFIER, *vocabulary.SYMBOL, *vocabulary.ENTREZ))


def _may_be_numbers(table: Table, roles: dict[str, int], column: int) -> bool:
    if column in roles.values():
        return False
    cells = table.preview(column)
    return not any(map(is_text, cells)) and (any(map(is_number, cells)) or len(cells) >= 100)


def _safe_name(heading: str) -> str:
    """A heading as the name of a stored column.

    >>> _safe_name("Gene % GC content"), _safe_name("value")
    ('Gene_GC_content', 'annotation_value')
    """
    name = re.sub(r"\W+", "_", heading).strip("_")[:100]
    return f"annotation_{name}" if name.lower() in _RESERVED or not name else name


FORMAT = AnnotationFormat(lambda table: True, read_annotation_table)
