"""Refuse a scan that names what is not there, or that has too much or nothing to test."""

from collections.abc import Sequence

from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.engine.sets.clinical import check_clinical_sets
from daskglobal.engine.sets.kinds.listed import Listed
from daskglobal.engine.sets.kinds.nearest import Nearest
from daskglobal.errors import InputError, listing, unknown
from daskglobal.stores.study.access import Study

MOST_SET_VALUES = 250_000_000


def check_names(study: Study, cohorts: Sequence[str], settings: ScanSettings) -> bool:
    """Refuse a cohort, layer or response that is not there. Return whether the response is clinical."""
    for cohort in [*cohorts, *settings.adjust_by_cohort]:
        if cohort not in study.cohorts:
            raise unknown("cohort", cohort, study.cohorts)
    layers = list(dict.fromkeys(layer for cohort in cohorts for layer in study.layers(cohort)))
    columns = list(dict.fromkeys(name for cohort in cohorts for name in study.clinical_columns(cohort)))
    clinical = settings.response not in layers
    for name in settings.responses if clinical else ():
        if name not in columns:
            survival = len(settings.responses) == 2
            what = "clinical column" if survival else "layer or clinical column"
            choices = [*layers * (not survival), *(column for column in columns if column != "sample")]
            raise unknown(what, name, choices)
    for spec in settings.specs:
        if spec.layer not in layers:
            raise unknown("layer", spec.layer, layers)
        if isinstance(spec.kind, Nearest) and spec.layer == settings.response:
            raise InputError(
                f"The set {spec.name} would be each feature itself, its nearest row of {spec.layer}. "
                "Choose another layer, or a width such as 100kb for its neighbours."
            )
    if clinical:
        check_clinical_sets(settings.specs)
        if settings.hidden_factors:
            raise InputError(
                f"Hidden factors are components of the response's layer, and {settings.response} is clinical. "
                "Leave them out, and name known confounders with --adjust."
            )
        if settings.min_expressed:
            raise InputError(f"--min-expressed filters a layer, and {settings.response} is clinical. Leave it out.")
    elif settings.random_sets:
        raise InputError("Random sets are for a clinical response, such as a subtype or survival. Leave them out.")
    return clinical


def check_set_size(cohort: str, set_name: str, n_covariates: int, n_samples: int) -> None:
    if n_covariates * n_samples > MOST_SET_VALUES:
        raise InputError(
            f"{cohort}: the set {set_name} takes {n_covariates:,} covariates of {n_samples:,} "
            f"samples at once, and the limit is {MOST_SET_VALUES:,} values. Choose a narrower set."
        )


def check_windows(cohorts: Sequence[CohortPlan], settings: ScanSettings) -> None:
    """Refuse a set that is empty for every feature of every cohort."""
    for spec in settings.specs:
        with_set = [cohort for cohort in cohorts if spec.name in cohort.windows]
        if not with_set:
            raise InputError(f"No cohort has both {settings.response} and {spec.layer}. Check the cohorts' names.")
        if any(cohort.windows[spec.name].sizes.any() for cohort in with_set):
            continue
        sides = {settings.response: with_set[0].features, spec.layer: with_set[0].layers[spec.layer].features}
        if isinstance(spec.kind, Listed):
            facts = "; ".join(f"{name} has {listing(side.ids, 3)}" for name, side in sides.items())
            remedy = f"{spec.kind.file} must use their identifiers or symbols."
        else:
            facts = "; ".join(
                f"{name} has " + (f"chromosomes {listing(side.chromosomes, 4)}" if side.n_placed else "no positions")
                for name, side in sides.items()
            )
            placed = all(side.n_placed for side in sides.values())
            remedy = "Check the annotations' build, or widen the set." if placed else "Ingest it with --annotation."
        raise InputError(
            f"The set {spec.name}={settings.sets[spec.name]} is empty for every feature: {facts}. {remedy}"
        )
