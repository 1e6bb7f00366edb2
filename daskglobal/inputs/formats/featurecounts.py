"""featureCounts: a gene's exons are listed in its row, and samples are named by their BAM files."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.errors import InputError
from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.loci import FeatureColumns
from daskglobal.inputs.formats.matrix import blocks, split_columns
from daskglobal.inputs.tables.blocks import Matrix
from daskglobal.inputs.tables.table import Batch, Table

_LEADING = ["geneid", "chr", "start", "end", "strand", "length"]


def is_featurecounts(table: Table) -> bool:
    return [name for name in table.plain_names[:12] if name][:6] == _LEADING


class _Exons(FeatureColumns):
    def frame(self, batch: Batch) -> Any:
        """A gene spans its exons on the first chromosome listed."""
        chrom, start, end, strand = (self.roles[role] for role in ("chrom", "start", "end", "strand"))
        lists = {column: pc.split_pattern(batch.text[column], ";") for column in (chrom, start, end, strand)}
        n_exons = np.asarray(pc.list_value_length(lists[start]))
        first_exons, gene_of_exon = np.cumsum(n_exons) - n_exons, np.repeat(np.arange(len(n_exons)), n_exons)
        text = batch.text | {column: pc.list_element(lists[column], 0) for column in (chrom, strand)}
        for column in (chrom, end):
            if (uneven := np.asarray(pc.list_value_length(lists[column])) != n_exons).any():
                where = self.table.place(batch.lines[uneven.argmax()], column)
                raise InputError(f"{where} lists another number of exons than Start does. Correct the line.")
        on_first_chromosome = np.asarray(pc.equal(lists[chrom].flatten(), text[chrom].take(gene_of_exon)))
        for column, outermost in ((start, np.fmin), (end, np.fmax)):
            bases = self.table.parse_numbers(lists[column].flatten(), batch.lines[gene_of_exon], column)
            outer = outermost.reduceat(np.where(on_first_chromosome, bases, np.nan), first_exons)
            text[column] = pa.array(outer).cast(pa.string())
        return super().frame(Batch(batch.lines, text, batch.numbers))


def read_featurecounts(table: Table, context: ReadContext) -> Matrix:
    described, values = split_columns(table)
    roles = FeatureColumns.find(table, described).roles | {"id": described[0]}
    paths = [table.names[column] for column in values]
    names = [re.split(r"[/\\]", path)[-1] for path in paths]
    samples = names if len(set(names)) == len(names) else paths  # STAR calls every sample's file the same.
    return Matrix(table.name, "featureCounts", blocks(table, _Exons(table, roles), values, samples))


FORMAT = TableFormat(is_featurecounts, read_featurecounts, samples_in="columns")
