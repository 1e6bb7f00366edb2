"""Matrices with several columns for each sample, such as a beta value and its detection p-value.

GenomeStudio, GEO's supplementary files, the GDC's merged downloads, CPTAC and MaxQuant all write them. A heading is
then a sample's name with a measure after it or before it.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from daskglobal.errors import InputError, listing, unknown
from daskglobal.inputs.tables.table import Table
from daskglobal.inputs.tables.vocabulary import plain
from daskglobal.notes import note, warn

_GAP = r"[\s._:|-]"
# What may be a layer's values, best first. A space stands for any gap, or none.
_VALUES = (
    "betas?",
    "m values?",
    "counts?|unstranded|reads",
    "tpm",
    "[fr]pkm|[cr]pm",
    "copy numbers?",
    "log2? (r )?ratios?|lrr|log2?r",
    "intensity|abundance|ibaq|signal|expression|dosage|area",
)
# What only accompanies them.
_QUALITY = (
    "[pq] val(ue)?s?|detection( p| score)?|det p|fdr|coverage|depth|n? (beads|arrays)|std (err(or)?|dev)|calls?|flags?|"
    "b allele freq|baf|peptides|psms|(un)?methylated"
)
_PARTIAL = "min|max|minimum|maximum|major|minor|(un)?methylated|(un)?meth"  # These make a value a part or a bound.
_QUALIFIER = (
    "avg|mean|median|raw|normali[sz]ed|norm|unshared|unique|total|expected|read|spectral|(max)?lfq|detection|det|"
    f"bead|abs|log2?|scaled|{_PARTIAL}"
)
_MEASURE = f"(({_QUALIFIER}) ){{0,3}}({'|'.join(_VALUES)}|{_QUALITY})( (values?|a|b|uq|grn|red|min|max))?"


def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace(" ", f"{_GAP}*"), re.IGNORECASE)


_AFTER_SAMPLE = _compiled(f"(?P<sample>.+?){_GAP}+(?P<measure>{_MEASURE})")
_BEFORE_SAMPLE = _compiled(f"(?P<measure>{_MEASURE}){_GAP}+(?P<sample>.+)")
_ALONE = _compiled(rf"(?P<measure>{_MEASURE})([._]+\d+)?")  # R and pandas number a heading that repeats.
_NO_VALUE = _compiled(f"^(({_QUALIFIER}) )*({_QUALITY})$|^({_PARTIAL})(?!lfq)|(min|max|signal (a|b|grn|red))$")
_ByMeasure = dict[str, list[tuple[str, int]]]  # Each measure's samples with their columns. A bare name has measure "".


class SampleColumns(NamedTuple):
    columns: list[int]
    samples: list[str]
    measure: str | None


def sample_columns(table: Table, numeric: list[int]) -> SampleColumns | None:
    """The one column to take for each sample, or None if every column of numbers is a sample of its own."""
    asked = table.options.value_column
    if table.options.format == "matrix" and not asked:
        return None
    by_measure = _grouped(table, numeric, _measure_before) or _grouped(table, numeric, _measure_after)
    if asked:
        measure = next((each for each in by_measure if plain(each) == plain(asked)), None)
        if measure is None:
            return _with_heading(table, numeric, asked, by_measure)
    elif by_measure:
        measure = _best_measure(table, by_measure)
    else:
        _report_unlike_columns(table, numeric)
        return None
    samples, columns = (list(each) for each in zip(*by_measure[measure], strict=True))
    lacking = {sample for pairs in by_measure.values() for sample, _ in pairs} - set(samples)
    if lacking and not asked:
        raise InputError(
            f"{table.name} has no column of {measure or 'values'} for {listing(sorted(lacking))}. Name the values with "
            "--value-column or, if every column is a sample, give --format matrix."
        )
    if strays := [sample for sample in samples if _ALONE.fullmatch(sample)]:
        raise InputError(f"{table.name}: {listing(strays)} follows no sample's column. Put the sample in its heading.")
    if others := set(numeric) - {column for pairs in by_measure.values() for _, column in pairs}:
        note(
            f"{table.name}: these columns belong to no sample: {listing(table.names[each] for each in sorted(others))}."
        )
    if not table.options.missing and re.search("intensity|ibaq|area", measure, re.IGNORECASE):
        _report_zeros(table, columns, measure)
    return SampleColumns(columns, samples, measure.lower() or None)


def _measure_before(heading: str, previous_sample: str) -> tuple[str, str]:
    match = _BEFORE_SAMPLE.fullmatch(heading)
    return (match["sample"], match["measure"]) if match else (heading, "")


def _measure_after(heading: str, previous_sample: str) -> tuple[str, str]:
    if match := _ALONE.fullmatch(heading):
        follows_sample = previous_sample and _NO_VALUE.search(match["measure"])
        return (previous_sample, match["measure"]) if follows_sample else (heading, "")
    match = _AFTER_SAMPLE.fullmatch(heading)
    return (match["sample"], match["measure"]) if match else (heading, "")


def _grouped(table: Table, numeric: Sequence[int], split: Callable[[str, str], tuple[str, str]]) -> _ByMeasure:
    """The columns by measure, if most samples that name a measure have several. Otherwise it is empty."""
    by_measure: _ByMeasure = defaultdict(list)
    spelling: dict[str, str] = {}
    sample = ""
    for column in numeric:
        sample, measure = split(table.names[column], sample)
        by_measure[spelling.setdefault(plain(measure), measure)].append((sample, column))
    with_measure = {sample for measure, pairs in by_measure.items() if measure for sample, _ in pairs}
    if not any(sample in with_measure for sample, _ in by_measure.get("", ())):
        by_measure.pop("", None)
    n_measures = Counter(sample for pairs in by_measure.values() for sample in dict(pairs))
    return dict(by_measure) if 2 * sum(n_measures[sample] > 1 for sample in with_measure) > len(with_measure) else {}


def _best_measure(table: Table, by_measure: _ByMeasure) -> str:
    def rank(measure: str) -> tuple[int, int]:
        matches = (index for index, words in enumerate(_VALUES) if _compiled(words).search(measure))
        return next(matches, -1), len(measure)

    candidates = sorted((measure for measure in by_measure if not _NO_VALUE.search(measure)), key=rank)
    if not candidates:
        raise InputError(
            f"{table.name} has several columns for each sample ({listing(by_measure)}), and none is known to hold its "
            "values. Name one with --value-column."
        )
    best = candidates[0]
    (warn if len(candidates) > 1 else note)(
        f"{table.name} has several columns for each sample. Took {best or 'the one under its bare name'}, and not "
        f"{listing(measure for measure in by_measure if measure != best)}. To choose, give --value-column."
    )
    return best


def _with_heading(table: Table, numeric: Sequence[int], measure: str, known: _ByMeasure) -> SampleColumns | None:
    """The columns whose headings end or start with what the user named."""
    words = f"{_GAP}*".join(map(re.escape, plain(measure)))
    for pattern in (f"(.+?){_GAP}+{words}", f"{words}{_GAP}+(.+)"):
        matches = {column: re.fullmatch(pattern, table.names[column], re.IGNORECASE) for column in numeric}
        if samples := {column: match[1] for column, match in matches.items() if match}:
            return SampleColumns(list(samples), list(samples.values()), measure.lower())
    if known:
        raise InputError(f"{table.name}: {unknown('column of values', measure, filter(None, known))}")
    return None


def _report_unlike_columns(table: Table, numeric: Sequence[int]) -> None:
    """Warn where all samples come with the same few endings, and the endings' values differ grossly in size."""
    by_ending: _ByMeasure = defaultdict(list)
    for column in numeric:
        if not (match := re.fullmatch(rf"(.+){_GAP}([^\W\d_]+)", table.names[column])):
            return
        by_ending[match[2]].append((match[1], column))
    samples = {tuple(sample for sample, _ in pairs) for pairs in by_ending.values()}
    if len(by_ending) < 2 or len(samples) > 1 or len(samples.pop()) < 2:
        return
    sizes = [[_typical_size(table, column) for _, column in pairs[:20]] for pairs in by_ending.values()]
    if max(map(min, sizes)) > 5 * min(map(max, sizes)):
        warn(
            f"{table.name}: the columns that end in {listing(by_ending)} differ in scale, and each is taken for a "
            "sample. If they are measures of one sample, name one with --value-column; if not, give --format matrix."
        )


def _typical_size(table: Table, column: int) -> float:
    numbers = table.preview_numbers(column)
    return float(np.abs(numbers).mean()) if len(numbers) else 0.0


def _report_zeros(table: Table, columns: Sequence[int], measure: str) -> None:
    if any((table.preview_numbers(column) == 0).any() for column in columns[:20]):
        warn(
            f"{table.name} has zeros among its values of {measure}, which mass spectrometry writes for not measured. "
            "To store them as missing, give --missing 0; if they are values, --missing none."
        )
