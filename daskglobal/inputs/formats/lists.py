"""Lists of names: GMT files, two-column tables, and plain lists."""

from dataclasses import replace

from daskglobal.errors import InputError, counted
from daskglobal.inputs.tables.dialect import Row
from daskglobal.inputs.tables.numbers import is_number
from daskglobal.inputs.tables.open_table import open_table
from daskglobal.inputs.tables.options import ReadOptions
from daskglobal.inputs.tables.source import Source
from daskglobal.inputs.tables.table import Table
from daskglobal.stores.zarr.location import PathLike


def read_lists(path: PathLike) -> dict[str, list[str]]:
    """Each key's members, in order of first appearance and without repeats.

    A GMT file has a key, a description and the members on each line. A table has a key and one member. Its header
    comes through as one more key, since nothing tells it from a row.
    """
    table = open_table(Source(path), ReadOptions())
    rows = data_rows(table)
    pairs = all(len(row.cells) <= 2 for row in rows)
    if not pairs and _is_wider_table(rows):
        raise InputError(
            f"{table.name} has {counted(len(rows[0].cells), 'column')} and repeats its keys, so it is neither a GMT "
            "file nor a table of pairs. Keep the two columns with the key and the member."
        )
    if not pairs and all(map(_ends_in_a_score, rows[1:] or rows)):
        raise InputError(
            f"{table.name} has scores in its third column, where a GMT file has members. "
            "Keep the two columns with the key and the member."
        )
    lists: dict[str, dict[str, None]] = {}
    for row in rows:
        if not row.cells[0]:
            raise InputError(f"{table.name}, line {row.line} has no key in its first column. Add it.")
        lists.setdefault(row.cells[0], {}).update(dict.fromkeys(filter(None, row.cells[1 if pairs else 2 :])))
    if not any(lists.values()):
        raise InputError(
            f"{table.name} lists nothing. Give a GMT file, or a table with a key and a member on each line."
        )
    return {key: list(members) for key, members in lists.items()}


def read_names(source: Source, options: ReadOptions) -> list[str]:
    """The names in a list with one on each line, in the first column of a table, or side by side on one line."""
    table = open_table(source, options)
    if table.delimiter == " ":  # Names may hold spaces.
        table = open_table(source, replace(options, delimiter="tab"))
    rows = data_rows(table)
    names = rows[0].cells if len(rows) == 1 else [row.cells[0] for row in rows if row.cells]
    return list(dict.fromkeys(filter(None, names)))


def read_pairs(source: Source, options: ReadOptions) -> dict[str, str]:
    """A table of two columns in which each key has one value."""
    pairs: dict[str, str] = {}
    for row in data_rows(open_table(source, options)):
        if len(row.cells) != 2 or not all(row.cells):
            raise InputError(f"{source}, line {row.line} needs two cells: the name in the file, and the new name.")
        if pairs.setdefault(*row.cells) != row.cells[1]:
            raise InputError(f"{source}, line {row.line} gives {row.cells[0]} a second new name. Delete one.")
    return pairs


def data_rows(table: Table) -> list[Row]:
    """All rows but comments and titles, without the empty columns before and after them."""
    rows = [row for row in table.all_rows() if not row.comment]
    first = next((index for index, row in enumerate(rows) if row.filled > 1), 0)
    rows = rows[first:]
    used = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})
    if len(used) <= 2:
        return [row._replace(cells=[row.cells[index] for index in used if index < len(row.cells)]) for row in rows]
    return [row._replace(cells=row.cells[used[0] : row.extent]) for row in rows]


def _ends_in_a_score(row: Row) -> bool:
    return len(row.cells) == 3 and is_number(row.cells[2]) and not row.cells[2].isdecimal()


def _is_wider_table(rows: list[Row]) -> bool:
    return len({row.cells[0] for row in rows}) < 0.9 * len(rows)
