"""Make each cohort's plan from the study and the settings."""

import functools

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.engine.plan.checks import check_names, check_set_size
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.design import build_design
from daskglobal.engine.plan.settings import DEFAULT_PERMUTATIONS, ScanSettings
from daskglobal.engine.plan.tasks import CohortModel
from daskglobal.engine.sets.annotation import numeric_column
from daskglobal.engine.sets.clinical import sets_as_features
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.engine.sets.windows import Windows
from daskglobal.errors import InputError
from daskglobal.stats.combinations import PERMUTATION_ONLY
from daskglobal.stats.problem import Design, why_not_permute
from daskglobal.stores.study.access import Study
from daskglobal.stores.study.features import Features


class Planner:
    """Plans cohorts one by one. Those on the same platforms share their windows.

    `by_content` reads the layers that were changed in memory, to give them fingerprints that last.
    """

    def __init__(self, study: Study, settings: ScanSettings, *, by_content: bool = False) -> None:
        self._study, self._settings, self._by_content = study, settings, by_content
        self._clinical = check_names(study, settings)
        self._windows = functools.cache(self._find_windows)
        self._clinical_features = functools.cache(self._find_clinical_features)

    def plan(self, cohort: str) -> CohortPlan | None:
        """The plan for all of a cohort's features, or None if it lacks the response."""
        study, settings = self._study, self._settings
        available = study.layers(cohort)
        if not set(settings.responses) <= set(study.clinical_columns(cohort) if self._clinical else available):
            return None
        specs = [spec for spec in settings.specs if spec.layer in available]
        names = dict.fromkeys([settings.response] * (not self._clinical) + [spec.layer for spec in specs])
        if not names:
            return None
        layers = {name: study.layer(cohort, name) for name in names}
        if self._by_content:
            layers = {name: layer.by_content() for name, layer in layers.items()}
        covariates = {spec.name: layers[spec.layer].features for spec in specs}
        features = (
            self._clinical_features(*covariates.items()) if self._clinical else layers[settings.response].features
        )
        sample_design = build_design(study, cohort, layers, settings)
        matching = sample_design.matching
        windows = {spec.name: self._windows(spec, features, covariates[spec.name]) for spec in specs}
        for name, set_windows in windows.items():
            widest = len(covariates[name]) if settings.random_sets else int(set_windows.sizes.max(initial=0))
            check_set_size(cohort, name, widest, len(matching.names))
        weight_sources = {
            spec.name: settings.weightings[spec.name].source(covariates[spec.name], f"{cohort}/{spec.layer}")
            for spec in specs
            if spec.name in settings.weightings
        }
        model = CohortModel(
            cohort,
            matching.names,
            {name: matching.columns[name] for name in layers},
            sample_design.design,
            settings.options(_permutations(cohort, sample_design.design, settings)),
            sample_design.response or settings.response,
            tuple(spec.layer for spec in settings.specs),
            settings.random_sets,
        )
        dispersion, rows = _dispersion(cohort, features, settings), np.arange(len(features))
        return CohortPlan(
            settings, model, sample_design, layers, features, windows, weight_sources, dispersion, rows, rows
        )

    def _find_clinical_features(self, *covariates: tuple[str, Features]) -> Features:
        return sets_as_features(self._settings.specs, dict(covariates), self._study.genome)

    def _find_windows(self, spec: SetSpec, features: Features, covariates: Features) -> Windows:
        return spec.kind.windows(spec.name, features, covariates, self._study.genome)


def _permutations(cohort: str, design: Design, settings: ScanSettings) -> int:
    asked, reason = settings.permutations, why_not_permute(settings.family, design)
    if reason and (asked or set(settings.tests) & set(PERMUTATION_ONLY)):
        remedy = "Leave out the permutations" if asked else "Choose balanced instead of t2 and t2_corr"
        raise InputError(f"Cannot permute in {cohort}: {reason}. {remedy}, for analytic p-values.")
    return 0 if reason else DEFAULT_PERMUTATIONS if asked is None else asked


def _dispersion(cohort: str, features: Features, settings: ScanSettings) -> Floats | None:
    """Each feature's dispersion, where the user gave it."""
    if not isinstance(settings.dispersion, str):
        return None if settings.dispersion is None else np.full(len(features), float(settings.dispersion))
    place = f"{cohort}/{settings.response}"
    values = numeric_column(features, settings.dispersion, place)
    wrong = np.flatnonzero((values < 0) | np.isinf(values))
    if len(wrong):
        raise InputError(
            f"{place}: {features.ids[wrong[0]]} has the dispersion {values[wrong[0]]}. Give one from 0 up."
        )
    return values
