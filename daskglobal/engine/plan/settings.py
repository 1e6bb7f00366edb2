"""A scan's settings, shared by Python, the command line and TOML, and checked before any data is read."""

import functools
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from daskglobal.engine.plan.keywords import ScanKeywords
from daskglobal.engine.sets.kinds.listed import Listed
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.engine.sets.weights import Weighting
from daskglobal.errors import InputError, unknown
from daskglobal.stats.families import FAMILIES
from daskglobal.stats.problem import Options, all_tests, check_family_options
from daskglobal.stores.study.conditions import split_condition
from daskglobal.stores.zarr.location import Location, PathLike

DEFAULT_PERMUTATIONS = 10_000
GENE_LIST = "list:"  # Before a file of genes among the regions.
_MOST_RANDOM_SETS = 10**6
_REAL_NUMBERS = "directional", "dispersion", "min_expressed", "expressed_above"


@dataclass(frozen=True)
class ScanSettings(ScanKeywords):
    """The keywords of `dg.scan`, in plain types and checked."""

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "ScanSettings":
        names = [setting.name for setting in fields(cls)]
        for name in keywords:
            if name not in names:
                raise unknown("setting", name, names)
        return cls(**keywords)

    def __post_init__(self) -> None:
        plain = {setting.name: _builtin(getattr(self, setting.name)) for setting in fields(self)}
        plain["response"] = ",".join(_words("response", self.response, commas=True))
        if isinstance(self.adjust, Mapping) and not self.adjust_by_cohort:
            plain |= {"adjust": (), "adjust_by_cohort": self.adjust}
        plain["adjust_by_cohort"] = _terms_by_cohort(plain["adjust_by_cohort"])
        plain["cohorts"] = _words("cohorts", self.cohorts, commas=":" not in str(self.cohorts))  # A level may hold one.
        plain |= {name: _words(name, plain[name], commas=True) for name in ("adjust", "tests")}
        plain |= {name: _words(name, plain[name], commas=False) for name in ("regions", "keep_where")}
        plain |= {name: _spellings(name, plain[name]) for name in ("sets", "weights")}
        plain |= {name: float(plain[name]) for name in _REAL_NUMBERS if type(plain[name]) is int}
        for name, value in plain.items():
            object.__setattr__(self, name, value)
        self._check_types()
        self.options(DEFAULT_PERMUTATIONS if self.permutations is None else self.permutations)
        check_family_options(self.family, None if self.offset == "none" else self.offset, self.dispersion)
        if len(self.responses) != (2 if FAMILIES[self.family].response == "time" else 1):
            raise InputError(
                f"The response is {self.response!r} and the family is {self.family}. The cox family takes two "
                "clinical columns, as in os_days,os_event. Every other family takes one layer or one column."
            )
        if self.weightings and self.random_sets:
            raise InputError("Random sets cannot be weighted like the real ones. Drop the weights or the random sets.")

    def _check_types(self) -> None:
        for condition in self.keep_where:
            split_condition(condition)
        for name in ("early_stop", "deep", "rank_normal", "standardize"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} is {getattr(self, name)!r}. Give true or false.")
        for name in ("strata", "offset", "split_by"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be the name of one column of the clinical table.")
        if not isinstance(self.dispersion, int | float | str | None):
            raise InputError("dispersion must be a number, or the name of a column of the response's annotation.")
        if type(self.random_sets) is not int or not 0 <= self.random_sets <= _MOST_RANDOM_SETS:
            raise InputError(f"random_sets is {self.random_sets!r}. Give a whole number up to {_MOST_RANDOM_SETS:,}.")
        if type(self.hidden_factors) is not int or self.hidden_factors < 0:
            raise InputError(f"hidden_factors is {self.hidden_factors!r}. Give a whole number from 0 up, such as 10.")
        if type(self.min_expressed) is not float or not 0 <= self.min_expressed <= 1:
            raise InputError(f"min_expressed is {self.min_expressed!r}. Give a share of the samples, such as 0.2.")
        if self.expressed_above is not None:
            if type(self.expressed_above) is not float or not math.isfinite(self.expressed_above):
                raise InputError(f"expressed_above is {self.expressed_above!r}. Give a number on the stored scale.")
            if not self.min_expressed:
                raise InputError(
                    "--expressed-above is the threshold of --min-expressed. Add that, as a share like 0.2."
                )

    @property
    def responses(self) -> list[str]:
        """The response's layer or column, or its time and event columns."""
        return self.response.split(",") if self.response else []

    @functools.cached_property
    def specs(self) -> list[SetSpec]:
        return [SetSpec.parse(name, spelling) for name, spelling in self.sets.items()]

    @functools.cached_property
    def weightings(self) -> dict[str, Weighting]:
        specs = {spec.name: spec for spec in self.specs}
        for name in self.weights:
            if name not in specs:
                raise unknown("set to weight called", name, specs)
        return {name: Weighting.parse(specs[name], spelling) for name, spelling in self.weights.items()}

    @property
    def files(self) -> list[str]:
        """The files of the listed sets."""
        return [spec.kind.file for spec in self.specs if isinstance(spec.kind, Listed)]

    @property
    def gene_files(self) -> list[str]:
        """The files among the regions."""
        return [region.removeprefix(GENE_LIST) for region in self.regions if region.startswith(GENE_LIST)]

    def for_cohort(self, cohort: str) -> "ScanSettings":
        """The settings as one cohort sees them: its own confounders follow the shared ones in `adjust`."""
        if not self.adjust_by_cohort:
            return self
        return replace(self, adjust=self.adjust + self.adjust_by_cohort.get(cohort, ()), adjust_by_cohort={})

    def options(self, permutations: int) -> Options:
        return Options(
            sets=tuple(self.sets),
            tests=all_tests(list(self.sets), self.tests),
            family=self.family,
            permutations=permutations,
            early_stop=self.early_stop,
            seed=self.seed,
            rank_normal=self.rank_normal,
            standardize=self.standardize,
            directional=self.directional,
            deep=self.deep,
            permute_adjusted=self.permutations is not None,
        )

    def relative_to(self, folder: PathLike | Location) -> "ScanSettings":
        """The settings with absolute paths, which mean the same from anywhere."""
        sets = dict(self.sets)
        for spec in self.specs:
            if isinstance(spec.kind, Listed):
                sets[spec.name] = sets[spec.name].removesuffix(spec.kind.file) + _absolute(spec.kind.file, folder)
        return replace(self, sets=sets, regions=tuple(absolute_region(region, folder) for region in self.regions))

    def defaults(self) -> dict[str, Any]:
        return ScanSettings(sets=self.sets).to_attrs() | {"sets": None}

    def chosen(self) -> dict[str, Any]:
        """The settings that are not the defaults."""
        defaults = self.defaults()
        return {name: value for name, value in self.to_attrs().items() if value != defaults[name]}

    def to_attrs(self) -> dict[str, Any]:
        values = {setting.name: getattr(self, setting.name) for setting in fields(self)}
        values["adjust_by_cohort"] = {cohort: list(terms) for cohort, terms in self.adjust_by_cohort.items()}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


def absolute_region(region: str, folder: PathLike | Location) -> str:
    """A file of genes as `list:/its/path`, and any other region as it is. A name with a suffix may be a file."""
    if region.startswith(GENE_LIST):
        return GENE_LIST + _absolute(region.removeprefix(GENE_LIST), folder)
    if ("." in region or "/" in region) and Location.of(path := _absolute(region, folder)).is_file():
        return GENE_LIST + path
    return region


def _absolute(path: str, folder: PathLike | Location) -> str:
    is_absolute = "://" in path or path.startswith("~") or os.path.isabs(path)  # noqa: PTH117
    return str(Location.of(path if is_absolute else str(Location.of(folder) / path)))


def _builtin(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _words(name: str, value: Any, *, commas: bool) -> tuple[str, ...]:
    """One word or several, without repeats."""
    if isinstance(value, str):
        value = value.split(",") if commas else [value]
    values = [] if value is None else list(value) if isinstance(value, Iterable) else [value]
    values = [os.fspath(word) if isinstance(word, os.PathLike) else word for word in values]
    if isinstance(value, Mapping) or not all(isinstance(_builtin(word), str | int) for word in values):
        raise InputError(f"{name} must be a name or a list of names.")
    return tuple(dict.fromkeys(filter(None, (str(word).strip() for word in values))))


def _terms_by_cohort(value: Any) -> dict[str, tuple[str, ...]]:
    if not isinstance(value, Mapping | None):
        raise InputError('adjust_by_cohort must give each cohort its columns, as in {"brca": ["age", "pam50"]}.')
    return {str(name): _words(f"adjust_by_cohort.{name}", terms, commas=True) for name, terms in (value or {}).items()}


def _spellings(name: str, value: Any) -> dict[str, str]:
    example = '{"copy_number": "1Mb"}' if name == "sets" else '{"methylation": "distance:10kb"}'
    if value is None:
        return {}
    if not isinstance(value, Mapping) or not all(isinstance(_builtin(v), str | int | float) for v in value.values()):
        raise InputError(f"{name} must map each set's name to its spelling, as in {example}.")
    return {key: str(spelling).strip() for key, spelling in value.items()}
