"""A study given as a DataTree: straight from disk, cut in a notebook, or built in memory."""

from collections.abc import Mapping
from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr

from daskglobal.arraytypes import AnyArray, Integers, Strings
from daskglobal.errors import InputError, listing
from daskglobal.genome.builds import Genome
from daskglobal.genome.chromosomes import UNPLACED, chromosome_names, coordinate_order
from daskglobal.stores.study.features import Features
from daskglobal.stores.study.index import GenomeIndex
from daskglobal.stores.study.layer_writer import chunk_rows, digest
from daskglobal.stores.study.layers import LOCUS_COLUMNS, SHEET_COLUMNS, Layer
from daskglobal.stores.study.layout import CLINICAL, GENERATION
from daskglobal.stores.zarr.dask_arrays import lazy_name
from daskglobal.stores.zarr.groups import Group
from daskglobal.stores.zarr.location import Location


class TreeStudy:
    """Cohorts and their layers. Cohorts on one platform share one `Features`, and so all the work on it."""

    def __init__(self, tree: xr.DataTree) -> None:
        self.genome = _genome(tree)
        one_cohort = any(node.data_vars and not node.children for node in tree.children.values())
        cohorts = {tree.name or "cohort": tree} if one_cohort else tree.children
        self._cohorts = {name: _layers(node) for name, node in cohorts.items()}
        self._platforms: dict[object, Features] = {}
        if not self._cohorts:
            raise InputError("The study has no cohorts. Its nodes must be named cohort/layer.")

    @property
    def cohorts(self) -> list[str]:
        return list(self._cohorts)

    def layers(self, cohort: str) -> list[str]:
        return [name for name in self._cohorts[cohort] if name != CLINICAL]

    def attrs(self, cohort: str, layer: str) -> Mapping[str, Any]:
        return {str(name): value for name, value in self._cohorts[cohort][layer].attrs.items()}

    def sheet_columns(self, cohort: str, layer: str) -> pd.DataFrame:
        """What a sample sheet said of the layer's samples, by their names. Empty if there was no sheet."""
        variables = self._cohorts[cohort][layer].to_dataset().variables
        columns = {name: _text_as_objects(variables[name].values) for name in SHEET_COLUMNS if name in variables}
        if not columns:
            return pd.DataFrame()
        return pd.DataFrame(columns, pd.Index(_names(variables, "sample", f"{cohort}/{layer}"), dtype=object))

    def clinical_columns(self, cohort: str) -> list[str]:
        table = self._cohorts[cohort].get(CLINICAL)
        return [] if table is None else [str(name) for name, var in table.variables.items() if var.dims == ("sample",)]

    def clinical(self, cohort: str, columns: list[str]) -> pd.DataFrame:
        variables = self._cohorts[cohort][CLINICAL].to_dataset().variables
        names = _names(variables, "sample", f"{cohort}/{CLINICAL}")
        return pd.DataFrame({name: variables[name].values for name in columns}, index=pd.Index(names, dtype=object))

    def layer(self, cohort: str, name: str) -> Layer:
        dataset, place = self._cohorts[cohort][name].to_dataset(), f"{cohort}/{name}"
        variables = dataset.variables
        value = variables.get("value")
        if value is None or set(value.dims) != {"feature", "sample"} or value.dtype.kind not in "fiub":
            raise InputError(f"{place} needs a variable 'value' of numbers, with the dimensions feature and sample.")
        if not value.size:
            raise InputError(f"{place} is empty. Select some features and samples, or drop the layer.")
        samples = _names(variables, "sample", place).tolist()
        total = variables["total"].values if "total" in variables and variables["total"].dims == ("sample",) else None
        columns = {str(n): v.values for n, v in variables.items() if v.dims == ("feature",) and n not in LOCUS_COLUMNS}

        index, group = _coordinate_index(dataset, place), _stored_group(value)
        if group and index and index.stored == group.attrs["features_fingerprint"]:
            platform = (index.stored, *((column, id(values)) for column, values in columns.items()))
            if platform not in self._platforms:
                cleaned = {column: _text_as_objects(values) for column, values in columns.items()}
                ids = variables["feature"].values
                self._platforms[platform] = Features(ids, index.chrom, index.position, cleaned, index.stored)
            return Layer.stored(group, self._platforms[platform], samples, total)

        features, order = self._sorted_features(variables, columns, place)
        features = self._platforms.setdefault(digest({"": np.array([features.fingerprint]), **columns}), features)
        rows = chunk_rows(len(samples))
        chunks = {"sample": -1} | ({} if value.chunks else {"feature": rows})  # Values that xarray defers stay unread.
        lazy = value.chunk(chunks).transpose("feature", "sample").data
        if (np.diff(order) != 1).any():
            lazy = lazy[order]
        names = da.from_array(features.ids, rows, name=f"ids-{features.fingerprint}-{rows}")
        return Layer(features, samples, total, lazy, names, lazy.name, {})

    def _sorted_features(
        self, variables: Mapping[Any, xr.Variable], columns: Mapping[str, AnyArray], place: str
    ) -> tuple[Features, Integers]:
        ids = _names(variables, "feature", place)
        chrom, given = np.full(len(ids), UNPLACED, object), np.zeros(len(ids))
        if "chrom" in variables and "position" in variables:
            chrom = chromosome_names(np.broadcast_to(variables["chrom"].values, len(ids)), human=self.genome.human)
            given = np.nan_to_num(variables["position"].values.astype(float))
        placed = (chrom != UNPLACED) & (given > 0)
        chrom, position = np.where(placed, chrom, UNPLACED), np.where(placed, np.round(given), 0).astype(np.int64)
        if (beyond := self.genome.beyond_end(chrom, position)).any():
            row = beyond.argmax()
            raise InputError(
                f"{place}: {ids[row]} lies at {chrom[row]}:{position[row]:,}, past the chromosome's end in "
                f"{self.genome.name}. Use the coordinates of that build."
            )
        order = coordinate_order(chrom, position, ids)
        located = {"feature": ids[order], "chrom": chrom[order], "position": position[order]}
        further = {name: _text_as_objects(values)[order] for name, values in columns.items()}
        return Features(located["feature"], located["chrom"], located["position"], further, digest(located)), order


