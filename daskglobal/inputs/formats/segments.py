"""Copy-number segments: IGV SEG, DNAcopy, CNVkit, ASCAT, FACETS and PURPLE."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Floats
from daskglobal.errors import InputError, listing
from daskglobal.genome.regions import LONGEST
from daskglobal.inputs.formats.format import ReadContext, TableFormat
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Segments, strings
from daskglobal.inputs.tables.numbers import MISSING, among
from daskglobal.inputs.tables.options import SCALES
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import warn

LOG_RATIOS, ABSOLUTE, LOH = SCALES["log-ratio"], SCALES["absolute"], "loss of heterozygosity (0 or 1)"
_MEANS = ("segmean", "segmentmean", "mean", "value", "segmentvalue")  # These names do not tell the scale.
_RATIOS = ("cnlrmedian", "log2", "log2ratio", "logratio", "logr", "log2copyratio", "meanlog2copyratio", "segcn")
_TOTALS = ("tcnem", "copynumber", "cn", "tcn", "totalcn", "totalcopynumber", "modaltotalcn", "cnt")
_MAJORS = ("nmajor", "majorcn", "majorallelecopynumber", "majorcopynumber", "cn1")
_MINORS = ("nminor", "lcnem", "lcn", "minorallelecopynumber", "minoralleleploidy", "minorcopynumber", "minorcn", "cn2")
_TOOLS = {"nmajor": "ASCAT", "cnlrmedian": "FACETS", "tcnem": "FACETS", "bafcount": "PURPLE", "locstart": "DNAcopy"}
_SAMPLE = (*vocabulary.SAMPLE, "id", *vocabulary.PATIENT)


@dataclass(frozen=True)
class _Values:
    """The columns whose sum is a segment's value, and their scale if their names tell it."""

    columns: list[int]
    scale: str | None


def is_segments(table: Table) -> bool:
    if any(table.find(words) is None for words in (vocabulary.CHROM, vocabulary.START, vocabulary.END)):
        return False
    if table.plain_names[0] in ("geneid", *vocabulary.ENSEMBL):  # The GDC's copy number of each gene.
        return False
    if table.find((*_RATIOS, *_TOTALS, *_MAJORS, *_MEANS[:2])) is not None:
        return True
    if table.find(vocabulary.SAMPLE) is not None and table.find(_MEANS) is not None:
        return True
    # IGV's rule: a sample, the place, and the value last. A matrix has a feature first, and no name comes twice.
    first = table.preview(0)
    in_order = table.find(vocabulary.CHROM) == 1 and 5 <= len(table.names) <= 7
    repeats = 2 * len(set(first)) <= len(first) and table.plain_names[0] not in vocabulary.SYMBOL
    return in_order and (table.plain_names[0] in vocabulary.SAMPLE or repeats or table.find(_MEANS) is not None)


def read_segments(table: Table, context: ReadContext) -> Segments:
    chrom, start, end = map(table.find, (vocabulary.CHROM, vocabulary.START, vocabulary.END))
    if chrom is None or start is None or end is None:
        if len(table.names) < 5:
            raise InputError(
                f"{table.name} is not a segment file. It needs a sample, chromosome, start, end and value."
            )
        chrom, start, end = 1, 2, 3
    sample = table.column(table.options.id_column) if table.options.id_column else table.find(_SAMPLE)
    if sample is None and chrom == 1 and table.names[0]:
        sample = 0
    tool = next((tool for word, tool in _TOOLS.items() if word in table.plain_names), "SEG")
    if table.plain_names[chrom] == "chromosome" and {"gene", "log2"} <= set(table.plain_names):
        tool = "CNVkit"
    values = _choose_values(table, end)
    batch = table.read([chrom] if sample is None else [chrom, sample], [start, end, *values.columns])
    starts, ends = np.floor(batch.numbers[:, :2].T + 0.5)
    # CNVkit counts from 0, as BED does.
    starts += tool == "CNVkit" if table.options.zero_based is None else table.options.zero_based
    faults = {
        chrom: (among(batch.text[chrom], MISSING), "the chromosome is missing"),
        start: (~((starts >= 0) & (starts <= LONGEST)), "the start is not a position"),
        end: (~((ends >= starts - 1) & (ends <= LONGEST)), "the end is missing, or lies before the start"),
    }
    if sample is not None:
        faults[sample] = among(batch.text[sample], [""]), "the sample is missing"
    for column, (wrong, fault) in faults.items():
        if wrong.any():
            raise InputError(
                f"{table.place(batch.lines[wrong.argmax()], column)}: {fault}. Correct or delete the line."
            )
    value = batch.numbers[:, 2:].sum(axis=1)
    if values.scale == LOH:
        value = np.where(np.isnan(value), np.nan, value < 0.5)  # PURPLE's copy numbers are fractions.
    names = strings([""] * len(value) if sample is None else batch.text[sample])
    frame = pd.DataFrame({"sample": names, "chrom": strings(batch.text[chrom]), "value": value, "line": batch.lines})
    frame = frame.assign(start=np.maximum(starts, 1).astype(np.int64), end=ends.astype(np.int64))
    scale = values.scale or _scale_of(table.name, frame)
    measure = " + ".join(table.names[index] for index in values.columns)
    return Segments(table.name, f"{tool} segments", frame, scale, measure, named=sample is not None)


