"""Copy-number segments: IGV SEG, DNAcopy, CNVkit, ASCAT, FACETS, PURPLE, and any table of that shape."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from daskglobal.arraytypes import Floats
from daskglobal.errors import InputError, listing
from daskglobal.genome.chromosomes import is_main_chromosome
from daskglobal.genome.regions import LONGEST
from daskglobal.inputs.formats.cleaning import without_codes
from daskglobal.inputs.formats.depmap import default_entry_column
from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.formats.long import is_long
from daskglobal.inputs.formats.matrix import is_text_column, sample_column
from daskglobal.inputs.formats.segment_values import (
    LOH,
    MEANS,
    choose_value_columns,
    has_copy_number_heading,
    scale_of_values,
)
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Segments, string_column
from daskglobal.inputs.tables.numbers import (
    MISSING,
    WORDS_FOR_NO,
    approximate_number,
    is_number,
    is_one_of,
    matches_pattern,
)
from daskglobal.inputs.tables.table import Batch, Table
from daskglobal.notes import warn

_TOOLS = {"nmajor": "ASCAT", "cnlrmedian": "FACETS", "tcnem": "FACETS", "bafcount": "PURPLE", "locstart": "DNAcopy"}
_SAMPLE = (*vocabulary.SAMPLE, "id", *vocabulary.PATIENT)
_FEATURE = {*vocabulary.IDENTIFIER, *vocabulary.SYMBOL, *vocabulary.ENTREZ} - {"id", "name", "pid", "targetid"}
_PLACE = (vocabulary.CHROM, vocabulary.START, vocabulary.END)
_GROUPED = re.compile(r"\d{1,3}([.,]\d{3})+")  # As in 1,500,000.
_LONGER_THAN_GENES = 200_000


def is_segments(table: Table) -> bool:
    if _has_a_row_for_each_gene(table):
        return False
    chrom, start, end = map(table.find, _PLACE)
    if chrom is None or start is None or end is None:
        return _rows_show_segments(table, 1000)
    if has_copy_number_heading(table):
        return True
    has_mean, has_features = table.find(MEANS) is not None, table.find(_FEATURE) is not None
    places = zip(*map(table.preview, (chrom, start, end)), strict=False)
    are_long = median([*map(_length, places)] or [0]) >= _LONGER_THAN_GENES
    if has_mean and (sample_column(table, vocabulary.SAMPLE) is not None or (are_long and not has_features)):
        return True
    # A sample's column and a place are never a matrix. With a feature's column too, they may be a long table.
    sample = sample_column(table, (*vocabulary.SAMPLE, *vocabulary.PATIENT))
    if (
        sample is not None
        and (sample < chrom or is_text_column(table, sample))
        and not (has_features and is_long(table))
    ):
        return True
    # IGV's rule: a sample, the place, and the value last. A matrix has a feature first, and no name comes twice.
    if chrom != 1 or not 5 <= len(table.names) <= 7:
        return _rows_show_segments(table, _LONGER_THAN_GENES)
    return sample == 0 or has_mean or (_repeats(table) and table.plain_names[0] not in vocabulary.SYMBOL)


def _rows_show_segments(table: Table, least_length: int) -> bool:
    """Whether the rows start with a name that repeats and a long stretch of a chromosome, whatever the headings."""
    if not 5 <= len(table.names) <= 30 or table.plain_names[0] in _FEATURE or not table.head:
        return False
    return median(_length(row.values[1:]) for row in table.head) > least_length and _repeats(table)


def _has_a_row_for_each_gene(table: Table) -> bool:
    """Whether the table is a sample's copy number at genes, as the GDC and CNVkit write it."""
    if table.plain_names[0] in ("geneid", *vocabulary.ENSEMBL):
        return True
    return table.plain_names[0] in _FEATURE and sample_column(table, _SAMPLE) is None and not _repeats(table)


def _repeats(table: Table) -> bool:
    """Whether the names in the first column repeat, as samples do and features do not."""
    names = [row.values[0] for row in table.head]
    if _lacks_header(table, 1):  # No matrix is read without a header, so one repeat is enough.
        return len({table.rows[table.header_index].values[0], *names}) <= len(names)
    return 2 * len(set(names)) <= len(names)


def _length(cells: Sequence[str]) -> float:
    """The length of the stretch that a chromosome, a start and an end describe, or -1 if the cells are none."""
    if len(cells) < 3 or not is_main_chromosome(cells[0]) or not all(map(is_number, cells[1:3])):
        return -1
    start, end = (
        approximate_number(re.sub("[.,]", "", cell) if _GROUPED.fullmatch(cell) else cell) for cell in cells[1:3]
    )
    return end - start if 0 <= start <= end <= LONGEST else -1


def _lacks_header(table: Table, chrom: int) -> bool:
    """Whether the row that was taken for the header is a segment, with its chromosome in this column."""
    return not table.options.header_line and _length(table.rows[table.header_index].values[chrom:]) >= 0


