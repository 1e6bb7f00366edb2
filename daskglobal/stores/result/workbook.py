"""Write a table as an Excel workbook."""

import importlib
import math
import re
from collections.abc import Iterable
from typing import IO, Any

import pandas as pd

from daskglobal.errors import InputError

_MOST_ROWS = 2**20 - 1  # Excel's limit, less the header.
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def require_openpyxl() -> Any:
    try:
        return importlib.import_module("openpyxl")
    except ImportError:
        raise InputError("Writing .xlsx needs openpyxl. Install it with: pip install 'daskglobal[excel]'") from None


def write_workbook(frames: Iterable[pd.DataFrame], file: IO[bytes]) -> None:
    """Write the frames below each other on one sheet. Text stays text, even `=A1` and `SEPT9`."""
    openpyxl, table = require_openpyxl(), _within_limit(frames)
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet("daskglobal")
    sheet.freeze_panes = "A2"

    def cell(value: object) -> object:
        if isinstance(value, float) and math.isinf(value):
            value = str(value)
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        text = openpyxl.cell.WriteOnlyCell(sheet, _NOT_IN_XML.sub("?", value))
        text.data_type, text.number_format = "s", "@"  # The format keeps it text when a reader edits the cell.
        return text

    sheet.append([cell(str(name)) for name in table.columns])
    for row in table.astype(object).where(table.notna(), None).itertuples(index=False):
        sheet.append([cell(value) for value in row])
    workbook.save(file)


def _within_limit(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    parts, rows = [], 0
    for frame in frames:
        parts.append(frame)
        if (rows := rows + len(frame)) > _MOST_ROWS:
            raise InputError(f"A sheet of Excel holds {_MOST_ROWS:,} rows, and the table has more. Write .tsv instead.")
    return pd.concat(parts)
