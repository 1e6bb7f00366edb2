"""GTF and GFF3 as annotation: a row for each gene."""

import re
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from daskglobal.errors import InputError
from daskglobal.inputs.formats.format import AnnotationFormat, ReadContext
from daskglobal.inputs.formats.loci import FeatureColumns, locate
from daskglobal.inputs.tables.blocks import Annotation, arrow, extract_group, stacked, strings
from daskglobal.inputs.tables.numbers import is_number, matching
from daskglobal.inputs.tables.table import Table

_COLUMNS = ["chrom", "source", "type", "start", "end", "score", "strand", "phase", "attributes"]
_GENE = r"^(\w+_)?(pseudo)?gene$"


def is_gff(table: Table) -> bool:
    first = table.first_record(9)
    cells = [] if first is None else table.rows[first].values
    return bool(cells) and all(map(is_number, cells[3:5])) and cells[6] in "+-.?" and not is_number(cells[2])


def read_gff(table: Table, context: ReadContext) -> Annotation:
    key = context.key
    margin = table.begin_without_header(_COLUMNS, 9)
    table.end_marker = b"##fasta"
    kind, attributes = margin + 2, margin + 8
    gtf = not re.match(r"[^ ;]+=", next((cell for cell in table.preview(attributes) if cell != "."), ""))
    features = FeatureColumns(
        table, {role: margin + _COLUMNS.index(role) for role in ("chrom", "start", "end", "strand")}
    )
    parts = []
    for batch in table.batches([*features.columns, kind, attributes]):
        text = batch.text[attributes]
        ids = _attribute(text, ["gene_id"] if gtf else ["gene_id", "ID"], gtf)
        frame = features.frame(batch).assign(
            id=strings(ids), text=strings(text), gene=matching(batch.text[kind], _GENE)
        )
        wanted = np.asarray(pc.not_equal(ids, "")) & (gtf | frame["gene"] | ~matching(text, "(^|;)Parent="))
        parts.append(_spans(frame[wanted]))
    genes = _spans(stacked(parts)) if parts else pd.DataFrame()
    if not len(genes):
        raise InputError(f"{table.name} has no record with a gene_id or an ID. Give an annotation of genes.")
    # A gene without a record of its own spans its transcripts and exons.
    genes = genes[genes["gene"] | ~genes["id"].isin(genes.loc[genes["gene"], "id"])]
    if not gtf and genes["gene"].any():
        genes = genes[genes["gene"]]
    text = arrow(genes["text"])
    columns = {
        "id": pc.replace_substring_regex(arrow(genes["id"]), "^gene[:-]", ""),
        "symbol": _attribute(text, ["gene_name", "gene_symbol", "gene", "Name"], gtf),
        "biotype": _attribute(text, ["gene_type", "gene_biotype", "biotype"], gtf),
        "entrez": extract_group(text, r"GeneID:(?P<found>\d+)"),
    }
    if key and pc.any(pc.not_equal(keys := _attribute(text, [key], gtf), "")).as_py():
        columns["key"] = keys
    spans = {name: genes[name].to_numpy() for name in ("start", "end", "strand")}
    frame = pd.DataFrame(
        {name: strings(cells) for name, cells in columns.items()} | locate(arrow(genes["chrom"]), **spans)
    )
    names = re.findall(r"(?:^|;) *(\w+)[ =]", text[0].as_py())
    return Annotation(table.name, "GTF" if gtf else "GFF3", frame, columns=list(dict.fromkeys(names)))


def _spans(records: pd.DataFrame) -> pd.DataFrame:
    groups = records.groupby(["id", "chrom", "strand", "gene"], sort=False)
    first = ~records.duplicated(["id", "chrom", "strand", "gene"])
    return records[first].assign(start=groups["start"].min().to_numpy(), end=groups["end"].max().to_numpy())


def _attribute(text: Any, names: list[str], gtf: bool) -> Any:
    """The value of the first of these attributes that each record has."""
    value = r' +"?(?P<found>[^";]*)' if gtf else r"=(?P<found>[^;]*)"
    found = None
    for name in names:
        cells = extract_group(text, rf"(?:^|;) *{re.escape(name)}{value}")
        found = cells if found is None else pc.if_else(pc.equal(found, ""), cells, found)
    if not gtf and matching(found, "%").any():
        return arrow([unquote(cell) for cell in arrow(found).to_pylist()])
    return found


FORMAT = AnnotationFormat(is_gff, read_gff)
