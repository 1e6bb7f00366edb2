"""Open a file or a frame as a table, whatever holds it."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from daskglobal.errors import InputError
from daskglobal.inputs.tables import excel, parquet
from daskglobal.inputs.tables.options import ReadOptions
from daskglobal.inputs.tables.source import Source
from daskglobal.inputs.tables.table import Table


def open_table(source: Any, options: ReadOptions) -> Table:
    """Workbooks, Parquet files and frames are passed on as text, so that every layout is known in each of them."""
    generated_dialect = replace(
        options.for_reading(), delimiter="tab", decimal=options.decimal or "point", encoding=None
    )
    if isinstance(source, pd.DataFrame):
        return Table("the DataFrame", partial(parquet.frame_text, source), replace(generated_dialect, header_line=1))
    if not isinstance(source, Source):
        raise InputError(f"Expected a path or a DataFrame, and got {type(source).__name__}.")
    if excel.is_workbook(source):
        text = excel.sheet_text(source, options.sheet)
        return Table(
            source.name,
            lambda size: (text[offset : offset + size] for offset in range(0, len(text), size)),
            generated_dialect,
        )
    if options.sheet:
        raise InputError(f"{source} is not a workbook. Leave out --sheet.")
    if parquet.is_parquet(source):
        return Table(source.name, partial(parquet.parquet_text, source), replace(generated_dialect, header_line=1))
    return Table(source.name, source.pieces, options)