def read_segments(table: Table, context: ReadContext) -> Segments:
    chrom, start, end = _place_columns(table)
    sample = _sample_column(table, chrom)
    tool = next((tool for word, tool in _TOOLS.items() if word in table.plain_names), "SEG")
    if table.plain_names[chrom] == "chromosome" and {"gene", "log2"} <= set(table.plain_names):
        tool = "CNVkit"
    others = [column for column, name in enumerate(table.names) if name and column not in (sample, chrom, start, end)]
    values = choose_value_columns(table, sample, others)
    batch = _read_rows(table, sample, chrom, [start, end, *values.columns])
    starts, ends = np.floor(batch.numbers[:, :2].T + 0.5)
    # CNVkit counts from 0, as BED does.
    starts += tool == "CNVkit" if table.options.zero_based is None else table.options.zero_based
    _check_rows(table, batch, sample, (chrom, start, end), starts, ends)
    with np.errstate(invalid="ignore", over="ignore"):
        value = without_codes(batch.numbers[:, 2:], table.options.missing_numbers).sum(axis=1)
    if values.scale == LOH:
        value = np.where(np.isnan(value) | (value == -1), np.nan, value < 0.5)  # PURPLE's copy numbers are fractions.
    names = string_column([""] * len(value) if sample is None else batch.text[sample])
    frame = pd.DataFrame(
        {"sample": names, "chrom": string_column(batch.text[chrom]), "value": value, "line": batch.lines}
    )
    frame = frame.assign(start=np.maximum(starts, 1).astype(np.int64), end=ends.astype(np.int64))
    if sample is not None and not table.options.id_column:
        _report_segment_names(table, sample, frame)
    scale, confirmed = (values.scale, True) if values.scale else scale_of_values(table.name, frame)
    measure = " + ".join(("column " * table.names[each].isdecimal()) + table.names[each] for each in values.columns)
    return Segments(table.name, f"{tool} segments", frame, scale, measure, sample is not None, confirmed)


def _place_columns(table: Table) -> tuple[int, int, int]:
    """The columns of the chromosome, start and end. A file without a header gets one, with its values numbered."""
    for n_names, headings in ((1, ["sample", "chrom", "start", "end"]), (0, ["chrom", "start", "end"])):
        if _lacks_header(table, n_names):
            row = table.rows[table.header_index]
            numbers = map(str, range(row.margin + len(headings) + 1, max(len(row.cells), row.extent) + 1))
            table.begin([*[""] * row.margin, *headings, *numbers], table.header_index)
            break
    chrom, start, end = map(table.find, _PLACE)
    if chrom is not None and start is not None and end is not None:
        return chrom, start, end
    margin = min((row.margin for row in table.head), default=0)
    if len(table.names) < margin + 5 or not any(_length(row.cells[margin + 1 :]) >= 0 for row in table.head):
        raise InputError(
            f"{table.name} is not a segment file. It needs a sample, chromosome, start, end and value, in that order "
            "or under those headings."
        )
    return margin + 1, margin + 2, margin + 3


def _sample_column(table: Table, chrom: int) -> int | None:
    if table.options.id_column:
        return table.column(table.options.id_column)
    sample = sample_column(table, _SAMPLE)
    if sample is None and chrom and table.names[chrom - 1] and not any(table.names[: chrom - 1]):
        return chrom - 1
    return sample


def _read_rows(table: Table, sample: int | None, chrom: int, numbers: list[int]) -> Batch:
    """All rows but totals and, in DepMap's files, the runs that are not their model's default."""
    is_default = default_entry_column(table)
    label = chrom if sample is None else sample
    first = 0 if 0 not in numbers and table.names[0] else label
    batch = table.read(sorted({column for column in (first, label, chrom, is_default) if column is not None}), numbers)
    labels = pc.if_else(pc.equal(batch.text[label], ""), batch.text[first], batch.text[label])
    is_summary = matches_pattern(labels, vocabulary.SUMMARY_PATTERN)
    if is_summary.any():
        names = listing(map(repr, dict.fromkeys(labels.filter(is_summary).to_pylist())))
        warn(f"{table.name}, line {batch.lines[is_summary][0]}: left out {names}, since a summary is no segment.")
    batch = batch.where(
        ~is_summary if is_default is None else ~is_summary & ~is_one_of(batch.text[is_default], WORDS_FOR_NO)
    )
    if not len(batch.lines):
        raise table.no_rows()
    return batch


def _check_rows(
    table: Table, batch: Batch, sample: int | None, place: tuple[int, int, int], starts: Floats, ends: Floats
) -> None:
    chrom, start, end = place
    faults = {
        chrom: (is_one_of(batch.text[chrom], MISSING), "the chromosome is missing"),
        start: (~((starts >= 0) & (starts <= LONGEST)), "the start is not a position"),
        end: (~((ends >= starts - 1) & (ends <= LONGEST)), "the end is missing, or lies before the start"),
    }
    if sample is not None and sample != chrom:
        faults[sample] = is_one_of(batch.text[sample], [""]), "the sample is missing"
    for column, (wrong, fault) in faults.items():
        if wrong.any():
            raise InputError(
                f"{table.place(batch.lines[wrong.argmax()], column)}: {fault}. Correct or delete the line."
            )


def _report_segment_names(table: Table, sample: int, segments: pd.DataFrame) -> None:
    """Warn where the column that was taken for the samples seems to name one sample's segments."""
    if len(segments) < 3 or table.plain_names[sample] in vocabulary.SAMPLE or not segments["sample"].is_unique:
        return
    places = segments.sort_values(["chrom", "start"])[["chrom", "start", "end"]].itertuples(index=False)
    if not any(left.chrom == right.chrom and right.start < left.end for left, right in pairwise(places)):
        warn(
            f"{table.name}: {table.names[sample]} is taken for the sample, and then each has one segment. If it names "
            "segments, delete the column; if not, confirm it with --id-column."
        )


FORMAT = TableFormat(is_segments, read_segments, layout="segments", general=True)
