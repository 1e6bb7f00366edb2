"""Confirm that what is taken for a matrix's header and its identifiers are names, and not values."""

import re
from collections.abc import Sequence

import numpy as np

from daskglobal.errors import InputError, listing
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.numbers import is_number, is_text
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import warn


def check_header(table: Table, first: int, values: Sequence[int], kind: str = "sample") -> None:
    line = f"{table.name}, line {table.rows[table.header_index].line}"
    if not values:
        raise InputError(
            f"{line}: no column of numbers is among {listing(repr(name[:30]) for name in table.names)}. If this is a "
            "matrix, check --delimiter and --header-line. A clinical table goes into --layer samples."
        )
    if table.header_lacks_corner and first == 0 and values[0] == 1 and table.plain_names[1] in vocabulary.KNOWN:
        raise InputError(f"{line} names one column fewer than the rows have. Add the missing sample's name.")
    for column, name in enumerate(table.names):
        if not name and column > first and any(map(is_number, table.preview(column))):
            raise InputError(f"{line}: column {column + 1} has values and no {kind} name. Name it or delete it.")
    names = [table.names[column] for column in values]
    if not table.options.id_column and _look_like_measurements(table.preview(first)):
        raise InputError(
            f"{line}: the first column holds values ({listing(table.preview(first), 3)}), not identifiers. "
            "Add a column of them, or give --id-column."
        )
    if table.options.header_line is None and _look_like_values(table, names, first):
        raise InputError(
            f"{line} holds values ({listing(names, 3)}), not {kind} names. Add a header, "
            "or give --header-line if these are the names."
        )
    if table.options.header_line is None and _may_be_counts(table, values, first):
        warn(
            f"{line} is taken for the header, though its numbers ({listing(names, 3)}) may be the values of "
            f"{table.names[first]}. If so, add a header; if they are {kind} names, give --header-line."
        )


def _look_like_measurements(cells: Sequence[str]) -> bool:
    return not any(map(is_text, cells)) and any(re.search(r"[.,]\d*[1-9]", cell) for cell in cells)


def _look_like_values(table: Table, names: Sequence[str], first: int) -> bool:
    if any(map(is_text, names)):
        return False
    if not all(name.isdecimal() for name in names):
        return True
    # Whole numbers do name samples, but then the corner above the identifiers is not one more of them.
    shapes = {re.sub(r"\d+", "0", cell) for cell in table.preview(first)}
    corner = table.names[first]
    return bool(re.search(r"\d", corner)) and (re.sub(r"\d+", "0", corner) in shapes or corner.isupper())


def _may_be_counts(table: Table, values: Sequence[int], first: int) -> bool:
    """Whether a header of whole numbers stands above whole numbers, and nothing shows that it is a header."""
    names, corner = [table.names[column] for column in values], table.plain_names[first]
    if not all(re.fullmatch(r"0|[1-9]\d{0,17}", name) for name in names):
        return False
    if corner in ("", *vocabulary.KNOWN) or re.search("gene|probe|feature|symbol|transcript|sample|name|id$", corner):
        return False
    if len(names) > 2 and [int(name) for name in names] == list(range(int(names[0]), int(names[0]) + len(names))):
        return False
    return not any(np.mod(table.preview_numbers(column), 1).any() for column in values[:20])
