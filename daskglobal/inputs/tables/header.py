"""Which of a file's first rows is its header."""

from collections.abc import Sequence
from itertools import pairwise

from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.dialect import Row, usual_width
from daskglobal.inputs.tables.numbers import is_number


def find_header(rows: Sequence[Row]) -> int:
    """The first row below comments and titles, or the last comment if that names the columns."""
    body = [index for index, row in enumerate(rows) if not row.comment]
    if not body:
        return len(rows) - 1
    width = usual_width([rows[index] for index in body])
    has_several_columns = max(rows[index].filled for index in body) > 1
    first = body[-1]
    for index, following in pairwise(body):
        if not (has_several_columns and _is_title(rows[index], rows[following], width)):
            first = index
            break
    if first + 2 < len(rows) and not _known_names(rows[first]) and not _has_numbers(rows[first]):
        below = rows[first + 1]  # What fits as a header may yet be a title above one that starts with #.
        if below.comment and _known_names(below) and _names_columns(below, rows[first + 2]):
            return first + 1
    return first - 1 if first and _names_columns(rows[first - 1], rows[first]) else first


def _has_numbers(row: Row) -> bool:
    return any(map(is_number, row.cells[:1000]))


def _known_names(row: Row) -> int:
    return sum(vocabulary.plain(cell) in vocabulary.KNOWN for cell in row.cells[:50])


def _is_title(row: Row, following: Row, width: int) -> bool:
    if row.filled == 1:
        # R writes one sample's column under one name, and pandas under an empty corner and a name.
        return not (following.filled == 2 and is_number(following.cells[following.extent - 1]))
    fits = width - 1 <= len(row.cells) and row.extent <= width and row.filled >= following.filled - 1
    if _has_numbers(following):
        return not fits and 2 * row.filled <= following.filled and not _known_names(row) and _known_names(following) > 0
    if following.filled == 1:
        return not fits
    return not fits or (_known_names(following) > 0 == _known_names(row) and row.filled < following.filled)


def _names_columns(comment: Row, following: Row) -> bool:
    if not comment.cells[0].startswith("#") or len(comment.cells) != len(following.cells) or comment.filled < 2:
        return False
    if _known_names(following) > _known_names(comment) or comment.cells[0] == "#":
        return False
    if _has_numbers(following):
        return _known_names(comment) > 0 or comment.filled >= following.filled
    return _known_names(comment) > 0 == _known_names(following)
