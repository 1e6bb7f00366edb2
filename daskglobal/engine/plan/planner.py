"""Make each cohort's plan from the study and the settings."""

import functools

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.engine.plan.checks import check_names, check_set_size
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.design import build_design
from daskglobal.engine.plan.factors import plan_factors
from daskglobal.engine.plan.levels import Split, split_cohort
from daskglobal.engine.plan.permutations import planned_permutations
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.engine.plan.tasks import CohortModel, ExpressionFilter
from daskglobal.engine.sets.annotation import numeric_column
from daskglobal.engine.sets.clinical import sets_as_features
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.engine.sets.windows import Windows
from daskglobal.errors import InputError
from daskglobal.stores.result.levels import level_name
from daskglobal.stores.study.access import Study
from daskglobal.stores.study.features import Features
from daskglobal.stores.study.layers import Layer


class Planner:
    """Plans some of a study's cohorts, one by one. Those on the same platforms share their windows.

    `by_content` reads the layers that were changed in memory, to give them fingerprints that last.
    """

    def __init__(self, study: Study, cohorts: list[str], settings: ScanSettings, *, by_content: bool = False) -> None:
        self._study, self._settings, self._by_content = study, settings, by_content
        self._clinical = check_names(study, cohorts, settings)
        self._layers = functools.cache(self._open_layers)
        self._windows = functools.cache(self._find_windows)
        self._clinical_features = functools.cache(self._find_clinical_features)

    def split(self, cohort: str) -> Split | None:
        """The cohort's levels, or None if the scan has no `split_by` or the cohort lacks the response."""
        if not self._settings.split_by or not self._layers(cohort):
            return None
        return split_cohort(self._study, cohort, self._layers(cohort), self._settings.for_cohort(cohort))

    def plan(self, cohort: str, level: str | None = None) -> CohortPlan | None:
        """The plan for all features of a cohort, or of one of its levels. It is None if they lack the response."""
        layers, settings = self._layers(cohort), self._settings.for_cohort(cohort)
        if not layers:
            return None
        name = cohort if level is None else level_name(cohort, level)
        specs = [spec for spec in self._settings.specs if spec.layer in layers]
        covariates = {spec.name: layers[spec.layer].features for spec in specs}
        if self._clinical:
            features = self._clinical_features(*covariates.items())
        else:
            features = layers[settings.response].features
        sample_design = build_design(self._study, cohort, layers, settings, level)
        samples, columns = sample_design.matching.names, sample_design.matching.columns
        windows = {spec.name: self._windows(spec, features, covariates[spec.name]) for spec in specs}
        for set_name, set_windows in windows.items():
            widest = len(covariates[set_name]) if settings.random_sets else int(set_windows.sizes.max(initial=0))
            check_set_size(name, set_name, widest, len(samples))
        model = CohortModel(
            cohort=name,
            samples=samples,
            columns={layer: columns[layer] for layer in layers},
            design=sample_design.design,
            options=settings.options(planned_permutations(name, sample_design.design, settings)),
            response=sample_design.response or settings.response,
            set_layers=tuple(spec.layer for spec in settings.specs),
            random_sets=settings.random_sets,
            filter=ExpressionFilter(settings.min_expressed, settings.expressed_above),
        )
        return CohortPlan(
            settings=settings,
            parent=cohort,
            level=level,
            model=model,
            sample_design=sample_design,
            layers=layers,
            features=features,
            windows=windows,
            weight_sources={
                spec.name: settings.weightings[spec.name].source(covariates[spec.name], f"{cohort}/{spec.layer}")
                for spec in specs
                if spec.name in settings.weightings
            },
            dispersion=_dispersion(cohort, features, settings),
            factors=plan_factors(name, features, len(samples), settings.hidden_factors),
            rows=np.arange(len(features)),
            result_rows=np.arange(len(features)),
        )

    def _open_layers(self, cohort: str) -> dict[str, Layer]:
        """The response's layer and those of the sets that the cohort has. There is none if it lacks the response."""
        study, settings = self._study, self._settings
        available = study.layers(cohort)
        if not set(settings.responses) <= set(study.clinical_columns(cohort) if self._clinical else available):
            return {}
        names = [settings.response] * (not self._clinical) + [spec.layer for spec in settings.specs]
        layers = {name: study.layer(cohort, name) for name in dict.fromkeys(names) if name in available}
        return {name: layer.by_content() for name, layer in layers.items()} if self._by_content else layers

    def _find_clinical_features(self, *covariates: tuple[str, Features]) -> Features:
        return sets_as_features(self._settings.specs, dict(covariates), self._study.genome)

    def _find_windows(self, spec: SetSpec, features: Features, covariates: Features) -> Windows:
        return spec.kind.windows(spec.name, features, covariates, self._study.genome)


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
