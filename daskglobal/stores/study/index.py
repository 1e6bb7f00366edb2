"""The xarray indexes behind `.sel(chrom=..., position=slice(...))`."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from xarray.core.indexing import IndexSelResult
from xarray.indexes import PandasIndex

from daskglobal.arraytypes import Booleans, Integers, Strings
from daskglobal.errors import InputError, unknown
from daskglobal.genome.builds import Genome
from daskglobal.genome.chromosomes import UNPLACED, chromosome_order
from daskglobal.genome.regions import parse_length


class FeatureIndex(PandasIndex):
    """The index of `feature`. Its own type makes xarray refuse to align it with a plain index.

    That alignment would reorder the features and leave their coordinates, which have another index, as they were.
    """

    __slots__ = ()


class GenomeIndex(xr.Index):
    """One index over `chrom` and `position`. It aligns by identifier, as `feature` does, so that the two agree."""

    def __init__(
        self, features: PandasIndex, chrom: Strings, position: Integers, genome: Genome, stored: str = ""
    ) -> None:
        self.features, self.genome = features, genome
        self.chrom, self.position = chrom, position  # (feature,)
        self.stored = stored  # The stored features' fingerprint. Any selection or change loses it.

    @classmethod
    def coordinates(
        cls, feature: Strings, chrom: Strings, position: Integers, genome: Genome, stored: str
    ) -> xr.Coordinates:
        features = FeatureIndex(pd.Index(feature, dtype=object, copy=False), "feature", coord_dtype=np.dtype(object))
        index = cls(features, chrom, position, genome, stored)
        variables = features.create_variables() | index.create_variables()
        return xr.Coordinates(variables, indexes={"feature": features, "chrom": index, "position": index})

    def create_variables(self, variables: Mapping[Any, xr.Variable] | None = None) -> dict[Hashable, xr.Variable]:
        return {
            "chrom": xr.Variable(self.features.dim, self.chrom, fastpath=True),
            "position": xr.Variable(self.features.dim, self.position, fastpath=True),
        }

    def to_pandas_index(self) -> pd.Index:
        return pd.MultiIndex.from_arrays([self.chrom, self.position], names=["chrom", "position"])

    def isel(self, indexers: Mapping[Any, Any]) -> Self | None:
        # `swap_dims` renames the dimension without telling the index, which then has to go.
        features = self.features.isel(indexers) if self.features.dim in indexers else None
        if features is None:
            return None
        rows = indexers[self.features.dim]
        rows = rows.data if isinstance(rows, xr.Variable) else rows
        return type(self)(features, self.chrom[rows], self.position[rows], self.genome)

    def sel(self, labels: dict[Any, Any], method: Any = None, tolerance: Any = None) -> IndexSelResult:
        if method is not None:
            raise InputError("Select by chrom and an exact position or a slice of positions, without a method.")
        chosen = self._on_chromosomes(labels["chrom"]) if "chrom" in labels else self.chrom != UNPLACED
        if "position" in labels:
            if "chrom" not in labels and len(set(self.chrom[chosen])) > 1:
                raise InputError("A position needs its chromosome: .sel(chrom='17', position=slice(37e6, 38e6)).")
            chosen &= self._at_positions(labels["position"])
        rows = np.flatnonzero(chosen)
        if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
            return IndexSelResult({self.features.dim: slice(int(rows[0]), int(rows[-1]) + 1)})
        return IndexSelResult({self.features.dim: rows})

    def _on_chromosomes(self, label: Any) -> Booleans:
        chosen = np.zeros(len(self.chrom), dtype=bool)
        for name in map(self.genome.chromosome, np.atleast_1d(label)):
            on_it = self.chrom == name
            if not on_it.any() and name not in self.genome.sizes:
                raise unknown("chromosome", name, sorted({*self.chrom} - {UNPLACED}, key=chromosome_order))
            chosen |= on_it
        return chosen

    def _at_positions(self, label: Any) -> Booleans:
        if not isinstance(label, slice):
            return np.isin(self.position, np.asarray(label))
        if label.step is not None:
            raise InputError("A slice of positions takes no step.")
        start, stop = (parse_length(end) if isinstance(end, str) else end for end in (label.start, label.stop))
        low, high = -np.inf if start is None else float(start), np.inf if stop is None else float(stop)
        return np.asarray((self.position >= low) & (self.position <= high))

    def equals(self, other: xr.Index, *, exclude: frozenset[Hashable] | None = None) -> bool:
        return isinstance(other, GenomeIndex) and self.features.equals(other.features)

    def join(self, other: Self, how: Any = "inner") -> Self:
        features = self.features.join(other.features, how)
        both = type(self).concat([self, other], self.features.dim)
        first = np.flatnonzero(~both.features.index.duplicated())
        rows = first[both.features.index[first].get_indexer(features.index)]
        return type(self)(features, both.chrom[rows], both.position[rows], self.genome)

    def reindex_like(self, other: Self, method: Any = None, tolerance: Any = None) -> dict[Hashable, Any]:
        return self.features.reindex_like(other.features, method, tolerance)

    @classmethod
    def concat(cls, indexes: Sequence[Self], dim: Hashable, positions: Iterable[Iterable[int]] | None = None) -> Self:
        features = PandasIndex.concat([index.features for index in indexes], dim)
        chrom = np.concatenate([index.chrom for index in indexes])
        whole = cls(features, chrom, np.concatenate([index.position for index in indexes]), indexes[0].genome)
        if positions is None:
            return whole
        return whole.isel({dim: np.argsort(np.concatenate([list(part) for part in positions]))}) or whole

    def rename(self, name_dict: Mapping[Any, Hashable], dims_dict: Mapping[Any, Hashable]) -> Self:
        if {"chrom", "position"} & set(name_dict):
            raise InputError("To rename chrom or position, first call .drop_indexes(['chrom', 'position']).")
        features = self.features.rename(name_dict, dims_dict)
        return type(self)(features, self.chrom, self.position, self.genome)

    def _copy(self, deep: bool = True, memo: dict[int, Any] | None = None) -> Self:
        return type(self)(self.features, self.chrom, self.position, self.genome, self.stored)  # It never changes.

    def __repr__(self) -> str:
        return f"GenomeIndex({len(self.chrom):,} features, {self.genome.name or 'no build'})"
