"""Bisulfite calls with a file for each sample: Bismark, MethylDackel, bedMethyl, methylKit, ALLC and DSS."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.arraytypes import Floats
from daskglobal.errors import InputError
from daskglobal.genome.builds import Genome
from daskglobal.genome.regions import LONGEST
from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.loci import locate
from daskglobal.inputs.formats.matrix import refuse_value_column
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Block, Matrix, arrow, strings
from daskglobal.inputs.tables.dialect import Row
from daskglobal.inputs.tables.numbers import among, approximate_number, is_number
from daskglobal.inputs.tables.table import Batch, Table

_ENDINGS = (
    r"([._](bismark|bt2|pe|deduplicated|zero|cov|bedgraph|bedmethyl|bed|CpG|report|CX|methylkit|allc|gz))+$|^allc_"
)
_TEXT = {
    "strand": re.compile("[-+.]"),
    "context": re.compile("C[ACGHNT]{1,2}"),
    "modification": re.compile(r"[a-z]|\d+"),
}
_NUMBERS = ("start", "end", "position", "percent", "methylated", "unmethylated", "coverage")


@dataclass(frozen=True)
class _Layout:
    """The role of each column, with _ for one that is not used. With a `header`, the file starts with those names."""

    name: str
    columns: str
    header: str = ""

    @property
    def roles(self) -> list[str]:
        return self.columns.split()


_LAYOUTS = (
    _Layout("bisulfite coverage", "chrom start end percent methylated unmethylated"),
    _Layout("Bismark cytosine report", "chrom position strand methylated unmethylated context _"),
    _Layout("ALLC", "chrom position strand context methylated coverage _"),
    _Layout("bedMethyl", "chrom start end _ _ strand _ _ _ coverage percent"),
    _Layout("bedMethyl", "chrom start end modification _ strand _ _ _ coverage percent methylated _ _ _ _ _ _"),
    _Layout("methylation bedGraph", "chrom start end percent"),
    _Layout("methylKit", "_ chrom position _ coverage percent _", "chrbase chr base strand coverage freqc freqt"),
    _Layout("DSS", "chrom position coverage methylated", "chr pos n x"),
)


def _rows(table: Table) -> list[Row]:
    """The first rows from the first site on, or from the header above it."""
    return [row for row in table.rows[table.first_record(4) or 0 :] if not row.comment]


def _layout(table: Table) -> _Layout | None:
    rows = _rows(table)
    if not rows or rows[0].extent > 30:
        return None
    first = " ".join(map(vocabulary.plain, rows[0].values))
    for layout in _LAYOUTS:
        if layout.header:
            if layout.header == first:
                return layout
        elif not table.options.header_line and _confirms(layout, rows[:50]):
            return layout
    return None


def _confirms(layout: _Layout, rows: list[Row]) -> bool:
    """Whether rows without a header are single sites, with counts and percentages that agree."""
    if len(rows[0].values) != len(layout.roles):
        return False
    sites = [dict(zip(layout.roles, row.values, strict=True)) for row in rows if len(row.values) == len(layout.roles)]
    if not all(_is_site(site) for site in sites[:2]) or 2 * sum(map(_is_site, sites)) <= len(sites):
        return False
    if layout.roles[-1] != "percent" or "coverage" in layout.roles:
        return True
    percentages = [approximate_number(site["percent"]) for site in sites if _is_site(site)]
    return max(percentages) == 100  # Nothing else tells a bedGraph of methylation from one of depth.


def _is_site(site: dict[str, str]) -> bool:
    if not all(pattern.fullmatch(site[role]) for role, pattern in _TEXT.items() if role in site):
        return False
    if not all(is_number(site[role]) for role in _NUMBERS if role in site):
        return False
    number = {role: approximate_number(site[role]) for role in _NUMBERS if role in site}
    if "start" in number and not 0 <= number["end"] - number["start"] <= 2:
        return False
    if {"percent", "unmethylated"} <= set(number) and (reads := number["methylated"] + number["unmethylated"]):
        return abs(number["percent"] - 100 * number["methylated"] / reads) < 1.01  # MethylDackel drops the decimals.
    return 0 <= number.get("percent", 0) <= 100


def read_bisulfite(table: Table, context: ReadContext) -> Matrix:
    refuse_value_column(table)
    layout, first = _layout(table), _rows(table)[0]
    assert layout is not None
    headings = [role if role != "_" else str(number) for number, role in enumerate(layout.roles, 1)]
    table.begin([*[""] * first.margin, *headings], table.rows.index(first) + bool(layout.header))
    blocks = _blocks(table, context.genome)
    return Matrix(table.name, layout.name, blocks, "beta values", named=False, name_endings=_ENDINGS)


def _blocks(table: Table, genome: Genome) -> Iterator[Block]:
    numeric = [role for role in _NUMBERS if role in table.names]
    text = [table.names.index(role) for role in ("chrom", "context", "modification") if role in table.names]
    for batch in table.batches(text, [table.names.index(role) for role in numeric]):
        batch = _methylated_cpgs(table, batch)
        if len(batch.lines):
            yield _block(table, batch, dict(zip(numeric, batch.numbers.T, strict=True)), genome)


def _methylated_cpgs(table: Table, batch: Batch) -> Batch:
    """Leave out cytosines outside CpGs, and modifications other than methylation."""
    if "modification" in table.names:
        return batch.where(among(batch.text[table.names.index("modification")], ["m"]))
    if "context" in table.names:
        return batch.where(np.asarray(pc.starts_with(batch.text[table.names.index("context")], "CG")))
    return batch


def _block(table: Table, batch: Batch, numbers: dict[str, Floats], genome: Genome) -> Block:
    position, beta = _positions(table, numbers), _betas(numbers)
    faults = {
        "has no position": ~((position >= 1) & (position <= LONGEST)),
        "has counts or a percentage that give no share from 0 to 1": (beta < 0) | (beta > 1),
    }
    for fault, wrong in faults.items():
        if wrong.any():
            raise InputError(f"{table.name}, line {batch.lines[wrong.argmax()]} {fault}. Correct or delete the line.")
    # Sites are named after their place, in one spelling, so that the files of all samples agree.
    written = pc.dictionary_encode(batch.text[table.names.index("chrom")])
    chrom = arrow([genome.chromosome(name) for name in written.dictionary.to_pylist()]).take(written.indices)
    ids = pc.binary_join_element_wise(chrom, arrow(pa.array(position.astype(np.int64))), pa.scalar(":", chrom.type))
    features = pd.DataFrame({"id": strings(ids), **locate(chrom, position=position)})
    return Block(features, [""], beta[:, None], lambda row, _: f"{table.name}, line {batch.lines[row]}")


def _positions(table: Table, numbers: dict[str, Floats]) -> Floats:
    """The cytosine's position from 1. Bismark's coverage files repeat it as the end; bedGraph counts starts from 0."""
    zero_based = table.options.zero_based
    if "position" in numbers:
        return numbers["position"] + bool(zero_based)
    return numbers["start"] + (numbers["end"] > numbers["start"] if zero_based is None else zero_based)


def _betas(numbers: dict[str, Floats]) -> Floats:
    """The methylated share of a site's reads, from the counts if the file has them. It is NaN without a read."""
    with np.errstate(all="ignore"):
        reads = (
            numbers["methylated"] + numbers["unmethylated"] if "unmethylated" in numbers else numbers.get("coverage")
        )
        if reads is None:
            return numbers["percent"] / 100
        return np.where(
            reads == 0, np.nan, numbers["methylated"] / reads if "methylated" in numbers else numbers["percent"] / 100
        )


FORMAT = TableFormat(lambda table: _layout(table) is not None, read_bisulfite, layout="single")
