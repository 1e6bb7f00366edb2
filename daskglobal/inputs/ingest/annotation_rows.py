"""Find each feature's row in an annotation, though the two may spell identifiers differently."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.arraytypes import Integers
from daskglobal.inputs.tables.blocks import as_arrow, extract_group
from daskglobal.inputs.tables.lookup import positions_in, repeated
from daskglobal.inputs.tables.numbers import matches_pattern

_NORMALIZED = "another case or punctuation"
_PROBE = r"^(cg\d{8}|ch\.\w+\.|rs\d+(_[TB][CO]\d+)?$)"


class FeatureNames:
    """The names that a table's rows go by. Each is empty where a row has none."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self.id = as_arrow(table["id"])
        if "name" in table:
            self.id = _first_filled(as_arrow(table["name"]), self.id)

    def _column(self, name: str) -> Any:
        return (
            as_arrow(self._table[name]) if name in self._table else pa.repeat(pa.scalar("", self.id.type), len(self.id))
        )

    @cached_property
    def ensembl(self) -> Any:
        pattern = r"(?:^|[|:(])(?P<found>ENS[A-Z]*\d{6,})(?:\.\d+(?:_\d+)?)?(?:$|[|)])"
        return _first_filled(extract_group(self.id, pattern), extract_group(self._column("ensembl"), pattern))

    @cached_property
    def entrez(self) -> Any:
        """From a column, from `TP53|7157` or `TP53 (7157)`, or the identifier itself if that is a number."""
        return _first_filled(self._column("entrez"), extract_group(self.id, r"(?:^|\|| \()(?P<found>\d+)\)?$"))

    @cached_property
    def packed_symbol(self) -> Any:
        """The symbol in `TP53|7157`, `TP53 (7157)` or `ENSG00000141510|TP53`."""
        after = extract_group(self.id, r"^ENS[A-Z]*\d{6,}[.\d]*\|(?P<found>[^|]+)$")
        return _first_filled(after, extract_group(self.id, r"^(?P<found>[^|?]+)(?:\|| \((?:ENSG)?\d+\)$)"))

    @cached_property
    def symbol(self) -> Any:
        return _first_filled(
            extract_group(self._column("symbol"), r"^(?P<found>[^|?]+?)(?:\||$| \(\d+\)$)"), self.packed_symbol
        )

    @cached_property
    def probes(self) -> bool:
        """Whether rows are probes or SNPs, whose symbol is that of a gene nearby and does not say where they lie."""
        return bool(matches_pattern(self.id[:1000], _PROBE).mean() > 0.5)


def match(features: FeatureNames, annotation: FeatureNames) -> tuple[Integers, dict[str, int]]:
    """Each feature's row, the first of several or -1, and how many were found in each way."""
    rows = np.full(len(features.id), -1)
    counts: dict[str, int] = {}
    for method, wanted, candidates in _attempts(features, annotation, rows):
        unmatched = (rows < 0) & np.asarray(pc.not_equal(wanted, ""))
        if not unmatched.any():
            continue
        found = positions_in(wanted if unmatched.all() else wanted.filter(unmatched), candidates())
        if method == _NORMALIZED:  # Rgr is not RGR where both are features.
            found[np.isin(found, rows)] = -1
        rows[unmatched] = found
        if count := int(np.count_nonzero(found >= 0)):
            counts[method] = counts.get(method, 0) + count
        if (rows >= 0).all():
            break
    return rows, counts


def _attempts(features: FeatureNames, annotation: FeatureNames, rows: Integers) -> Iterator[tuple[str, Any, Any]]:
    """Ways to match, the surest first. `rows` holds what has been found so far."""
    yield "identifier", features.id, lambda: annotation.id
    yield "probe name without its design suffix", _probe_name(features.id), lambda: _probe_name(annotation.id)
    if annotation.probes:
        return
    yield "Ensembl identifier", features.ensembl, lambda: annotation.ensembl
    yield "Entrez identifier", features.entrez, lambda: annotation.entrez
    # Where identifiers do match, a feature whose own is absent is not the same thing as another of its gene.
    symbols = (
        _first_filled(features.packed_symbol, features.id)
        if (rows >= 0).any()
        else _first_filled(features.symbol, features.id)
    )
    yield "symbol", symbols, lambda: annotation.id
    yield "symbol", symbols, lambda: annotation.symbol
    yield "symbol", features.id, lambda: annotation.symbol
    yield _NORMALIZED, _normalized(features.id), lambda: _unique(_normalized(annotation.id))
    yield _NORMALIZED, _normalized(symbols), lambda: _unique(_normalized(annotation.symbol))
    if not (rows >= 0).any():
        genes = extract_group(features.id, r"^(?P<found>.+)_[^_]+$")
        yield "the gene before the last underscore", genes, lambda: annotation.id
        yield "the gene before the last underscore", genes, lambda: annotation.symbol


def _probe_name(names: Any) -> Any:
    """EPIC v2 calls the probe cg00000029 of earlier arrays cg00000029_TC21. Names of other things become empty."""
    return extract_group(names, r"^(?P<found>(?:cg\d{8}|ch\.[\w.]+?|rs\d+|nv-.+?))(?:_[TB][CO][12]\d+)?$")


def _first_filled(first: Any, second: Any) -> Any:
    return pc.if_else(pc.equal(first, ""), second, first)


def _normalized(names: Any) -> Any:
    """R writes HLA-A as HLA.A, and 7157 as X7157."""
    return pc.replace_substring_regex(
        pc.replace_substring_regex(pc.utf8_upper(names), r"[-|/ ]", "."), r"^X(\d)", r"\1"
    )


def _unique(names: Any) -> Any:
    return pc.if_else(repeated(names), "", names)
