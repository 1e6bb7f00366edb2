"""A result, whole or cut, as labels and plain arrays. Every table and figure reads a result through a `View`."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from daskglobal.arraytypes import AnyArray, Integers, Strings
from daskglobal.engine.plan.regions import in_region
from daskglobal.engine.plan.settings import absolute_region
from daskglobal.errors import InputError, listing, unknown
from daskglobal.findings.metadata import ResultMetadata
from daskglobal.genome.builds import Genome
from daskglobal.notes import warn
from daskglobal.stats.combinations import COMBINATIONS
from daskglobal.stats.problem import GIVEN
from daskglobal.stores.result.dataset import ResultLike, as_result
from daskglobal.stores.result.export import broadcast_values
from daskglobal.stores.result.levels import parent_cohorts, resolve_cohorts
from daskglobal.stores.result.variables import DIMS
from daskglobal.stores.study.features import Features

Names = str | Sequence[str]

_UNKNOWN_PLACE: dict[str, str | int] = {"symbol": "", "chrom": "", "position": 0, "arm": ""}
_ADDED_LATER = ("p_deep", "log10_p_deep", "q_deep", "explained", "explained_se", "slope", "slope_se", "n_support")


def names_in(names: Names) -> list[str]:
    """One name, or any collection of names, as a list of strings.

    >>> names_in("brca"), names_in(np.array([8, 17])), names_in(xr.DataArray("joint"))
    (['brca'], ['8', '17'], ['joint'])
    """
    if isinstance(names, np.ndarray | xr.DataArray):
        names = np.ravel(names).tolist()
    return [str(name) for name in names] if isinstance(names, Iterable) and not isinstance(names, str) else [str(names)]


class View(ResultMetadata):
    """A result whose arrays have the axes (cohort, feature, test), and are computed only when asked for."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset = dataset
        super().__init__(dataset.attrs, names_in(self._labels("cohort").tolist()), dataset.data_vars)
        self.tests: list[str] = names_in(self._labels("test").tolist())
        self.sets = [test for test in self.tests if test not in COMBINATIONS and GIVEN not in test]
        self._arrays: dict[str, AnyArray] = {}

    @classmethod
    def of(cls, result: ResultLike) -> "View":
        """Check a user's result, which xarray may have selected from, transposed or concatenated."""
        if isinstance(result, xr.DataArray):
            raise InputError(f"Expected a result, and got its variable {result.name}. Give the whole Dataset.")
        dataset = as_result(result)
        if further := [dim for dim in dataset.dims if dim not in DIMS]:
            raise InputError(
                f"The result has the dimension {further[0]}, and tables take only {listing(DIMS)}. "
                f"Select one {further[0]}, or concatenate results along cohort."
            )
        for dim in DIMS:
            if dim not in dataset.coords:
                raise InputError(f"The result has lost its {dim} labels. Select from it without drop=True.")
            if dataset[dim].dims not in ((), (dim,)):
                raise InputError(f"The result's {dim} varies along {dataset[dim].dims[0]}. Select by plain lists.")
            if not dataset[dim].size:
                raise InputError(f"The result holds no {dim}. Select more of it.")
            if dim in dataset.indexes and not dataset.indexes[dim].is_unique:
                raise InputError(f"The result holds a {dim} twice, which would count twice. Select or name each once.")
        return cls(_with_one_place_each(dataset.expand_dims([dim for dim in DIMS if dim not in dataset.dims])))

    def _labels(self, name: str) -> Strings:
        return np.asarray(self.dataset[name].values, dtype=object)

    @functools.cached_property
    def features(self) -> pd.DataFrame:
        """Each feature's symbol, where the result has symbols, and its place."""
        index = pd.Index(self._labels("feature"), name="feature")
        columns = {
            name: np.broadcast_to(self._labels(name), len(index)) if name in self.dataset.coords else blank
            for name, blank in _UNKNOWN_PLACE.items()
            if name != "symbol" or name in self.dataset.coords
        }
        return pd.DataFrame(columns, index).astype({"position": np.int64})

    @functools.cached_property
    def feature_names(self) -> Strings:
        """What to call each feature: its symbol, or else its identifier."""
        identifiers = self.features.index.to_numpy(object)
        symbols = self.features["symbol"].to_numpy(object) if "symbol" in self.features else identifiers
        return np.asarray(np.where(symbols == "", identifiers, symbols))

    @functools.cached_property
    def genome(self) -> Genome:
        return Genome.from_attrs(self.dataset.attrs)

    @property
    def dropped_sets(self) -> list[str]:
        """The sets that were scanned, and so are part of `joint`, but have been cut from the result."""
        return [name for name in self.settings.get("sets", ()) if name not in self.sets]

    @functools.cached_property
    def _parents(self) -> dict[str, str]:
        return parent_cohorts(self.dataset.attrs, self.cohorts)

    def parent(self, cohort: str) -> str:
        """The study's cohort of which this one is a level, or else the cohort itself."""
        return self._parents[cohort]

    def log_warnings(self) -> None:
        for line in self.warnings():
            warn(line)

    def permutations(self, cohort: str) -> int:
        recorded = self.cohort_attrs(cohort).get("permutations")
        if recorded is None and self.has("n_perm"):
            recorded = np.nanmax(self["n_perm"][self.cohorts.index(cohort)], initial=0)
        return int(recorded or 0)

    def why_missing(self, variable: str) -> str:
        """A sentence on a variable that the result lacks, and one on how to get it."""
        if variable in _ADDED_LATER and self.dataset.attrs.get("version") == "0.1.0":
            return f"The result has no {variable}, since release 0.1.0 made it. Scan again with --overwrite to add it."
        return f"The result has no variable {variable}. It has: {listing(self.dataset.data_vars, 30)}."

    def computed(self, *variables: str) -> "View":
        """These variables alone, in memory."""
        for name in variables:
            if not self.has(name):
                raise InputError(self.why_missing(name))
        return View(self.dataset[list(dict.fromkeys(variables))].compute())

    def load(self, *variables: str) -> None:
        """Compute variables together, so that a lazy scan runs once for them all."""
        if wanted := [name for name in variables if name not in self._arrays]:
            computed, sizes = self.computed(*wanted).dataset, {dim: self.dataset.sizes[dim] for dim in DIMS}
            self._arrays |= {name: broadcast_values(computed[name].variable, sizes) for name in wanted}

    def __getitem__(self, variable: str) -> AnyArray:
        self.load(variable)
        return self._arrays[variable]

    def cohort(self, name: str | None) -> str:
        """The one cohort asked for, which goes without saying where there is only one."""
        cohorts = self.cohorts if name is None else self._cohorts_named(_one_name("cohort", name))
        if len(cohorts) > 1:
            subject = "The result has several cohorts" if name is None else f"{name} has several levels"
            raise InputError(f"{subject}. Give cohort= one of: {listing(cohorts, 20)}.")
        return cohorts[0]

    def test(self, name: str | None) -> str:
        """The test asked for. By default `joint`, or the only set."""
        if name is None:
            return "joint" if "joint" in self.tests else self.tests[0]
        return self._tests_named(_one_name("test", name))[0]

    def cut(self, *, cohorts: Names | None = None, tests: Names | None = None, regions: Names | None = None) -> "View":
        """A part of the result. A cohort that was split stands for all its levels. Nothing is computed."""
        positions: dict[str, Any] = {}
        for dim, asked, labels, lookup in (
            ("cohort", cohorts, self.cohorts, self._cohorts_named),
            ("test", tests, self.tests, self._tests_named),
        ):
            if asked is not None:
                chosen = dict.fromkeys(label for name in names_in(asked) for label in lookup(name))
                if not chosen:
                    raise InputError(f"No {dim} is named. Choose from: {listing(labels, 20)}.")
                positions[dim] = [labels.index(label) for label in chosen]
        if regions is not None:
            positions["feature"] = self._features_within(names_in(regions))
        return View(self.dataset.isel(positions))

    def _cohorts_named(self, name: str) -> list[str]:
        return [name] if name in self.cohorts else resolve_cohorts(name, self._parents)

    def _tests_named(self, name: str) -> list[str]:
        if name not in self.tests:
            raise unknown("test", name, self.tests)
        return [name]

    def _features_within(self, regions: list[str]) -> Integers:
        chrom, position = self.features["chrom"].to_numpy(object), self.features["position"].to_numpy()
        symbols = {"symbol": self.features["symbol"].to_numpy(object)} if "symbol" in self.features else {}
        features = Features(self.features.index.to_numpy(object), chrom, position, symbols)
        inside = np.zeros(len(chrom), bool)
        for region in regions:
            inside |= in_region(features, absolute_region(region, "."), self.genome)
        if not inside.any():
            raise InputError(f"The result has no feature in {listing(regions)}. Choose a region that was scanned.")
        return np.flatnonzero(inside)


def _one_name(kind: str, name: str) -> str:
    names = names_in(name)
    if len(names) != 1:
        raise InputError(f"Expected one {kind}, and got {listing(names)}. Give one name.")
    return names[0]


def _with_one_place_each(dataset: xr.Dataset) -> xr.Dataset:
    """Give each feature its first known symbol and place.

    Concatenating results with different features repeats these coordinates for each cohort, with NaN in the gaps.
    """
    for name, blank in _UNKNOWN_PLACE.items():
        if name in dataset.coords and (dataset[name].dims != ("feature",) or dataset[name].isnull().any()):
            variable = dataset[name].variable.to_base_variable()
            sizes = {"feature": dataset.sizes["feature"]} | {str(dim): size for dim, size in variable.sizes.items()}
            values = broadcast_values(variable, sizes).reshape(sizes["feature"], -1)
            known = pd.notna(values) & (values != blank)
            first = values[np.arange(len(values)), known.argmax(axis=1)]
            dataset = dataset.assign_coords({name: ("feature", np.where(known.any(axis=1), first, blank))})
    return dataset
