"""Which column of a segment file holds its values, and on which scale they are."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from daskglobal.errors import InputError, listing
from daskglobal.inputs.tables.options import SCALES
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import warn

LOG_RATIOS, ABSOLUTE, RATIOS = SCALES["log-ratio"], SCALES["absolute"], SCALES["ratio"]
LOH = "loss of heterozygosity (0 or 1)"

# The headings of known tools, best first.
MEANS = ("segmean", "segmentmean", "mean", "value", "segmentvalue")  # These do not tell the scale.
_LOGS = ("cnlrmedian", "log2", "log2ratio", "logratio", "logr", "log2copyratio", "meanlog2copyratio", "segcn")
_TOTALS = ("tcnem", "copynumber", "cn", "tcn", "totalcn", "totalcopynumber", "modaltotalcn", "cnt")
_MAJORS = ("nmajor", "majorcn", "majorallelecopynumber", "majorcopynumber", "cn1")
_MINORS = ("nminor", "lcnem", "lcn", "minorallelecopynumber", "minoralleleploidy", "minorcopynumber", "minorcn", "cn2")

# How other tools put the same words together. A heading with "normal" in it fits none of these.
_FILLER = "(seg|segment|segmented|mean|median|avg|tumou?r|corrected|adjusted|normali[sz]ed|em|est|posterior50)*"
_COPIES = "(cn|copynumber|copies)"
_LOG_PATTERN = re.compile(f"{_FILLER}(log2?(copy)?r(atio)?|log2(fc|cn)?|lrr|l2r|cnlr){_FILLER}")
_TOTAL_PATTERN = re.compile(
    f"{_FILLER}((n|tot|total|abs|absolute|modal|integer)*(t?{_COPIES})(tot|total)?|ntot|ntotal){_FILLER}"
)
_MEAN_PATTERN = re.compile("seg(ment)?(median|avg|average|val|copynumber)|(mean|median|copy|depth)ratio")
_MAJOR_PATTERN = re.compile(f"{_FILLER}((n|{_COPIES})?maj(or)?(allele)?{_COPIES}?(1a)?|(n|cn)a){_FILLER}")
_MINOR_PATTERN = re.compile(f"{_FILLER}(((n|{_COPIES})min(or)?|minor)(allele)?{_COPIES}?(1a)?|(n|cn)b|bcn){_FILLER}")
_NEVER_THE_VALUE = re.compile(
    r"mark|probe|snp|bins|point|target|count|^num|^n$|nhet|length|size|width|purity|cellularity|pval|^p$|qval|"
    r"fdr|loglik|weight|depth$|baf|maf|^sd|sd$|stdd?ev|^ci|normal(?!i[sz])|germline|index|id$|^seg(ment)?(no)?$|"
    r"^row|^gc|start|end$|ignore|frac|ccf|^cf|conf|qual|maj|min(or)?$|minor"
)
_MOST_COPIES = 20  # Whole numbers that are mostly larger count markers or bases.
_LONG_STRETCH = 5e7  # Some files list only a sample's few focal events, so only this many bases show its baseline.


@dataclass(frozen=True)
class ValueColumns:
    """The columns whose sum is a segment's value, and their scale if their headings or the user tell it."""

    columns: list[int]
    scale: str | None


def has_copy_number_heading(table: Table) -> bool:
    if table.find((*_LOGS, *_TOTALS, *_MAJORS, *MEANS[:2])) is not None:
        return True
    patterns = (_LOG_PATTERN, _TOTAL_PATTERN, _MEAN_PATTERN)
    return len(table.names) < 30 and any(_fitting(table, pattern) for pattern in patterns)


