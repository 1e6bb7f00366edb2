"""Samples in rows and features in columns."""

from collections.abc import Iterator

import pandas as pd

from daskglobal.arraytypes import Integers
from daskglobal.errors import InputError, listing
from daskglobal.inputs.formats.matrix import check_header, check_samples, first_column, is_text_column
from daskglobal.inputs.tables import limits
from daskglobal.inputs.tables.blocks import Block, Matrix, strings
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import note


def read_transposed(table: Table) -> Matrix:
    first = first_column(table)
    named = [column for column, name in enumerate(table.names) if name and column != first]
    limits.check(table.name, len(named), limits.FEATURES, "features")
    text = {column for column in named if is_text_column(table, column)}
    values = [column for column in named if column not in text]
    check_header(table, first, values, "feature")
    if text:
        note(
            f"{table.name}: left out these columns of text: {listing(table.names[column] for column in sorted(text))}."
        )
    return Matrix(table.name, "matrix with samples in rows", _blocks(table, first, values))


def _blocks(table: Table, first: int, values: list[int]) -> Iterator[Block]:
    features = pd.DataFrame({"id": strings([table.names[column] for column in values])})
    seen: list[str] = []
    for batch in table.batches([first], values):
        samples = batch.text[first].to_pylist()
        if "" in samples:
            raise InputError(f"{table.name}, line {batch.lines[samples.index('')]} has no sample name. Add it.")
        seen += samples
        check_samples(table.name, seen)

        def place(row: int, column: int, lines: Integers = batch.lines) -> str:
            return table.place(lines[column], values[row])

        yield Block(features, samples, batch.numbers.T, place)
    if not seen:
        raise table.no_rows()
