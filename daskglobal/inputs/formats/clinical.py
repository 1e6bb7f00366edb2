"""Clinical tables: a row for each sample or patient, from cBioPortal, the GDC or a spreadsheet."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.errors import InputError, counted, listing
from daskglobal.inputs.formats.matrix import first_column
from daskglobal.inputs.tables import limits, vocabulary
from daskglobal.inputs.tables.numbers import MISSING, MISSING_TEXT, among, matching
from daskglobal.inputs.tables.table import Batch, Table
from daskglobal.notes import note, warn

_NO_NUMBER = [*MISSING, "unknown", "not reported", "not available", "not applicable", "nd", "n.d.", "unk"]


def read_clinical(table: Table) -> pd.DataFrame:
    """The table by identifier, which may repeat. A column is floats with NaN, or text with "" for missing."""
    _skip_biotab_headings(table)
    identifier = _identifier(table)
    others = [at for at, name in enumerate(table.names) if name and at != identifier]
    if unnamed := [
        at + 1 for at, name in enumerate(table.names) if not name and at > identifier and any(table.preview(at))
    ]:
        warn(f"{table.name}: left out the columns without a heading: {listing(unnamed)}.")
    if not others:
        raise InputError(f"{table.name} has one column. A clinical table needs more; check --delimiter.")
    batch = table.read([identifier, *others])
    limits.check(table.name, len(batch.lines), limits.SAMPLES, "samples")
    numeric = [at for at in others if _holds_numbers(table, batch, at)]
    if numeric:  # One column's 0,5 settles another's 1,234.
        n = len(batch.lines)
        cells = pa.concat_arrays([batch.text[at] for at in numeric])
        table.numbers.learn(cells, lambda at: table.place(batch.lines[at % n], numeric[at // n]))
    columns = [_numbers(table, batch, at) if at in numeric else _text(batch.text[at]) for at in others]
    frame = pd.DataFrame(dict(zip(_column_names(table, others), columns, strict=True)))
    frame.index = pd.Index(_text(batch.text[identifier]), dtype=object, name=table.names[identifier])
    if nameless := list(batch.lines[frame.index == ""]):
        warn(f"{table.name}: left out {counted(len(nameless), 'row')} without an identifier: line {listing(nameless)}.")
    if len(nameless) == len(frame):
        raise InputError(f"{table.name} has no identifiers in {table.names[identifier]!r}. Give --id-column.")
    return frame[frame.index != ""]


def _identifier(table: Table) -> int:
    first = first_column(table)
    if table.options.id_column or not table.names[first]:
        return first
    # A sample's name is better than its patient's, and the GDC's barcodes are better than its UUIDs.
    patients = [word for word in vocabulary.PATIENT if word != "caseid"]
    found = table.find((*vocabulary.SAMPLE, *patients, "caseid", "id"))
    if found is None or (table.plain_names[first] == "id" and table.plain_names[found] not in vocabulary.SAMPLE):
        return first
    return found if len(set(table.preview(found))) >= len(set(table.preview(first))) / 2 else first


def _skip_biotab_headings(table: Table) -> None:
    """TCGA's Biotab files have a second row of names and a row of CDE_ID: numbers below the header."""
    for at in range(table.header_at + 1, min(table.header_at + 3, len(table.rows))):
        if any(cell.startswith("CDE_ID:") for cell in table.rows[at].cells):
            table.begin(table.names, at + 1)


def _holds_numbers(table: Table, batch: Batch, column: int) -> bool:
    cells = batch.text[column]
    numbers = matching(cells)
    text = ~numbers & ~among(cells, _NO_NUMBER)
    if text.any() and numbers.sum() > 2 * text.sum() and len(pc.unique(cells.filter(numbers))) > 2:
        row = int(text.argmax())
        warn(
            f"{table.place(batch.lines[row], column)}: {cells[row].as_py()!r} is not a number, so the column is "
            "stored as text, and would be taken for categories. Correct it if the column holds numbers."
        )
    codes = matching(cells, r"^0[0-9]+$").any()  # Batch 01 and site 007 are names.
    return bool(numbers.any() and not text.any() and not codes)


def _numbers(table: Table, batch: Batch, column: int) -> Any:
    cells = pc.if_else(among(batch.text[column], _NO_NUMBER), "", batch.text[column])
    values = table.parse_numbers(cells, batch.lines, column)
    return np.where(np.isfinite(values), values, np.nan)


def _text(cells: Any) -> Any:
    return pd.Series(pc.if_else(among(cells, MISSING_TEXT), "", cells).to_pylist(), dtype=object)


def _column_names(table: Table, columns: list[int]) -> list[str]:
    """The headings, changed only where a store could not hold them."""
    names, seen = [], Counter[str]()
    for at in columns:
        name = re.sub(r"^(\.|__)+", "_", re.sub(r"[/\\]|::", "_", " ".join(table.names[at].split())))
        name = re.sub(r"[\x00-\x1f]", "_", name).encode()[:200].decode(errors="ignore")
        name += "_" * (name.lower() in ("sample", "zarr.json"))
        while seen[name.lower()]:  # Folders that differ only in case are one folder on some disks.
            seen[name.lower()] += 1
            name = f"{name}_{seen[name.lower()]}"
        seen[name.lower()] += 1
        names.append(name)
    changed = [
        f"{table.names[at]!r} as {name}" for at, name in zip(columns, names, strict=True) if name != table.names[at]
    ]
    if changed:
        note(f"{table.name}: stored {listing(changed)}.")
    return names