def choose_value_columns(table: Table, sample: int | None, others: Collection[int]) -> ValueColumns:
    """The columns that the user or a heading names, else the only one among `others` whose content fits."""
    stated = SCALES.get(table.options.scale or "")
    if table.options.loh:
        return ValueColumns([_minor_allele(table)], LOH)
    if table.options.value_column:
        named = _named_by_user(table, table.options.value_column)
        return replace(named, scale=stated or named.scale)
    offers = [*_by_known_heading(table, stated), *_by_similar_heading(table, stated)]
    for offer in offers or _by_content(table, sample, others, stated):
        if stated in (None, offer.scale) or (offer.scale is None and stated != ABSOLUTE):
            return replace(offer, scale=stated or offer.scale)
    raise InputError(
        f"{table.name} has no column of {stated or 'values'} among {listing(table.names, 20)}. "
        "Name one with --value-column" + (", or leave out --scale." if stated else ".")
    )


def _fitting(table: Table, pattern: re.Pattern[str]) -> list[int]:
    """The columns of numbers whose headings fit a pattern."""
    columns = (column for column, name in enumerate(table.plain_names) if len(name) < 60 and pattern.fullmatch(name))
    return [column for column in columns if len(table.preview_numbers(column))]


def _minor_allele(table: Table) -> int:
    minor = table.find(_MINORS)
    if minor is None and len(similar := _fitting(table, _MINOR_PATTERN)) == 1:
        minor = similar[0]
    if minor is None:
        raise InputError(
            f"{table.name} has no minor allele's copy number, which --loh needs. ASCAT, FACETS and PURPLE give one; "
            "if this file has one, call its column nMinor."
        )
    return minor


def _named_by_user(table: Table, heading: str) -> ValueColumns:
    """One column, or the sum of several that are written as A+B."""
    headings = [heading] if heading in table.names else heading.split("+")
    columns = [table.column(each.strip()) for each in headings]
    name = table.plain_names[columns[0]]
    if name in _LOGS or _LOG_PATTERN.fullmatch(name):
        return ValueColumns(columns, LOG_RATIOS)
    counts_copies = name in (*_TOTALS, *_MAJORS, *_MINORS) or len(columns) > 1
    return ValueColumns(columns, ABSOLUTE if counts_copies else None)


def _by_known_heading(table: Table, stated: str | None) -> list[ValueColumns]:
    log, mean, total, major, minor = map(table.find, (_LOGS, MEANS, _TOTALS, _MAJORS, _MINORS))
    offers = []
    if log is not None:
        offers.append(ValueColumns([log], LOG_RATIOS))
    if mean is not None:
        offers.append(ValueColumns([mean], stated if total is None else None))
    if total is not None:
        offers.append(ValueColumns([total], ABSOLUTE))
    elif major is not None and minor is not None:
        offers.append(ValueColumns([major, minor], ABSOLUTE))
    return offers


def _by_similar_heading(table: Table, stated: str | None) -> list[ValueColumns]:
    """Headings that fit a pattern alone. In IGV's layout the value comes last, so such a column is offered first."""
    last = len(table.names) - 1
    means = _fitting(table, _MEAN_PATTERN)
    totals = [column for column in _fitting(table, _TOTAL_PATTERN) if column not in means]
    offers = [
        ValueColumns(columns[-1:], scale)
        for columns, scale in ((_fitting(table, _LOG_PATTERN), LOG_RATIOS), (totals, ABSOLUTE), (means, stated))
        if len(columns) == 1 or last in columns
    ]
    majors, minors = _fitting(table, _MAJOR_PATTERN), _fitting(table, _MINOR_PATTERN)
    if len(majors) == len(minors) == 1:
        offers.append(ValueColumns(majors + minors, ABSOLUTE))
    return sorted(offers, key=lambda offer: offer.columns != [last])


