"""The list of formats, and the choice of the one that a file's content calls for."""

import importlib
from collections.abc import Sequence
from dataclasses import replace

from daskglobal.errors import InputError, listing
from daskglobal.inputs.formats.build_columns import stated_builds
from daskglobal.inputs.formats.cleaning import cleaned
from daskglobal.inputs.formats.format import AnnotationFormat, FileFormat, ReadContext, TableFormat
from daskglobal.inputs.formats.genotypes import DOSAGE
from daskglobal.inputs.formats.in_memory import read_object
from daskglobal.inputs.formats.mudata import MUDATA, is_mudata, read_modality
from daskglobal.inputs.tables.blocks import Annotation, Matrix, Segments, stacked
from daskglobal.inputs.tables.open_table import open_table
from daskglobal.inputs.tables.options import SCALES
from daskglobal.inputs.tables.source import Source
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import warn

# The modules of this folder that define a FORMAT. The first that recognises a file reads it, so the specific go first.
MODULES = [
    # Files that a library opens.
    "vcf",
    "plink",
    "mudata",
    "h5ad",
    # Tables of values.
    "gct",
    "geo",
    "firehose",
    "featurecounts",
    "bisulfite",
    "plink_raw",
    "not_a_layer",
    "segments",
    "depmap",
    "long",
    "per_sample",
    "phenotype_bed",
    "plain_matrix",
    # Annotations.
    "gff",
    "bed",
    "annotation",
]
_FORMATS = [importlib.import_module(f"daskglobal.inputs.formats.{module}").FORMAT for module in MODULES]
_FILE_FORMATS = [each for each in _FORMATS if isinstance(each, FileFormat)]
_TABLE_FORMATS = [each for each in _FORMATS if isinstance(each, TableFormat)]
_ANNOTATION_FORMATS = [each for each in _FORMATS if isinstance(each, AnnotationFormat)]


def read_layer(source: object, context: ReadContext) -> Matrix | Segments:
    """Start to read a file or an object. A matrix's values are read as its blocks are taken."""
    options = context.options
    file = _read_without_table(source, context) or _read_table(open_table(source, options), context)
    if options.min_maf is not None and file.scale != DOSAGE:
        raise InputError(f"--min-maf is for VCF and PLINK files, and {file.name} is neither. Leave it out.")
    if options.modality and file.format != MUDATA:
        raise InputError(f"--modality is for a MuData, and {file.name} is not ({file.format}). Leave it out.")
    if isinstance(file, Segments):
        return file
    if options.loh:
        raise InputError(
            f"--loh is for allele-specific segments, and {file.name} is not ({file.format}). Leave it out."
        )
    file = cleaned(file, options.missing_numbers)
    return replace(file, scale=SCALES[options.scale]) if options.scale else file


def _read_without_table(source: object, context: ReadContext) -> Matrix | None:
    if not isinstance(source, Source):
        return read_modality(source, context) if is_mudata(source) else read_object(source, context)
    return next((each.read(source, context) for each in _FILE_FORMATS if each.recognise(source)), None)


def _read_table(table: Table, context: ReadContext) -> Matrix | Segments:
    samples_in = table.options.samples_in
    layout = table.options.format or ("matrix" if samples_in else None)
    allowed = [each for each in _TABLE_FORMATS if layout in (None, each.layout)]
    allowed = [each for each in allowed if samples_in is None or each.samples_in in (None, samples_in)]
    chosen = next(each for each in allowed if (layout and each.general) or each.recognise(table))
    file = chosen.read(table, context)
    return replace(file, comments=" ".join([_comments(table), *stated_builds(table, context.genome)]))


def read_annotations(sources: Sequence[object], context: ReadContext) -> Annotation:
    """Several annotations as one. SeSAMe's file of coordinates pairs, row by row, with its file of probes."""
    parts = [_read_annotation(open_table(source, context.options), context) for source in sources]
    name = " + ".join(part.name for part in parts)
    if nameless := [part for part in parts if "id" not in part.table]:
        named = [part for part in parts if "id" in part.table and "chrom" not in part.table]
        if len(parts) != 2 or not named:
            raise InputError(
                f"{nameless[0].name} has no identifiers among {listing(nameless[0].columns)}. Name their column with "
                "--annotation-id. SeSAMe keeps them in its ordering file: give that as a second --annotation."
            )
        if len(named[0].table) != len(nameless[0].table):
            raise InputError(f"{name} pair row by row, and differ in length. Give two whole files of one platform.")
        return replace(nameless[0], name=name, table=nameless[0].table.assign(id=named[0].table["id"]))
    for part in parts:
        if "chrom" not in part.table:
            if not {"symbol", "key"} & set(part.table):
                raise InputError(
                    f"{part.name} is not an annotation: it has no chromosome and position among "
                    f"{listing(repr(name[:30]) for name in part.columns)}. Call the columns id, chrom and position, "
                    "or id, chrom, start, end and strand."
                )
            warn(f"{part.name} has no columns for a chromosome and a position, so it places no feature.")
    if len(parts) == 1:
        return parts[0]
    return Annotation(
        name,
        ", ".join(dict.fromkeys(part.format for part in parts)),
        stacked([part.table for part in parts]),
        list(dict.fromkeys(extra for part in parts for extra in part.extras)),
        list(dict.fromkeys(column for part in parts for column in part.columns)),
    )


def _read_annotation(table: Table, context: ReadContext) -> Annotation:
    chosen = next(each for each in _ANNOTATION_FORMATS if each.recognise(table))
    return replace(chosen.read(table, context), comments=_comments(table))


def _comments(table: Table) -> str:
    return " ".join(line for line in table.lines[:50] if line.startswith("#"))
