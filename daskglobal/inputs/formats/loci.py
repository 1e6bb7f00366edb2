"""The columns that say where a feature lies and what else it is called, in a matrix or in an annotation table."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.arraytypes import AnyArray, Floats, Integers
from daskglobal.errors import InputError
from daskglobal.genome.regions import LONGEST
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import extract_group, string_column
from daskglobal.inputs.tables.numbers import MISSING, MISSING_TEXT, is_number, is_one_of, matches_pattern
from daskglobal.inputs.tables.table import Batch, Table

LOCUS = ["chrom", "position", "start", "end", "strand"]
_PLUS = ["+", "1", "+1", "1.0", "1,0", "plus", "forward"]
_MINUS = ["-", "−", "-1", "−1", "-1.0", "-1,0", "minus", "reverse"]
# Illumina's F and R describe a probe's design, and say nothing of a gene.
_NO_STRAND = [*(word for word in MISSING if word != "-"), "*", "0", "0.0", "f", "r", "top", "bot", "+/-"]
_LONGEST_IN_KB = 300_000
_SIGNS = ({"+", "-"}, {"+"}, {"plus", "minus"}, {"forward", "reverse"})
ROLE_HEADINGS = {
    "chrom": vocabulary.CHROM,
    "start": vocabulary.START,
    "end": vocabulary.END,
    "position": (*vocabulary.POSITION, *vocabulary.POSITION_UNITS),
    "strand": vocabulary.STRAND,
    "symbol": vocabulary.SYMBOL,
    "entrez": vocabulary.ENTREZ,
    "ensembl": vocabulary.ENSEMBL,
}


@dataclass
class FeatureColumns:
    """A table's columns by their role. `zero_based` is for starts as BED counts them."""

    table: Table
    roles: dict[str, int]
    zero_based: bool = False

    @property
    def _start_offset(self) -> bool:
        stated = self.table.options.zero_based
        return self.zero_based if stated is None else stated

    @classmethod
    def find(cls, table: Table, among_columns: list[int]) -> "FeatureColumns":
        names = [table.plain_names[column] for column in among_columns]
        found = {role: vocabulary.find(names, words) for role, words in ROLE_HEADINGS.items()}
        roles = {role: among_columns[index] for role, index in found.items() if index is not None}
        if "chrom" not in roles or not {"start", "position"} & set(roles):
            roles = {role: column for role, column in roles.items() if role not in LOCUS}
        for column in among_columns:  # GCT's Description holds a symbol or an Ensembl identifier, and so may a Name.
            cells = table.preview(column)
            if "ensembl" not in roles and cells and all(cell.startswith("ENS") and "G0" in cell for cell in cells):
                roles["ensembl"] = column
        if {"start", "end"} <= set(roles) and not {"strand", "position"} & set(roles):
            # Without its strand a gene would lie at its midpoint, so a column of + and - is one under any heading.
            signs = (column for column in among_columns if {*table.preview(column)} - {"", ".", "*"} in _SIGNS)
            if (strand := next(signs, None)) is not None:
                roles["strand"] = strand
        if "symbol" in roles and (roles["symbol"] == roles.get("ensembl") or _all_numbers(table, roles["symbol"])):
            del roles["symbol"]
        return cls(table, roles)

    @property
    def columns(self) -> list[int]:
        return sorted(set(self.roles.values()))

    def frame(self, batch: Batch) -> pd.DataFrame:
        """The features of a batch that holds `columns` as text."""
        frame: dict[str, Any] = {}
        for role in ("id", "symbol", "entrez", "ensembl"):
            if role in self.roles:
                frame[role] = string_column(_cleaned_names(batch.text[self.roles[role]], role))
        if "chrom" in self.roles:
            frame |= self._loci(batch)
        return pd.DataFrame(frame, index=pd.RangeIndex(len(batch.lines)))

    def _loci(self, batch: Batch) -> dict[str, Any]:
        chrom = batch.text[self.roles["chrom"]]
        chrom = pc.if_else(is_one_of(chrom, [*MISSING, "*", "0", "multi", "---"]), "", chrom)
        found = {role: self._coordinates(batch, role) for role in ("start", "end", "position") if role in self.roles}
        if "start" in found:
            found["start"] += self._start_offset
        if "end" in found and "start" in found:
            backwards = (found["end"] < found["start"] - self._start_offset) & (found["end"] > 0)
            if backwards.any():
                where = self.table.place(batch.lines[backwards.argmax()], self.roles["end"])
                raise InputError(f"{where}: the end lies before the start. Give the lower one first on either strand.")
        strand = self._strand(batch) if "strand" in self.roles else None
        return locate(chrom, strand=strand, **found)

    def _coordinates(self, batch: Batch, role: str) -> Floats:
        column = self.roles[role]
        values = self.table.parse_numbers(batch.text[column], batch.lines, column)
        values *= vocabulary.POSITION_UNITS.get(self.table.plain_names[column], 1)
        if (values > LONGEST).any():
            where = self.table.place(batch.lines[(values > LONGEST).argmax()], column)
            raise InputError(f"{where}: no chromosome is so long. Check the column.")
        # Midpoints end in .5, and positions in kilobases or megabases in anything.
        small = values[values > 0] if not (values > _LONGEST_IN_KB).any() else values[:0]
        has_unit = self.table.plain_names[column] in vocabulary.POSITION_UNITS
        if not has_unit and 2 * np.count_nonzero(np.mod(small, 0.5)) > len(small):
            raise InputError(
                f"{self.table.name}: {self.table.names[column]} holds fractions, so it does not count bases. "
                "Convert it, or give one position in a column called position_kb or position_mb."
            )
        return np.asarray(np.floor(values + 0.5))

    def _strand(self, batch: Batch) -> Integers:
        column = self.roles["strand"]
        plus, minus = is_one_of(batch.text[column], _PLUS), is_one_of(batch.text[column], _MINUS)
        wrong = ~(plus | minus | is_one_of(batch.text[column], _NO_STRAND))
        if wrong.any():
            row = int(wrong.argmax())
            where = self.table.place(batch.lines[row], column)
            raise InputError(f"{where}: {batch.text[column][row].as_py()!r} is not a strand. Write + or -, or 1 or -1.")
        return plus.astype(np.int8) - minus


