"""Samples in rows and features in columns."""

from collections.abc import Collection, Iterator

import pandas as pd

from daskglobal.arraytypes import Integers
from daskglobal.errors import InputError, listing
from daskglobal.inputs.formats.header_checks import check_header
from daskglobal.inputs.formats.matrix import check_samples, is_text_column
from daskglobal.inputs.tables import limits
from daskglobal.inputs.tables.blocks import Block, Matrix, string_column
from daskglobal.inputs.tables.numbers import WORDS_FOR_NO, is_one_of
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import note


def read_transposed(table: Table, sample: int, others: Collection[int] = (), row_filter: int | None = None) -> Matrix:
    """`sample` is the column of samples. The `others` hold no features, and `row_filter` says which rows count."""
    named = [column for column, name in enumerate(table.names) if name and column != sample and column not in others]
    limits.check(table.name, len(named), limits.FEATURES, "features")
    text = {column for column in named if is_text_column(table, column)}
    values = [column for column in named if column not in text]
    check_header(table, sample, values, "feature")
    if text:
        names = listing(table.names[column] for column in sorted(text))
        note(f"{table.name}: left out these columns of text: {names}.")
    return Matrix(table.name, "matrix with samples in rows", _blocks(table, sample, values, row_filter))


def _blocks(table: Table, sample: int, values: list[int], row_filter: int | None) -> Iterator[Block]:
    features = pd.DataFrame({"id": string_column([table.names[column] for column in values])})
    seen: list[str] = []
    for batch in table.batches(sorted({sample, sample if row_filter is None else row_filter}), values):
        batch = batch if row_filter is None else batch.where(~is_one_of(batch.text[row_filter], WORDS_FOR_NO))
        samples = batch.text[sample].to_pylist()
        if not samples:
            continue
        if "" in samples:
            raise InputError(f"{table.name}, line {batch.lines[samples.index('')]} has no sample name. Add it.")
        seen += samples
        check_samples(table.name, seen)

        def place(row: int, column: int, lines: Integers = batch.lines) -> str:
            return table.place(lines[column], values[row])

        yield Block(features, samples, batch.numbers.T, place)
    if not seen:
        raise table.no_rows()