def _genome(tree: xr.DataTree) -> Genome:
    """The root's build or, where a selection has lost the root, the one that the layers were opened with."""
    if "genome" not in tree.root.attrs:
        for node in tree.subtree:
            if isinstance(index := node.xindexes.get("chrom"), GenomeIndex):
                return index.genome
    return Genome.from_attrs(tree.root.attrs)


def _layers(cohort: xr.DataTree) -> dict[str, xr.DataTree]:
    """A cohort's layers by name. Plain xarray shows their folders instead, and a replaced layer's has a number."""
    current = cohort.root.attrs.get("layers", {}).get(cohort.name, {})
    names = {folder: folder.partition(GENERATION)[0] for folder in cohort.children}
    stale = {folder for folder, name in names.items() if current.get(name) in names.keys() - {folder}}
    return {name: cohort.children[folder] for folder, name in names.items() if folder not in stale}


def _names(variables: Mapping[Any, xr.Variable], dim: str, place: str) -> Strings:
    if dim not in variables:
        raise InputError(
            f"{place} has no '{dim}' coordinate. Give its {dim}s names, since nothing is matched by order."
        )
    names = pd.Index([str(name) for name in variables[dim].values.tolist()], dtype=object)
    if not names.is_unique:
        raise InputError(f"{place} has a {dim} twice: {listing(names[names.duplicated()].unique(), 3)}. Keep one.")
    return np.asarray(names)


def _text_as_objects(values: AnyArray) -> AnyArray:
    """Text as objects, with "" for missing."""
    if values.dtype.kind not in "OUT":
        return values
    return np.array(["" if pd.isna(text) else str(text) for text in values.tolist()], object)


def _coordinate_index(dataset: xr.Dataset, place: str) -> GenomeIndex | None:
    """The index of the coordinates, if the features still have the names that it knows them by."""
    index, names = dataset.xindexes.get("chrom"), dataset.xindexes.get("feature")
    if not isinstance(index, GenomeIndex) or names is None:
        return None
    known, current = index.features.index, names.to_pandas_index()
    if known.equals(current):
        return index
    if known.isin(current).all():
        raise InputError(
            f"The features of {place} were reordered without their positions. Reorder with .sel(feature=…)."
        )
    return None


def _stored_group(value: xr.Variable) -> Group | None:
    """The layer's group, if the variable is still exactly what `open_study` gave."""
    source = value.encoding.get("source")
    if not (isinstance(source, str) and isinstance(value.data, da.Array) and value.data.name.startswith("read-")):
        return None
    group = Group.read(Location(source))
    if group is None or "value" not in group.arrays:
        return None
    return group if value.data.name == lazy_name(group.arrays["value"], group.attrs.get("fingerprint", "")) else None
