"""GTF and GFF3 as annotation: a row for each gene."""

import re
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from daskglobal.errors import InputError, unknown
from daskglobal.inputs.formats.format import AnnotationFormat, ReadContext
from daskglobal.inputs.formats.gene_copies import LONGEST_GAP_BETWEEN_TRANSCRIPTS, LONGEST_INTRON, merged_spans
from daskglobal.inputs.formats.loci import FeatureColumns, locate
from daskglobal.inputs.tables.blocks import Annotation, as_arrow, extract_group, stacked, string_column
from daskglobal.inputs.tables.numbers import is_number, matches_pattern
from daskglobal.inputs.tables.table import Table

_COLUMNS = ["chrom", "source", "type", "start", "end", "score", "strand", "phase", "attributes"]
_SAME_GENE = ["id", "chrom", "strand"]
_GENE = r"^(\w+_)?(pseudo)?gene$"


def is_gff(table: Table) -> bool:
    first = table.first_record(9)
    cells = [] if first is None else table.rows[first].values
    return bool(cells) and all(map(is_number, cells[3:5])) and cells[6] in "+-.?" and not is_number(cells[2])


def read_gff(table: Table, context: ReadContext) -> Annotation:
    margin = table.begin_without_header(_COLUMNS, 9)
    table.end_marker = b"##fasta"
    gtf = not re.match(r"[^ ;]+=", next((cell for cell in table.preview(margin + 8) if cell != "."), ""))
    genes, attributes = _genes(table, margin, gtf)
    text = as_arrow(genes["text"])
    columns = {
        "id": pc.replace_substring_regex(as_arrow(genes["id"]), "^gene[:-]", ""),
        "symbol": _attribute(text, ["gene_name", "gene_symbol", "gene", "Name"], gtf),
        "biotype": _attribute(text, ["gene_type", "gene_biotype", "biotype"], gtf),
        "entrez": extract_group(text, r"GeneID:(?P<found>\d+)"),
    }
    if table.options.id_column:
        columns["ensembl"] = _attribute(text, ["gene_id"], gtf)
    if context.key and pc.any(pc.not_equal(keys := _attribute(text, [context.key], gtf), "")).as_py():
        columns["key"] = keys
    spans = {name: genes[name].to_numpy() for name in ("start", "end", "strand")}
    frame = pd.DataFrame(
        {name: string_column(cells) for name, cells in columns.items()} | locate(as_arrow(genes["chrom"]), **spans)
    )
    return Annotation(table.name, "GTF" if gtf else "GFF3", frame, columns=attributes)


def _genes(table: Table, margin: int, gtf: bool) -> tuple[pd.DataFrame, list[str]]:
    """A row for each copy of each gene with the `text` of its attributes, and the names of the file's attributes."""
    record_type, attributes = margin + 2, margin + 8
    roles = {role: margin + _COLUMNS.index(role) for role in ("chrom", "start", "end", "strand")}
    features, asked = FeatureColumns(table, roles), table.options.id_column
    parts, names = [], dict[str, None]()
    for batch in table.batches([*features.columns, record_type, attributes]):
        text, is_gene = batch.text[attributes], matches_pattern(batch.text[record_type], _GENE)
        names |= dict.fromkeys(re.findall(r"(?:^|;) *(\w+)[ =]", ";".join(text[:200].to_pylist())))
        ids = _attribute(text, [asked] if asked else ["gene_id"] if gtf else ["gene_id", "ID"], gtf)
        wanted = np.asarray(pc.not_equal(ids, ""))
        if not gtf and not asked:
            wanted = wanted & (is_gene | ~matches_pattern(text, "(^|;)Parent="))
        records = features.frame(batch).assign(id=string_column(ids), text=string_column(text), gene=is_gene)
        records = _without_parts_of_known_genes(records[wanted])
        if len(records):
            transcripts = string_column(_attribute(as_arrow(records["text"]), ["transcript_id", "Parent"], gtf))
            parts.append(_transcripts(records.assign(transcript=transcripts)))
    if not parts and asked:
        raise InputError(f"{table.name}: {unknown('attribute for --annotation-id', asked, names)}")
    if not parts:
        raise InputError(f"{table.name} has no record with a gene_id or an ID. Give an annotation of genes.")
    records = _transcripts(_without_parts_of_known_genes(stacked(parts)))
    if not gtf and not asked and records["gene"].any():
        records = records[records["gene"]]
    return merged_spans(records, _SAME_GENE, LONGEST_GAP_BETWEEN_TRANSCRIPTS), list(names)


def _without_parts_of_known_genes(records: pd.DataFrame) -> pd.DataFrame:
    """Drop the transcripts and exons of the genes that have a record of their own. Any other gene spans them."""
    ids, is_gene = as_arrow(records["id"]), records["gene"].to_numpy()
    return records[is_gene | ~np.asarray(pc.is_in(ids, ids.filter(is_gene)))]


def _transcripts(records: pd.DataFrame) -> pd.DataFrame:
    """Join each transcript's exons. The records of genes are whole already."""
    is_gene = records["gene"].to_numpy()
    numbered = records.assign(gene_start=np.where(is_gene, records["start"], 0))
    return merged_spans(numbered, [*_SAME_GENE, "transcript", "gene_start"], LONGEST_INTRON)


def _attribute(text: Any, names: list[str], gtf: bool) -> Any:
    """The value of the first of these attributes that each record has."""
    value = r' +"?(?P<found>[^";]*)' if gtf else r"=(?P<found>[^;]*)"
    found = None
    for name in names:
        cells = extract_group(text, rf"(?:^|;) *{re.escape(name)}{value}")
        found = cells if found is None else pc.if_else(pc.equal(found, ""), cells, found)
    if not gtf and matches_pattern(found, "%").any():
        return as_arrow([unquote(cell) for cell in as_arrow(found).to_pylist()])
    return found


FORMAT = AnnotationFormat(is_gff, read_gff)
