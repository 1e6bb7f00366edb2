"""Pack columns into the page. `data.js` unpacks them.

A block is one column's values: its texts as JSON, a line break, and its codes plus 1 as bytes. All lowest bytes come
first, then all second bytes, and so on, which compresses best. The whole is gzipped and written in base 64, in which no
name from a user's file can be taken for markup. Tables refer to blocks by number, so they share them.
"""

import base64
import gzip
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from daskglobal.arraytypes import Integers
from daskglobal.findings.advice import FEWEST_PATIENTS
from daskglobal.reporting.columns import Column
from daskglobal.reporting.tables import MISSING, PAGE_ROWS, Choice, Table


class Packer:
    """Describes tables and columns for the script, and collects the blocks that those descriptions refer to."""

    def __init__(self) -> None:
        self._packed: dict[int, tuple[Integers, str]] = {}  # By the array's identity, which holding it keeps unique.
        self._numbers: dict[int, int] = {}

    @property
    def blocks(self) -> list[str]:
        return [self._packed[key][1] for key in self._numbers]

    def start_page(self) -> None:
        """Forget which blocks are in use. What was compressed is kept, for a page that is tried again."""
        self._numbers = {}

    def block(self, codes: Integers, texts: Sequence[str] = ()) -> int:
        if id(codes) not in self._packed:
            self._packed[id(codes)] = codes, _encoded(codes, texts)
        return self._numbers.setdefault(id(codes), len(self._numbers))

    def column(self, column: Column) -> dict[str, Any]:
        described = {field: getattr(column, field) for field in ("title", "style", "hint", "axis", "group", "shown")}
        return described | {"name": column.name or column.title, "block": self.block(column.codes, column.texts)}

    def table(self, table: Table) -> dict[str, Any]:
        places = table.places
        return {
            "length": len(table),
            "pageRows": PAGE_ROWS,
            "missing": MISSING,
            "columns": [self.column(column) for column in table.columns],
            "feature": None if places is None else self.block(places.feature),
            "cohort": None if places is None or places.cohort is None else self.block(places.cohort),
            "cohortCount": 1 if places is None else places.n_cohorts,
            "fewestPatients": FEWEST_PATIENTS,
            "filters": [[self._choice(choice) for choice in menu.choices] for menu in table.filters],
        }

    def _choice(self, choice: Choice) -> dict[str, Any]:
        ranking = [self.column(column) for column in choice.ranking]
        return {"column": self.column(choice.column), "texts": list(choice.texts), "ranking": ranking}


def _encoded(codes: Integers, texts: Sequence[str]) -> str:
    shifted = (codes + 1).astype("<u4")
    width = max(1, (int(shifted.max(initial=0)).bit_length() + 7) // 8)
    planes = shifted.view(np.uint8).reshape(-1, 4)[:, :width].T
    header = json.dumps({"texts": list(texts), "width": width}, separators=(",", ":"))
    return base64.b64encode(gzip.compress(f"{header}\n".encode() + planes.tobytes(), 6, mtime=0)).decode()
