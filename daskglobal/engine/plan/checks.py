"""Refuse a scan that names what is not there, or that has nothing to test."""

from collections.abc import Sequence

from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.engine.sets.clinical import check_clinical_sets
from daskglobal.errors import InputError, listing, unknown
from daskglobal.stores.study.access import Study


def check_names(study: Study, cohorts: Sequence[str], settings: ScanSettings) -> bool:
    """Refuse a cohort, layer or response that is not there. Return whether the response is clinical."""
    for cohort in cohorts:
        if cohort not in study.cohorts:
            raise unknown("cohort", cohort, study.cohorts)
    layers = list(dict.fromkeys(layer for cohort in cohorts for layer in study.layers(cohort)))
    columns = list(dict.fromkeys(name for cohort in cohorts for name in study.clinical_columns(cohort)))
    clinical = settings.response not in layers
    for name in settings.responses if clinical else ():
        if name not in columns:
            what = "clinical column" if settings.family == "cox" else "layer or clinical column"
            raise unknown(what, name, [*layers * (settings.family != "cox"), *(c for c in columns if c != "sample")])
    for spec in settings.specs:
        if spec.layer not in layers:
            raise unknown("layer", spec.layer, layers)
    if clinical:
        check_clinical_sets(settings.specs)
    elif settings.random_sets:
        raise InputError("Random sets are for a clinical response, such as a subtype or survival. Leave them out.")
    return clinical


def check_windows(plans: Sequence[CohortPlan], settings: ScanSettings) -> None:
    for spec in settings.specs:
        having = [plan for plan in plans if spec.name in plan.windows]
        if not having:
            raise InputError(f"No cohort has both {settings.response} and {spec.layer}. Check the cohorts' names.")
        if any(plan.windows[spec.name].sizes.any() for plan in having):
            continue
        sides = {settings.response: having[0].features, spec.layer: having[0].layers[spec.layer].features}
        if spec.kind == "list":
            has = "; ".join(f"{name} has {listing(side.ids, 3)}" for name, side in sides.items())
            remedy = f"{spec.argument} must use their identifiers or symbols."
        else:
            has = "; ".join(
                f"{name} has " + (f"chromosomes {listing(side.chromosomes, 4)}" if side.n_placed else "no positions")
                for name, side in sides.items()
            )
            placed = all(side.n_placed for side in sides.values())
            remedy = "Check the annotations' build, or widen the set." if placed else "Ingest it with --annotation."
        raise InputError(f"The set {spec.name}={settings.sets[spec.name]} is empty for every feature: {has}. {remedy}")