def _by_content(table: Table, sample: int | None, others: Collection[int], stated: str | None) -> list[ValueColumns]:
    """Log ratios confirm themselves, by their signs. Anything else is taken with a warning, if it has no rival."""
    candidates = [column for column in others if _may_be_value(table, sample, column)]
    signed = [column for column in candidates if _look_like_log_ratios(table, column)]
    # By IGV's rule the value comes last, so another column does not win over a last one that could be the value.
    last_is_rival = len(table.names) - 1 in set(candidates) - set(signed)
    if len(signed) == 1 and not last_is_rival and stated in (None, LOG_RATIOS):
        return [ValueColumns(signed, LOG_RATIOS)]
    # SEG has the number of markers, and then the value.
    is_seg = len(others) == 2 and candidates == list(others) and not _is_whole(table, candidates[1])
    if is_seg and _is_whole(table, candidates[0]):
        candidates = candidates[1:]
    elif signed and signed[-1] == len(table.names) - 1:
        candidates = signed[-1:]
    if len(candidates) > 1:
        raise InputError(
            f"{table.name}: which of the columns {listing((table.names[column] for column in candidates), 20)} holds "
            "the values? Name it with --value-column, or two alleles' as A+B."
        )
    for column in candidates:
        warn(
            f"{table.name}: no heading names the values, so those in column {table.names[column]} are taken. "
            "To confirm that or to choose another, give --value-column."
        )
    return [ValueColumns([column], stated) for column in candidates]


def _may_be_value(table: Table, sample: int | None, column: int) -> bool:
    numbers = table.preview_numbers(column)
    if not len(numbers) or _NEVER_THE_VALUE.search(table.plain_names[column]):
        return False
    if _is_whole(table, column) and np.median(numbers) > _MOST_COPIES:
        return False
    # A ploidy or a purity is one number for all of a sample's segments.
    cells = table.preview(column)
    samples = [""] * len(cells) if sample is None else table.preview(sample)
    n_samples = len(set(samples))
    varies = len(set(zip(samples, cells, strict=False))) > n_samples
    return varies or (len(cells) < 2 * n_samples and "ploidy" not in table.plain_names[column])


def _is_whole(table: Table, column: int) -> bool:
    return not np.mod(table.preview_numbers(column), 1).any()


def _look_like_log_ratios(table: Table, column: int) -> bool:
    numbers = table.preview_numbers(column)
    return bool((numbers < 0).any() and np.median(np.abs(numbers)) < 2 and not _is_whole(table, column))


def scale_of_values(name: str, segments: pd.DataFrame) -> tuple[str, bool]:
    """The scale, and whether the values confirm it. Log ratios lie around 0, ratios around 1, and copies around 2."""
    known = segments[np.isfinite(segments["value"])]
    value, length = known["value"], (known["end"] - known["start"] + 2).astype(float)
    bases = known.assign(length=length, high=length * (value >= 1.4), negative=value < 0)
    sums = bases.groupby("sample", sort=False)[["length", "high", "negative"]].sum()
    absolute = (sums["negative"] == 0) & (sums["high"] > sums["length"] / 2)
    ratios = (sums["negative"] > 0) & (sums["high"] < sums["length"] / 10)
    if (surely_absolute := absolute & (sums["length"] > _LONG_STRETCH)).any() and ratios.any():
        raise InputError(
            f"{name} seems to mix scales: {surely_absolute.idxmax()} has absolute copy numbers and {ratios.idxmax()} "
            "has log ratios. Convert them to one scale or, if they are on one, name it with --scale."
        )
    if (value < 0).any():
        # An estimate of no copies may fall just below 0, and -1 may stand for unknown.
        mostly_high = sums["high"].sum() > max(length.sum() / 2, _LONG_STRETCH)
        return (ABSOLUTE if mostly_high and value.min() >= -1 else LOG_RATIOS), True
    if (bool((value == value.round()).all()) and value.max() > 1) or absolute.mean() > 0.5:
        return ABSOLUTE, True
    near_one = length[value.between(0.75, 1.25)].sum()
    return (RATIOS if near_one > max(length.sum() / 2, _LONG_STRETCH) else LOG_RATIOS), False
