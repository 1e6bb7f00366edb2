"""Annotation tables with a header: plain ones, BioMart, Xena probe maps, and Illumina's and SeSAMe's manifests."""

import re

import numpy as np
import pyarrow.compute as pc

from daskglobal.genome.builds import Genome
from daskglobal.inputs.formats.build_columns import rows_on_other_builds, tagged_coordinates
from daskglobal.inputs.formats.format import AnnotationFormat, ReadContext
from daskglobal.inputs.formats.loci import LOCUS, ROLE_HEADINGS, FeatureColumns
from daskglobal.inputs.formats.matrix import first_column
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Annotation, string_column
from daskglobal.inputs.tables.numbers import MISSING, is_number, is_one_of, is_text, matches_pattern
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
    _find_assay(table)
    named = [column for column, name in enumerate(table.names) if name]
    features = FeatureColumns.find(table, named)
    is_tagged = _use_tagged_coordinates(features, context.genome)
    file_format = _recognise_convention(table, features)
    if (identifier := _identifier(table, features.roles)) is not None:
        features.roles["id"] = identifier
    found = {
        "biotype": table.find(vocabulary.BIOTYPE),
        "key": table.find([vocabulary.plain(context.key)] if context.key else []),
        "build": None if is_tagged or "chrom" not in features.roles else table.find(vocabulary.BUILD),
    }
    text_columns = {name: column for name, column in found.items() if column is not None}
    numeric = [column for column in named if _may_be_numbers(table, features.roles, column)]
    numeric = [] if file_format == "Illumina manifest" else numeric
    batch = table.read(sorted({*features.columns, *numeric, *text_columns.values()}))
    if "build" in text_columns:
        misplaced = rows_on_other_builds(table.name, batch.text[text_columns.pop("build")], context.genome)
        chrom = features.roles["chrom"]
        batch.text[chrom] = pc.if_else(misplaced, "", batch.text[chrom])
    frame = features.frame(batch).assign(
        **{name: string_column(batch.text[column]) for name, column in text_columns.items()}
    )
    extras = []
    for column in numeric:
        cells, name = batch.text[column], _safe_name(table.names[column])
        if name not in frame and (matches_pattern(cells) | is_one_of(cells, MISSING)).all():
            numbers = table.parse_numbers(cells, batch.lines, column)
            frame[name] = np.where(np.isfinite(numbers), numbers, np.nan)
            extras.append(name)
    return Annotation(table.name, file_format, frame, extras, [name for name in table.names if name])


def _use_tagged_coordinates(features: FeatureColumns, genome: Genome) -> bool:
    """Switch to the coordinates that the table has for the study's build, and say whether it has any."""
    table = features.table
    tagged = tagged_coordinates(table, genome, has_untagged="chrom" in features.roles)
    untagged = {role: table.find(ROLE_HEADINGS[role]) for role in ("chrom", "strand")}
    shared = {role: column for role, column in untagged.items() if column is not None}
    if not tagged or "chrom" not in shared | tagged:
        return False
    features.roles = {role: column for role, column in features.roles.items() if role not in LOCUS} | shared | tagged
    return True


def _recognise_convention(table: Table, features: FeatureColumns) -> str:
    """Name the table's format, and set how its coordinates count."""
    file_format = next((name for word, name in _FORMATS.items() if word in table.plain_names), "annotation table")
    if file_format.endswith("manifest") or ("mapinfo" in table.plain_names and "position" not in features.roles):
        _place_at_cytosine(table, features)
    elif is_bed_header(table):
        file_format, features.zero_based = "BED", True
    elif table.plain_names[:5] == ["id", "gene", "chrom", "chromstart", "chromend"]:
        file_format = "Xena probe map"
    elif "start" in features.roles and table.plain_names[features.roles["start"]] == "txstart":
        file_format, features.zero_based = "UCSC gene table", True
    return file_format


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
    # SeSAMe's CpG_beg and Illumina's Start_hg38 count from 0, and MAPINFO from 1.
    features.zero_based = "cpgbeg" in table.plain_names or "position" not in features.roles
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
