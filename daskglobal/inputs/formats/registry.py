"""Which reader a file's content calls for."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from daskglobal.errors import InputError, listing
from daskglobal.inputs.formats import in_memory
from daskglobal.inputs.formats.annotation import Annotation, read_annotation_table
from daskglobal.inputs.formats.bed import is_bed, read_bed
from daskglobal.inputs.formats.featurecounts import is_featurecounts, read_featurecounts
from daskglobal.inputs.formats.firehose import is_firehose, read_firehose
from daskglobal.inputs.formats.gct import is_gct, read_gct
from daskglobal.inputs.formats.genotypes import DOSAGE
from daskglobal.inputs.formats.geo import is_geo, read_geo
from daskglobal.inputs.formats.gff import is_gff, read_gff
from daskglobal.inputs.formats.long import is_long, read_long
from daskglobal.inputs.formats.matrix import first_column, read_matrix
from daskglobal.inputs.formats.orientation import Clues, samples_in_rows
from daskglobal.inputs.formats.per_sample import is_per_sample, read_per_sample
from daskglobal.inputs.formats.phenotype_bed import is_phenotype_bed, read_phenotype_bed
from daskglobal.inputs.formats.plink import is_plink, read_plink
from daskglobal.inputs.formats.segments import is_segments, read_segments
from daskglobal.inputs.formats.transposed import read_transposed
from daskglobal.inputs.formats.vcf import is_vcf, read_vcf
from daskglobal.inputs.tables.blocks import Matrix, Segments, stacked
from daskglobal.inputs.tables.open_table import open_table
from daskglobal.inputs.tables.options import SCALES, ReadOptions
from daskglobal.inputs.tables.source import Source
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import warn

# Layouts that no other can be taken for.
_MARKED = ((is_gct, read_gct), (is_geo, read_geo), (is_firehose, read_firehose), (is_featurecounts, read_featurecounts))


def read_layer(source: Any, options: ReadOptions, clues: Clues, *, human: bool) -> Matrix | Segments:
    """Start to read a file or an object. A matrix's values are read as its blocks are taken."""
    file: Matrix | Segments | None = _read_object(source, options, clues) or _read_binary(source, options, human)
    if file is None:
        file = _read_table(open_table(source, options), clues)
    if options.min_maf is not None and file.scale != DOSAGE:
        raise InputError(f"--min-maf is for VCF and PLINK files, and {file.name} is neither. Leave it out.")
    if isinstance(file, Segments):
        return file
    if options.loh:
        raise InputError(
            f"--loh is for allele-specific segments, and {file.name} is not ({file.format}). Leave it out."
        )
    return replace(file, scale=SCALES[options.scale]) if options.scale else file


def _read_object(source: Any, options: ReadOptions, clues: Clues) -> Matrix | None:
    if isinstance(source, Source):
        return None
    if isinstance(source, pd.DataFrame):
        return in_memory.read_frame(source, options, clues) if in_memory.is_numeric_frame(source, options) else None
    # Whoever holds such an object has imported its library.
    if isinstance(source, getattr(sys.modules.get("xarray"), "DataArray", ())):
        return in_memory.read_data_array(source, options, clues)
    if isinstance(source, getattr(sys.modules.get("anndata"), "AnnData", ())):
        return in_memory.read_anndata(source, options)
    raise InputError(f"Expected a path, a DataFrame, a DataArray or an AnnData, and got {type(source).__name__}.")


def _read_binary(source: Any, options: ReadOptions, human: bool) -> Matrix | None:
    if not isinstance(source, Source):
        return None
    if is_vcf(source):
        return read_vcf(source, options)
    if is_plink(source):
        return read_plink(source, options, human=human)
    return in_memory.read_h5ad(source, options) if in_memory.is_hdf5(source) else None


def _read_table(table: Table, clues: Clues) -> Matrix | Segments:
    options = table.options
    if options.format in (None, "matrix") and options.samples_in != "rows":
        for is_it, read in _MARKED:
            if is_it(table):
                return read(table)
    layout = options.format or ("matrix" if options.samples_in else _layout(table))
    if layout == "segments":
        return read_segments(table)
    if layout == "long":
        return read_long(table)
    if layout == "single":
        return read_per_sample(table)
    if options.value_column:
        raise InputError(
            f"{table.name} is read as a matrix, in which every sample's column holds values. "
            "Leave out --value-column, or give --format."
        )
    if is_phenotype_bed(table):
        return read_phenotype_bed(table)
    first = first_column(table)
    in_rows = options.samples_in == "rows"
    if options.samples_in is None:
        in_rows = samples_in_rows(table.names[first], table.preview(first), table.names[first + 1 :], clues)
    return read_transposed(table) if in_rows else read_matrix(table)


def _layout(table: Table) -> str:
    if is_gff(table) or (is_bed(table) and {"+", "-"} & set(table.names[4:6])):
        raise InputError(f"{table.name} is an annotation, and holds no samples. Give it to --annotation.")
    for layout, is_it in (("segments", is_segments), ("long", is_long), ("single", is_per_sample)):
        if is_it(table):
            return layout
    return "matrix"


def read_annotations(sources: Sequence[Any], options: ReadOptions, key: str | None) -> Annotation:
    """Several annotations as one. SeSAMe's file of coordinates pairs, row by row, with its file of probes."""
    parts = [_read_annotation(open_table(source, options), key) for source in sources]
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


def _read_annotation(table: Table, key: str | None) -> Annotation:
    comments = " ".join(line for line in table.lines[:50] if line.startswith("#"))
    read = read_gff if is_gff(table) else read_bed if is_bed(table) else read_annotation_table
    return replace(read(table, key), comments=comments)