def _choose_values(table: Table, end: int) -> _Values:
    options = table.options
    ratio, total, major, minor = map(table.find, (_RATIOS, _TOTALS, _MAJORS, _MINORS))
    stated = SCALES.get(options.scale or "")
    if options.loh:
        if minor is None:
            raise InputError(
                f"{table.name} has no minor allele's copy number, which --loh needs. ASCAT, FACETS and PURPLE give one."
            )
        return _Values([minor], LOH)
    if options.value_column:
        column = table.column(options.value_column)
        name = table.plain_names[column]
        told = LOG_RATIOS if name in _RATIOS else ABSOLUTE if name in (*_TOTALS, *_MAJORS, *_MINORS) else None
        return _Values([column], stated or told)
    offers = []
    if ratio is not None:
        offers.append(_Values([ratio], LOG_RATIOS))
    if (mean := table.find(_MEANS)) is not None:
        offers.append(_Values([mean], stated if total is None else None))
    if total is not None:
        offers.append(_Values([total], ABSOLUTE))
    elif major is not None and minor is not None:
        offers.append(_Values([major, minor], ABSOLUTE))
    if not offers and len(table.names) - 1 > end:
        offers.append(_Values([len(table.names) - 1], stated))
    for offer in offers:
        if stated in (None, offer.scale) or (offer.scale is None and stated == LOG_RATIOS):
            return _Values(offer.columns, stated or offer.scale)
    raise InputError(
        f"{table.name} has no column of {stated or 'values'} among {listing(table.names, 20)}. "
        "Name one with --value-column" + (", or leave out --scale." if stated else ".")
    )


def _scale_of(name: str, segments: pd.DataFrame) -> str:
    """Tell the scale from the values. Log ratios lie around 0, and copy numbers around 2 and never below 0."""
    known = segments[np.isfinite(segments["value"])]
    length: Floats = (known["end"] - known["start"] + 2).to_numpy(float)
    by_sample = known.assign(length=length, high=length * (known["value"] >= 1.4), below=known["value"] < 0)
    sums = by_sample.groupby("sample", sort=False)[["length", "high", "below"]].sum()
    absolute = (sums["below"] == 0) & (sums["high"] > sums["length"] / 2)
    ratios = (sums["below"] > 0) & (sums["high"] < sums["length"] / 10)
    # A few focal amplifications are all that some files list of a sample, so only a long stretch counts.
    if (surely := absolute & (sums["length"] > 5e7)).any() and ratios.any():
        raise InputError(
            f"{name} seems to mix scales: {surely.idxmax()} has absolute copy numbers and {ratios.idxmax()} has log "
            "ratios. Convert them to one scale or, if they are on one, name it with --scale."
        )
    whole = bool((known["value"] == known["value"].round()).all()) and known["value"].max() > 1
    if sums["below"].any():
        return LOG_RATIOS
    if whole or absolute.mean() > 0.5:
        return ABSOLUTE
    if len(known) >= 20:
        warn(f"{name} is taken for log ratios, though no value is below 0. If they are not, give --scale absolute.")
    return LOG_RATIOS


FORMAT = TableFormat(is_segments, read_segments, layout="segments", general=True)
