"""A scan's way into a study, from a path or from a tree."""

import functools
from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from daskglobal.errors import InputError
from daskglobal.stores.study.features import Features
from daskglobal.stores.study.layers import LOCUS_COLUMNS, SHEET_COLUMNS, Layer
from daskglobal.stores.study.layout import CLINICAL, Contents, existing_study
from daskglobal.stores.study.user_tree import TreeStudy
from daskglobal.stores.zarr.groups import Group
from daskglobal.stores.zarr.location import PathLike

StudyLike = xr.DataTree | PathLike


class StoredStudy:
    """A study at a path. Unlike `open_study`, it reads nothing of the cohorts and layers that go unused."""

    def __init__(self, contents: Contents) -> None:
        self.genome, self.cohorts, self._folders = contents.genome, list(contents.folders), contents.folders
        self._contents, self._group = contents, functools.cache(self._read_group)
        self._platforms: dict[str, Features] = {}

    def _read_group(self, cohort: str, layer: str) -> Group:
        group = self._contents.layer(cohort, layer)
        self._contents.warn_of_later_folder(cohort, layer)
        return group

    def layers(self, cohort: str) -> list[str]:
        return [name for name in self._folders[cohort] if name != CLINICAL]

    def attrs(self, cohort: str, layer: str) -> Mapping[str, Any]:
        return self._group(cohort, layer).attrs

    def sheet_columns(self, cohort: str, layer: str) -> pd.DataFrame:
        """What a sample sheet said of the layer's samples, by their names. Empty if there was no sheet."""
        arrays = self._group(cohort, layer).arrays
        columns = {name: arrays[name][:] for name in SHEET_COLUMNS if name in arrays}
        return pd.DataFrame(columns, pd.Index(arrays["sample"][:], dtype=object)) if columns else pd.DataFrame()

    def clinical_columns(self, cohort: str) -> list[str]:
        return list(self._group(cohort, CLINICAL).arrays) if CLINICAL in self._folders[cohort] else []

    def clinical(self, cohort: str, columns: list[str]) -> pd.DataFrame:
        arrays = self._group(cohort, CLINICAL).arrays
        return pd.DataFrame({name: arrays[name][:] for name in columns}, pd.Index(arrays["sample"][:], dtype=object))

    def layer(self, cohort: str, name: str) -> Layer:
        group = self._group(cohort, name)
        arrays, platform = group.arrays, group.attrs["features_fingerprint"]
        if platform not in self._platforms:
            columns = {
                n: array[:] for n, array in arrays.items() if array.dims == ("feature",) and n not in LOCUS_COLUMNS
            }
            located = arrays["feature"], arrays["chrom"][:], arrays["position"][:]
            self._platforms[platform] = Features(*located, columns, platform)
        return Layer.stored(group, self._platforms[platform], arrays["sample"][:].tolist(), arrays["total"][:])


Study = StoredStudy | TreeStudy


def access(study: StudyLike) -> Study:
    if isinstance(study, xr.Dataset | xr.DataArray):
        raise InputError(
            "A study is a tree of cohorts and layers. Give dg.open_study(path), or build one with "
            "xarray.DataTree.from_dict({'cohort/layer': dataset, ...})."
        )
    return TreeStudy(study) if isinstance(study, xr.DataTree) else StoredStudy(existing_study(study))
