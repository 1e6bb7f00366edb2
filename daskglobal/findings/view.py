"""A result as labels and plain arrays."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from daskglobal.arraytypes import Array
from daskglobal.errors import InputError, listing, unknown
from daskglobal.genome.builds import Genome
from daskglobal.genome.regions import parse_region
from daskglobal.stats.problem import COMBINATIONS, GIVEN
from daskglobal.stores.result.dataset import ResultLike, as_result
from daskglobal.stores.result.variables import DIMS

Names = str | Sequence[str]


def names_in(names: Names) -> list[str]:
    """One name, or several, as a list."""
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


class View:
    """A result, whole or cut. Its arrays are (cohort, feature, test), and are computed only when asked for."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset = dataset
        self.cohorts, self.tests = self._labels("cohort").tolist(), self._labels("test").tolist()
        self.settings: dict[str, Any] = dataset.attrs.get("settings", {})
        self.sets = [test for test in self.tests if test not in COMBINATIONS and GIVEN not in test]
        self._arrays: dict[str, Array] = {}

    @classmethod
    def of(cls, result: ResultLike) -> "View":
        if isinstance(result, xr.DataArray):
            raise InputError(f"Expected a result, and got its variable {result.name}. Give the whole Dataset.")
        dataset = as_result(result)
        for dim in DIMS:
            if dim not in dataset.coords:
                raise InputError(f"The result has lost its {dim} labels. Select from it without drop=True.")
            if not dataset[dim].size:
                raise InputError(f"The result holds no {dim}. Select more of it.")
            if dim in dataset.indexes and not dataset.indexes[dim].is_unique:
                raise InputError(f"The result holds a {dim} twice, which would count twice. Select each once.")
        return cls(dataset.expand_dims([dim for dim in DIMS if dim not in dataset.dims]))

    def _labels(self, name: str) -> Array:
        return np.asarray(self.dataset[name].values, dtype=object)

    @functools.cached_property
    def features(self) -> pd.DataFrame:
        """Each feature's symbol, where the result has symbols, and its place."""
        index = pd.Index(self._labels("feature"), name="feature")
        known = [name for name in ("symbol", "chrom", "position", "arm") if name in self.dataset.coords]
        columns = {name: np.broadcast_to(self._labels(name), len(index)) for name in known}
        unplaced = {name: value for name, value in {"chrom": "", "position": 0, "arm": ""}.items() if name not in known}
        return pd.DataFrame(columns | unplaced, index).astype({"position": np.int64})

    @functools.cached_property
    def feature_names(self) -> Array:
        """What to call each feature: its symbol, or else its identifier."""
        identifiers = self.features.index.to_numpy(object)
        symbols = self.features["symbol"].to_numpy(object) if "symbol" in self.features else identifiers
        return np.where(symbols == "", identifiers, symbols)

    @functools.cached_property
    def genome(self) -> Genome:
        return Genome.from_attrs(self.dataset.attrs)

    @property
    def dropped_sets(self) -> list[str]:
        """The sets that were scanned, and so are part of `joint`, but have been cut from the result."""
        return [name for name in self.settings.get("sets", ()) if name not in self.sets]

    def cohort_attrs(self, cohort: str) -> dict[str, Any]:
        """What the scan recorded about a cohort."""
        return dict(self.dataset.attrs.get("cohorts", {}).get(cohort, {}))

    def permutations(self, cohort: str) -> int:
        recorded = self.cohort_attrs(cohort).get("permutations")
        return int(np.nanmax(self["n_perm"][self.cohorts.index(cohort)], initial=0) if recorded is None else recorded)

    def computed(self, *variables: str) -> "View":
        """These variables alone, in memory."""
        for name in variables:
            if name not in self.dataset.data_vars:
                raise InputError(f"The result has no variable {name}. It has: {listing(self.dataset.data_vars, 20)}.")
        return View(self.dataset[list(dict.fromkeys(variables))].compute())

    def load(self, *variables: str) -> None:
        """Compute variables together, so that a lazy scan runs once for them all."""
        if wanted := [name for name in variables if name not in self._arrays]:
            computed = self.computed(*wanted).dataset
            self._arrays |= {name: computed[name].transpose(*DIMS).values for name in wanted}

    def __getitem__(self, variable: str) -> Array:
        self.load(variable)
        return self._arrays[variable]

    def cohort(self, name: str | None) -> str:
        """The cohort asked for, which goes without saying where there is one."""
        if name is None and len(self.cohorts) > 1:
            raise InputError(f"The result has several cohorts. Give cohort= one of: {listing(self.cohorts, 20)}.")
        return self.cohorts[0 if name is None else _position("cohort", name, self.cohorts)]

    def test(self, name: str | None) -> str:
        """The test asked for. By default `joint`, or the only set."""
        if name is None:
            return "joint" if "joint" in self.tests else self.tests[0]
        return self.tests[_position("test", name, self.tests)]

    def cut(self, *, cohorts: Names | None = None, tests: Names | None = None, regions: Names | None = None) -> "View":
        """A part of the result. Nothing is computed."""
        picks: dict[str, Any] = {}
        for dim, asked, labels in (("cohort", cohorts, self.cohorts), ("test", tests, self.tests)):
            if asked is not None:
                picks[dim] = list(dict.fromkeys(_position(dim, name, labels) for name in names_in(asked)))
                if not picks[dim]:
                    raise InputError(f"No {dim} is named. Choose from: {listing(labels, 20)}.")
        if regions is not None:
            picks["feature"] = self._within(names_in(regions))
        return View(self.dataset.isel(picks))

    def _within(self, regions: list[str]) -> Array:
        chrom, position = self.features["chrom"].to_numpy(object), self.features["position"].to_numpy()
        inside = np.zeros(len(chrom), bool)
        for region in regions:
            inside |= parse_region(region, self.genome, set(chrom)).holds(chrom, position)
        if not inside.any():
            raise InputError(f"The result has no feature in {listing(regions)}. Choose a region that was scanned.")
        return np.flatnonzero(inside)


def _position(kind: str, name: str, labels: list[str]) -> int:
    if name not in labels:
        raise unknown(kind, name, labels)
    return labels.index(name)
