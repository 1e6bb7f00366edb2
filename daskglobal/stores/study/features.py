"""A layer's features, and how users' names find them."""

import functools
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from daskglobal.arraytypes import AnyArray, Integers, Strings
from daskglobal.genome.chromosomes import UNPLACED
from daskglobal.stores.zarr.arrays import StoredArray

_ENSEMBL_VERSION = re.compile(r"^(ens[a-z]*\d+)\.\d+$")


@dataclass(frozen=True, eq=False)
class Features:
    """Features in coordinate order, with any further columns, such as `symbol` and `strand`."""

    names: Strings | StoredArray  # (feature,)
    chrom: Strings  # (feature,)
    position: Integers  # (feature,)
    columns: Mapping[str, AnyArray] = field(default_factory=dict)  # (feature,) Numbers or text.
    fingerprint: str = ""

    def __len__(self) -> int:
        return len(self.position)

    @functools.cached_property
    def ids(self) -> Strings:
        """The identifiers. A scan seldom needs those of its covariates, so they are read on first use."""
        return self.names[:] if isinstance(self.names, StoredArray) else self.names

    @functools.cached_property
    def chromosomes(self) -> dict[str, slice]:
        """Each chromosome's rows."""
        edges = [0, *(np.flatnonzero(self.chrom[1:] != self.chrom[:-1]) + 1).tolist(), len(self)]
        spans = map(slice, edges, edges[1:]) if len(self) else ()
        return {self.chrom[rows.start]: rows for rows in spans if self.chrom[rows.start] != UNPLACED}

    @property
    def n_placed(self) -> int:
        return max((rows.stop for rows in self.chromosomes.values()), default=0)

    def find(self, names: Iterable[str]) -> list[list[int]]:
        """The rows that each name stands for.

        A name is an identifier or else a symbol. Failing both, case and Ensembl versions are ignored, and either half
        of `SYMBOL|1234` will do.
        """
        names = list(names)
        found = [[row] if row >= 0 else [] for row in self._index.get_indexer(pd.Index(names, dtype=object)).tolist()]
        return [
            rows or self._rows_by_symbol.get(name) or self._rows_by_loose_name.get(_loose_name(name), [])
            for name, rows in zip(names, found, strict=True)
        ]

    @functools.cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self.ids, dtype=object)

    @functools.cached_property
    def _rows_by_symbol(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, symbol in enumerate(self.columns.get("symbol", ())):
            if symbol:
                rows.setdefault(symbol, []).append(row)
        return rows

    @functools.cached_property
    def _rows_by_loose_name(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, (name, symbol) in enumerate(zip(self.ids, self.columns.get("symbol", self.ids), strict=True)):
            for spelling in {_loose_name(part) for part in (name, symbol, *name.split("|"))} - {"", "?"}:
                rows.setdefault(spelling, []).append(row)
        return rows


def _loose_name(name: str) -> str:
    return _ENSEMBL_VERSION.sub(r"\1", name.strip().casefold())
