"""What no matrix keeps, whatever its format: totals among its features or samples, and codes for a missing value."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from daskglobal.arraytypes import Booleans, Floats
from daskglobal.errors import listing
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Block, Matrix, as_arrow
from daskglobal.inputs.tables.numbers import matches_pattern
from daskglobal.notes import warn

# STAR and HTSeq count the reads that belong to no gene in rows like a gene's.
_UNASSIGNED_READS = (
    "^(N_|__)?(no_?feature|too_low_aQual|not_aligned|alignment_not_unique|ambiguous)$|^N_(unmapped|multimapping)$"
)


def cleaned(matrix: Matrix, missing_codes: Sequence[float]) -> Matrix:
    blocks = _without_summaries(matrix.name, matrix.blocks)
    if missing_codes:
        blocks = (replace(block, values=without_codes(block.values, missing_codes)) for block in blocks)
    return replace(matrix, blocks=blocks)


def without_codes(values: Floats, codes: Sequence[float]) -> Floats:
    """The values with NaN for each code, whether it went through single precision or not."""
    with np.errstate(over="ignore"):
        return np.where(np.isin(values, [*codes, *np.array(codes, np.float32)]), np.nan, values)


def _without_summaries(name: str, blocks: Iterable[Block]) -> Iterator[Block]:
    summary_features: dict[str, None] = {}
    summary_samples: dict[str, None] = {}
    samples: list[str] = []
    is_sample = np.ones(0, bool)
    for block in blocks:
        if block.samples != samples:
            samples = block.samples
            is_sample = ~matches_pattern(as_arrow(samples), vocabulary.SUMMARY_PATTERN)
            summary_samples |= dict.fromkeys(samples[column] for column in np.flatnonzero(~is_sample))
        ids = as_arrow(block.features["id"])
        is_summary = matches_pattern(ids, vocabulary.SUMMARY_PATTERN)
        summary_features |= dict.fromkeys(ids.filter(is_summary).to_pylist())
        is_feature = ~(is_summary | matches_pattern(ids, _UNASSIGNED_READS))
        if is_feature.all() and is_sample.all():
            yield block
        elif is_feature.any() and is_sample.any():
            yield _subset(block, is_feature, is_sample)
    for kind, names in (("feature", summary_features), ("sample", summary_samples)):
        if names:
            warn(f"{name}: left out {listing(map(repr, names))}, since a summary is no {kind}. To keep one, rename it.")


def _subset(block: Block, keep_rows: Booleans, keep_columns: Booleans) -> Block:
    rows, columns = np.flatnonzero(keep_rows), np.flatnonzero(keep_columns)
    return Block(
        block.features.iloc[rows],
        [block.samples[column] for column in columns],
        block.values[np.ix_(rows, columns)],
        lambda row, column: block.place(int(rows[row]), int(columns[column])),
    )
