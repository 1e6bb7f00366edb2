"""Bisulfite calls with a file for each sample: Bismark, MethylDackel, bedMethyl, methylKit, ALLC and DSS."""

import re
from collections.abc import Iterator
from typing import NamedTuple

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
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Block, Matrix, as_arrow, string_column
from daskglobal.inputs.tables.dialect import Row
from daskglobal.inputs.tables.numbers import approximate_number, is_number, is_one_of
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
# Without a header, a file is known by its columns. _ is one that is not used.
_HEADERLESS = (
    ("bisulfite coverage", "chrom start end percent methylated unmethylated"),
    ("Bismark cytosine report", "chrom position strand methylated unmethylated context _"),
    ("ALLC", "chrom position strand context methylated coverage _"),
    ("bedMethyl", "chrom start end _ _ strand _ _ _ coverage percent"),
    ("bedMethyl", "chrom start end modification _ strand _ _ _ coverage percent methylated _ _ _ _ _ _"),
    ("methylation bedGraph", "chrom start end percent"),
)
_COUNT = "(count|counts|reads|n|num)?"
_HEADINGS = {
    "chrom": "|".join(vocabulary.CHROM),
    "position": "|".join((*vocabulary.POSITION, "base")),
    "start": "|".join(vocabulary.START),
    "end": "|".join(vocabulary.END),
    "methylated": f"{_COUNT}(meth|methylated){_COUNT}|numcs",
    "unmethylated": f"{_COUNT}(un|non)(meth|methylated){_COUNT}|numts",
    "coverage": "coverage|cov|depth|total(reads|count)?",
    "percent": "freqc",
}
_DSS = {"chr": "chrom", "pos": "position", "n": "coverage", "x": "methylated"}


class _Layout(NamedTuple):
    name: str
    roles: list[str]  # Of each column from the first that is not empty.
    first_site: int  # Its index among the table's rows.
    margin: int  # The number of empty columns before the first.


def _layout(table: Table) -> _Layout | None:
    header = table.rows[table.header_index]
    names_samples = table.find((*vocabulary.SAMPLE, *vocabulary.PATIENT)) is not None
    if header.extent > 30 or names_samples or table.options.value_column:
        return None
    if roles := _roles_by_heading(header):
        return _Layout("bisulfite table", roles, table.header_index + 1, header.margin)
    first = table.first_record(4)
    if first is not None and not table.options.header_line:
        rows = [row for row in table.rows[first : first + 50] if not row.comment]
        for name, columns in _HEADERLESS:
            if _confirms(columns.split(), rows):
                return _Layout(name, columns.split(), first, rows[0].margin)
    # Whatever the headings, a percentage that follows from two counts shows a coverage file.
    name, columns = _HEADERLESS[0]
    sites = [dict(zip(columns.split(), row.values, strict=False)) for row in table.head[:50] if len(row.values) == 6]
    if len(header.values) == 6 and all(map(_is_site, sites)) and any(map(_is_partly_methylated, sites)):
        return _Layout(name, columns.split(), table.header_index + 1, header.margin)
    return None


def _is_partly_methylated(site: dict[str, str]) -> bool:
    return min(approximate_number(site["methylated"]), approximate_number(site["unmethylated"])) >= 1


def _roles_by_heading(header: Row) -> list[str]:
    """Each column's role, if the headings name a site and its reads. Otherwise the list is empty."""
    headings = [vocabulary.plain(cell) for cell in header.values]
    if headings == list(_DSS):
        return list(_DSS.values())
    roles: list[str] = []
    for heading in headings:
        fitting = (role for role, words in _HEADINGS.items() if role not in roles and re.fullmatch(words, heading))
        roles.append(next(fitting, "_"))
    has_place = {"chrom", "position"} <= {*roles} or {"chrom", "start", "end"} <= {*roles}
    pairs = ({"methylated", "unmethylated"}, {"methylated", "coverage"}, {"percent", "coverage"})
    if not has_place or not any(pair <= {*roles} for pair in pairs):
        return []
    return [role if role != "unmethylated" or "methylated" in roles else "_" for role in roles]


def _confirms(roles: list[str], rows: list[Row]) -> bool:
    """Whether rows without a header are single sites, with counts and percentages that agree."""
    if len(rows[0].values) != len(roles):
        return False
    sites = [dict(zip(roles, row.values, strict=True)) for row in rows if len(row.values) == len(roles)]
    if not all(_is_site(site) for site in sites[:2]) or 2 * sum(map(_is_site, sites)) <= len(sites):
        return False
    if roles[-1] != "percent" or "coverage" in roles:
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
    layout = _layout(table)
    assert layout is not None
    headings = [role if role != "_" else str(number) for number, role in enumerate(layout.roles, 1)]
    table.begin([*[""] * layout.margin, *headings], layout.first_site)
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
        return batch.where(is_one_of(batch.text[table.names.index("modification")], ["m"]))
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
    chrom = as_arrow([genome.chromosome(name) for name in written.dictionary.to_pylist()]).take(written.indices)
    ids = pc.binary_join_element_wise(chrom, as_arrow(pa.array(position.astype(np.int64))), pa.scalar(":", chrom.type))
    features = pd.DataFrame({"id": string_column(ids), **locate(chrom, position=position)})
    return Block(features, [""], beta[:, None], lambda row, _: f"{table.name}, line {batch.lines[row]}")


def _positions(table: Table, numbers: dict[str, Floats]) -> Floats:
    """The cytosine's position from 1. Bismark's coverage files repeat it as the end; bedGraph counts starts from 0."""
    zero_based = table.options.zero_based
    if "position" in numbers:
        return numbers["position"] + bool(zero_based)
    return numbers["start"] + (numbers["end"] > numbers["start"] if zero_based is None else zero_based)


def _betas(numbers: dict[str, Floats]) -> Floats:
    """The methylated share of a site's reads, from the counts if the file has them. It is NaN without a read."""
    if not {"methylated", "coverage"} & set(numbers):
        return numbers["percent"] / 100
    with np.errstate(all="ignore"):
        reads = numbers["methylated"] + numbers["unmethylated"] if "unmethylated" in numbers else numbers["coverage"]
        share = numbers["methylated"] / reads if "methylated" in numbers else numbers["percent"] / 100
    return np.where(reads == 0, np.nan, share)


FORMAT = TableFormat(lambda table: _layout(table) is not None, read_bisulfite, layout="single")
