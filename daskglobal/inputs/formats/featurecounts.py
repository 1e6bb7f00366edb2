"""featureCounts: a gene's exons are listed in its row, and samples are named by their BAM files."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.errors import InputError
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
        lists = {at: pc.split_pattern(batch.text[at], ";") for at in (chrom, start, end, strand)}
        sizes = np.asarray(pc.list_value_length(lists[start]))
        firsts, owners = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
        text = batch.text | {at: pc.list_element(lists[at], 0) for at in (chrom, strand)}
        for at in (chrom, end):
            if (uneven := np.asarray(pc.list_value_length(lists[at])) != sizes).any():
                where = self.table.place(batch.lines[uneven.argmax()], at)
                raise InputError(f"{where} lists another number of exons than Start does. Correct the line.")
        near = np.asarray(pc.equal(lists[chrom].flatten(), text[chrom].take(owners)))
        for at, outermost in ((start, np.fmin), (end, np.fmax)):
            bases = self.table.parse_numbers(lists[at].flatten(), batch.lines[owners], at)
            outer = outermost.reduceat(np.where(near, bases, np.nan), firsts)
            text[at] = pa.array(outer).cast(pa.string())
        return super().frame(Batch(batch.lines, text, batch.numbers))


def read_featurecounts(table: Table) -> Matrix:
    described, values = split_columns(table)
    roles = FeatureColumns.find(table, described).roles | {"id": described[0]}
    paths = [table.names[at] for at in values]
    names = [re.split(r"[/\\]", path)[-1] for path in paths]
    samples = names if len(set(names)) == len(names) else paths  # STAR calls every sample's file the same.
    return Matrix(table.name, "featureCounts", blocks(table, _Exons(table, roles), values, samples))
