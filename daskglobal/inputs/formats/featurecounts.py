"""featureCounts: a gene's exons are listed in its row, and samples are named by their BAM files."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.errors import InputError, listing
from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.gene_copies import LONGEST_INTRON, merged_spans
from daskglobal.inputs.formats.header_checks import check_header
from daskglobal.inputs.formats.loci import FeatureColumns
from daskglobal.inputs.formats.matrix import blocks, is_text_column, report_text, split_columns
from daskglobal.inputs.tables.blocks import Matrix
from daskglobal.inputs.tables.table import Batch, Table
from daskglobal.inputs.tables.vocabulary import FEATURE_COLUMNS
from daskglobal.notes import warn

_LEADING = ["geneid", "chr", "start", "end", "strand", "length"]


def is_featurecounts(table: Table) -> bool:
    return set(_LEADING) <= set(table.plain_names)


class _Exons(FeatureColumns):
    def frame(self, batch: Batch) -> Any:
        """A gene spans its exons on the first chromosome listed. Of copies far apart, the longest counts."""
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
        starts, ends = (
            self.table.parse_numbers(lists[column].flatten(), batch.lines[gene_of_exon], column)
            for column in (start, end)
        )
        first_base = np.fmin.reduceat(np.where(on_first_chromosome, starts, np.nan), first_exons)
        last_base = np.fmax.reduceat(np.where(on_first_chromosome, ends, np.nan), first_exons)
        suspect = on_first_chromosome & (last_base > first_base + LONGEST_INTRON)[gene_of_exon] & (starts <= ends)
        if suspect.any():
            exons = pd.DataFrame({"gene": gene_of_exon, "start": starts, "end": ends})[suspect]
            longest = self._longest_copies(exons, batch)
            first_base[longest["gene"]], last_base[longest["gene"]] = longest["start"], longest["end"]
        text |= {start: pa.array(first_base).cast(pa.string()), end: pa.array(last_base).cast(pa.string())}
        return super().frame(Batch(batch.lines, text, batch.numbers))

    def _longest_copies(self, exons: pd.DataFrame, batch: Batch) -> pd.DataFrame:
        copies = merged_spans(exons, ["gene"], LONGEST_INTRON)
        if len(repeated := copies.loc[copies["gene"].duplicated(), "gene"].unique()):
            names = listing(batch.text[self.roles["id"]].take(repeated).to_pylist())
            warn(f"{self.table.name} has exons at distant places for {names}. The longest copy gives the position.")
        return copies.iloc[np.argsort((copies["start"] - copies["end"]).to_numpy(), kind="stable")].drop_duplicates(
            "gene"
        )


def _split_by_names(table: Table) -> tuple[list[int], list[int]]:
    """As `split_columns`, for a table whose columns were moved, so that a column's place says nothing."""
    first = table.column(table.options.id_column or "Geneid")
    named = [column for column, name in enumerate(table.names) if name and column != first]
    known = [column for column in named if table.plain_names[column] in {*_LEADING, *FEATURE_COLUMNS}]
    text = [column for column in named if column not in known and is_text_column(table, column)]
    values = [column for column in named if column not in known and column not in text]
    check_header(table, first, values)
    report_text(table, text)
    return [first, *known], values


def read_featurecounts(table: Table, context: ReadContext) -> Matrix:
    is_as_written = [name for name in table.plain_names if name][:6] == _LEADING
    described, values = split_columns(table) if is_as_written else _split_by_names(table)
    roles = FeatureColumns.find(table, described).roles | {"id": described[0]}
    paths = [table.names[column] for column in values]
    names = [re.split(r"[/\\]", path)[-1] for path in paths]
    samples = names if len(set(names)) == len(names) else paths  # STAR calls every sample's file the same.
    return Matrix(table.name, "featureCounts", blocks(table, _Exons(table, roles), values, samples))


FORMAT = TableFormat(is_featurecounts, read_featurecounts, samples_in="columns")
