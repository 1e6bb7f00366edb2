"""Excel and OpenDocument workbooks."""

import csv
import datetime
import io
from typing import Any

from daskglobal.errors import InputError, listing, unknown
from daskglobal.inputs.tables import limits
from daskglobal.inputs.tables.optional_libraries import reporting_damage, require
from daskglobal.inputs.tables.source import Source
from daskglobal.notes import warn

_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(source: Source) -> bool:
    return source.start.startswith(_MAGIC)


def sheet_text(source: Source, wanted: str | None) -> bytes:
    """A sheet as tab-separated text with a line for each row: the sheet asked for, else the first with a table."""
    calamine = require("python_calamine", "excel", source)
    with reporting_damage(source, "a workbook"), source.unpacked_path.open("rb") as stream:
        book = calamine.CalamineWorkbook.from_filelike(stream)
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"{source}: {unknown('sheet', wanted, book.sheet_names)}")
        sheets = [book.get_sheet_by_name(name) for name in ([wanted] if wanted else book.sheet_names)]
        filled = [sheet for sheet in sheets if sheet.height > 1 and sheet.width > 1] or sheets[:1]
        if len(filled) > 1:
            others = listing(repr(sheet.name) for sheet in filled[1:])
            warn(f"{source}: read the sheet {filled[0].name!r}, and not {others}. To choose, give --sheet.")
        limits.check(source, filled[0].total_height * filled[0].total_width, limits.LIST_CELLS, "cells in a sheet")
        rows = filled[0].to_python(skip_empty_area=False)
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")  # A sheet holds the identifier 7157 as a float.
    if isinstance(value, datetime.date):
        return value.isoformat()
    return " ".join(str(value).split())