def locate(
    chrom: Any,
    position: AnyArray | None = None,
    start: AnyArray | None = None,
    end: AnyArray | None = None,
    strand: Integers | None = None,
) -> dict[str, Any]:
    """The `LOCUS` columns from 1-based coordinates: a given position, else the TSS, else the midpoint."""
    columns = {}
    if start is not None and end is not None:
        start = np.where((start == 0) & (end > 0), 1, start)
        end = np.where(end >= 0, np.maximum(start, end), np.nan)
        sign = np.zeros(len(start), np.int8) if strand is None else strand
        anchor = np.select([sign > 0, sign < 0], [start, end], (start + end) // 2)
        position = anchor if position is None else np.where(position > 0, position, anchor)
        columns = {"start": start, "end": end}
    position = start if position is None else position
    assert position is not None
    placed = (position > 0) & np.asarray(pc.not_equal(chrom, ""))
    columns = {"position": position, **columns}
    loci = {name: np.where(placed & (bases > 0), bases, 0).astype(np.int64) for name, bases in columns.items()}
    if strand is not None:
        loci["strand"] = np.where(placed, strand, 0).astype(np.int8)
    return {"chrom": string_column(pc.if_else(placed, chrom, "")), **loci}


def loci_from_names(names: Any) -> pd.DataFrame:
    """The loci of features that are all called after them, such as `17:37800000` or `chr8:100-200`; else none."""
    pattern = r"^(chr\w+[:_]|(\d\d?|[XY]|MT):)\d{1,10}([-:_].*)?$"
    if not (matches_pattern(names[:100], pattern).all() and matches_pattern(names, pattern).all()):
        return pd.DataFrame({"chrom": string_column(pa.nulls(len(names))), "position": np.zeros(len(names), np.int64)})
    start, end = (
        pc.if_else(pc.equal(bases, ""), None, bases).cast(pa.float64()).to_numpy(zero_copy_only=False)
        for bases in (
            extract_group(names, r"[:_](?P<found>\d+)"),
            extract_group(names, r"[:_]\d+[-_](?P<found>\d{1,10})$"),
        )
    )
    spans = {"start": start, "end": end} if (end >= start).all() else {"position": start}
    return pd.DataFrame(locate(extract_group(names, r"^(?P<found>.+?)[:_]\d"), **spans))


def _all_numbers(table: Table, column: int) -> bool:
    return all(map(is_number, table.preview(column)))


def _cleaned_names(cells: Any, role: str) -> Any:
    """Empty the placeholders, such as ?. NaN and NULL are genes of the fly, so an identifier may be either."""
    placeholders = (
        ["", "?", ".", "-", "--", "---", "na", "n/a", "#n/a"] if role == "id" else [*MISSING_TEXT, "?", "-", "---"]
    )
    if role == "symbol" and matches_pattern(cells, "[;,]|///").any():
        cells = pc.replace_substring_regex(cells, r"\s*([;,]|///).*", "")
    if role == "entrez":
        cells, placeholders = pc.replace_substring_regex(cells, r"[.,]0$", ""), [*placeholders, "0"]
    return pc.if_else(is_one_of(cells, placeholders), "", cells)
