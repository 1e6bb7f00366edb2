"""Find each feature's row in an annotation, though the two may spell identifiers differently."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.arraytypes import Array
from daskglobal.inputs.tables.blocks import arrow, extracted
from daskglobal.inputs.tables.lookup import positions_in, repeated
from daskglobal.inputs.tables.numbers import matching

_LOOSELY = "another case or punctuation"
_PROBE = r"^(cg\d{8}|ch\.\w+\.|rs\d+$)"


class Names:
    """The names that a table's rows go by. Each is empty where a row has none."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self.id = arrow(table["id"])
        if "name" in table:
            self.id = _either(arrow(table["name"]), self.id)

    def _column(self, name: str) -> Any:
        return arrow(self._table[name]) if name in self._table else pa.repeat(pa.scalar("", self.id.type), len(self.id))

    @cached_property
    def ensembl(self) -> Any:
        pattern = r"(?:^|[|:])(?P<found>ENS[A-Z]*\d{6,})(?:\.\d+(?:_\d+)?)?(?:$|\|)"
        return _either(extracted(self.id, pattern), extracted(self._column("ensembl"), pattern))

    @cached_property
    def entrez(self) -> Any:
        """From a column, from `TP53|7157` or `TP53 (7157)`, or the identifier itself if that is a number."""
        return _either(self._column("entrez"), extracted(self.id, r"(?:^|\|| \()(?P<found>\d+)\)?$"))

    @cached_property
    def packed_symbol(self) -> Any:
        """The symbol in `TP53|7157`, `TP53 (7157)` or `ENSG00000141510|TP53`."""
        after = extracted(self.id, r"^ENS[A-Z]*\d{6,}[.\d]*\|(?P<found>[^|]+)$")
        return _either(after, extracted(self.id, r"^(?P<found>[^|?]+)(?:\|| \(\d+\)$)"))

    @cached_property
    def symbol(self) -> Any:
        return _either(extracted(self._column("symbol"), r"^(?P<found>[^|?]+?)(?:\||$| \(\d+\)$)"), self.packed_symbol)

    @cached_property
    def probes(self) -> bool:
        """Whether rows are probes or SNPs, whose symbol is that of a gene nearby and does not say where they lie."""
        return bool(matching(self.id[:1000], _PROBE).mean() > 0.5)


def match(features: Names, annotation: Names) -> tuple[Array, dict[str, int]]:
    """Each feature's row, the first of several or -1, and how many were found in each way."""
    rows = np.full(len(features.id), -1)
    ways: dict[str, int] = {}
    for way, wanted, offered in _attempts(features, annotation, rows):
        open_rows = (rows < 0) & np.asarray(pc.not_equal(wanted, ""))
        if not open_rows.any():
            continue
        found = positions_in(wanted if open_rows.all() else wanted.filter(open_rows), offered())
        if way == _LOOSELY:  # Rgr is not RGR where both are features.
            found[np.isin(found, rows)] = -1
        rows[open_rows] = found
        if count := int(np.count_nonzero(found >= 0)):
            ways[way] = ways.get(way, 0) + count
        if (rows >= 0).all():
            break
    return rows, ways


def _attempts(features: Names, annotation: Names, rows: Array) -> Iterator[tuple[str, Any, Any]]:
    """Ways to match, the surest first. `rows` holds what has been found so far."""
    yield "identifier", features.id, lambda: annotation.id
    if annotation.probes:
        return
    yield "Ensembl identifier", features.ensembl, lambda: annotation.ensembl
    yield "Entrez identifier", features.entrez, lambda: annotation.entrez
    # Where identifiers do match, a feature whose own is absent is not the same thing as another of its gene.
    symbols = (
        _either(features.packed_symbol, features.id) if (rows >= 0).any() else _either(features.symbol, features.id)
    )
    yield "symbol", symbols, lambda: annotation.id
    yield "symbol", symbols, lambda: annotation.symbol
    yield "symbol", features.id, lambda: annotation.symbol
    yield _LOOSELY, _loose(features.id), lambda: _unique(_loose(annotation.id))
    yield _LOOSELY, _loose(symbols), lambda: _unique(_loose(annotation.symbol))
    if not (rows >= 0).any():
        genes = extracted(features.id, r"^(?P<found>.+)_[^_]+$")
        yield "the gene before the last underscore", genes, lambda: annotation.id
        yield "the gene before the last underscore", genes, lambda: annotation.symbol


def _either(first: Any, second: Any) -> Any:
    return pc.if_else(pc.equal(first, ""), second, first)


def _loose(names: Any) -> Any:
    """R writes HLA-A as HLA.A, and 7157 as X7157."""
    return pc.replace_substring_regex(
        pc.replace_substring_regex(pc.utf8_upper(names), r"[-|/ ]", "."), r"^X(\d)", r"\1"
    )


def _unique(names: Any) -> Any:
    return pc.if_else(repeated(names), "", names)
