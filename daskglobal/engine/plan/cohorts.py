"""One cohort's part of a scan, planned from coordinates and the clinical table alone."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.engine.plan.design import SampleDesign, build_design
from daskglobal.engine.plan.settings import DEFAULT_PERMUTATIONS, ScanSettings
from daskglobal.engine.plan.tasks import Model, Run, RunSet
from daskglobal.engine.sets.clinical import sets_as_features
from daskglobal.engine.sets.kinds.listed import listed_windows
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.engine.sets.weights import numeric_column
from daskglobal.engine.sets.windows import Windows, coordinate_windows
from daskglobal.errors import InputError
from daskglobal.inputs.formats.lists import read_lists
from daskglobal.stats.problem import PERMUTATION_ONLY, why_not_permute
from daskglobal.stores.study.access import Study
from daskglobal.stores.study.features import Features
from daskglobal.stores.study.layer_writer import digest
from daskglobal.stores.study.layers import Layer

MOST_SET_VALUES = 250_000_000


@dataclass(frozen=True)
class CohortPlan:
    """The features, their windows and the samples. `windows` and `weights` are by set, for the layers that it has."""

    settings: ScanSettings
    model: Model
    cast: SampleDesign
    layers: Mapping[str, Layer]
    features: Features
    windows: Mapping[str, Windows]
    weights: Mapping[str, Array]  # For each row of the set's layer: its weight, or its position.
    dispersion: Array | None

    @functools.cached_property
    def fingerprint(self) -> str:
        """A hash of all the data that any feature's tests use."""
        design, response = self.cast.design, self.cast.response
        arrays = {
            "layers": np.array([f"{one.fingerprint} {one.features.fingerprint}" for one in self.layers.values()]),
            "features": np.array([self.features.fingerprint]),
            "samples": self.cast.matching.names,
            "dispersion": self.dispersion,
            **{f"columns of {layer}": columns for layer, columns in self.model.columns.items()},
            **{f"weights of {name}": weights for name, weights in self.weights.items()},
            **{f"{part} of {name}": getattr(one, part) for name, one in self.windows.items() for part in vars(one)},
            **{part: getattr(design, part) for part in ("confounders", "strata", "offset")},
            **(vars(response) if response else {}),
        }
        return digest({name: values for name, values in arrays.items() if values is not None})

    def run(self, rows: Array) -> Run:
        """What a task needs to test some of the features, given in order."""
        sets = tuple(self._run_set(spec, rows) if spec.name in self.windows else None for spec in self.settings.specs)
        dispersion = None if self.dispersion is None else self.dispersion[rows]
        return Run(rows, self.features.position[rows], sets, dispersion)

    def _run_set(self, spec: SetSpec, rows: Array) -> RunSet:
        windows = self.windows[spec.name].of(rows)
        if spec.name not in self.weights:
            return RunSet(windows)
        places = windows.compact()[0] if windows.members is None else windows.members
        return RunSet(windows, self.weights[spec.name][places], self.settings.weightings[spec.name].halving)


class Planner:
    """Plans cohorts one by one. Those on the same platforms share their windows."""

    def __init__(self, study: Study, settings: ScanSettings, *, clinical: bool, by_content: bool) -> None:
        self._study, self._settings, self._clinical, self._by_content = study, settings, clinical, by_content
        self._lists = {spec.name: read_lists(spec.argument) for spec in settings.specs if spec.kind == "list"}
        self._known: dict[tuple[Any, ...], Any] = {}

    def plan(self, cohort: str) -> CohortPlan | None:
        """The cohort's plan, or None if it lacks the response."""
        study, settings = self._study, self._settings
        present = study.layers(cohort)
        if not set(settings.responses) <= set(study.clinical_columns(cohort) if self._clinical else present):
            return None
        specs = [spec for spec in settings.specs if spec.layer in present]
        names = dict.fromkeys([settings.response] * (not self._clinical) + [spec.layer for spec in specs])
        if not names:
            return None
        layers = {name: study.layer(cohort, name) for name in names}
        if self._by_content:
            layers = {name: layer.by_content() for name, layer in layers.items()}
        covariates = {spec.name: layers[spec.layer].features for spec in specs}
        features = self._sets_as_features(covariates) if self._clinical else layers[settings.response].features
        cast = build_design(study, cohort, layers, settings)
        windows = {spec.name: self._windows(spec, features, covariates[spec.name]) for spec in specs}
        for spec in specs:
            widest = len(covariates[spec.name]) if settings.random_sets else windows[spec.name].sizes.max(initial=0)
            if widest * len(cast.matching.names) > MOST_SET_VALUES:
                raise InputError(
                    f"{cohort}: the set {spec.name} takes {widest:,} covariates of {len(cast.matching.names):,} "
                    f"samples at once, and the limit is {MOST_SET_VALUES:,} values. Choose a narrower set."
                )
        weights = {
            spec.name: settings.weightings[spec.name].basis(covariates[spec.name], f"{cohort}/{spec.layer}")
            for spec in specs
            if spec.name in settings.weightings
        }
        model = Model(
            cohort,
            cast.matching.names,
            {name: cast.matching.columns[name] for name in layers},
            cast.design,
            settings.options(self._permutations(cohort, cast)),
            cast.response or settings.response,
            tuple(settings.specs),
            settings.random_sets,
        )
        return CohortPlan(settings, model, cast, layers, features, windows, weights, self._dispersion(cohort, features))

    def _sets_as_features(self, covariates: Mapping[str, Features]) -> Features:
        key = tuple(covariates.items())
        if key not in self._known:
            self._known[key] = sets_as_features(self._settings.specs, covariates, self._lists, self._study.genome)
        return self._known[key]  # type: ignore[no-any-return]

    def _windows(self, spec: SetSpec, anchors: Features, covariates: Features) -> Windows:
        key = spec, anchors, covariates
        if key not in self._known:
            self._known[key] = (
                listed_windows(self._lists[spec.name], anchors, covariates, spec.name)
                if spec.kind == "list"
                else coordinate_windows(spec, anchors, covariates, self._study.genome)
            )
        return self._known[key]  # type: ignore[no-any-return]

    def _permutations(self, cohort: str, cast: SampleDesign) -> int:
        asked, reason = self._settings.permutations, why_not_permute(self._settings.family, cast.design)
        if reason and (asked or set(self._settings.tests) & set(PERMUTATION_ONLY)):
            remedy = "Leave out the permutations" if asked else "Choose balanced instead of t2 and t2_corr"
            raise InputError(f"Cannot permute in {cohort}: {reason}. {remedy}, for analytic p-values.")
        return 0 if reason else DEFAULT_PERMUTATIONS if asked is None else asked

    def _dispersion(self, cohort: str, features: Features) -> Array | None:
        given = self._settings.dispersion
        if not isinstance(given, str):
            return None if given is None else np.full(len(features), float(given))
        place = f"{cohort}/{self._settings.response}"
        values = numeric_column(features, given, place)
        for row in np.flatnonzero((values < 0) | np.isinf(values))[:1]:
            raise InputError(f"{place}: {features.ids[row]} has the dispersion {values[row]}. Give one from 0 up.")
        return values
