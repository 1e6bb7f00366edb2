"""Which features to explain, and with which settings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from daskglobal.arraytypes import Integers
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.planner import Planner
from daskglobal.engine.plan.scan_plan import plan_scan
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.errors import InputError, listing
from daskglobal.stores.result.dataset import ResultLike, as_result
from daskglobal.stores.result.levels import parent_cohorts, resolve_cohorts
from daskglobal.stores.study.access import StudyLike, access
from daskglobal.stores.zarr.arrays import StoredArray


def cohort_plans(
    study: StudyLike, cohorts: Sequence[str] | str | None, result: ResultLike | None, keywords: Mapping[str, Any]
) -> dict[str, CohortPlan]:
    """Plan the cohorts with a result's settings, or with the keywords."""
    if result is None:
        return dict(plan_scan(study, ScanSettings.of({**keywords, "cohorts": cohorts})).cohorts)
    if keywords:
        raise InputError(f"A result brings its own settings. Give either the result or {listing(keywords)}.")
    dataset = as_result(result)
    attrs = dataset.attrs
    if "settings" not in attrs or "cohort" not in dataset.coords:
        raise InputError("This result has lost its settings or its cohorts' names. Open it again.")
    result_cohorts = dataset["cohort"].values.ravel().tolist()
    parents = parent_cohorts(attrs, result_cohorts)
    wanted = resolve_cohorts(cohorts, parents) if cohorts else result_cohorts
    # All the scan's cohorts decide which layers exist, even if the result was cut to some of them.
    scanned = list(dict.fromkeys(parent_cohorts(attrs, [*attrs["cohorts"], *result_cohorts]).values()))
    planner = Planner(access(study), scanned, ScanSettings.of(attrs["settings"] | {"regions": ()}))
    levels = {cohort: attrs["cohorts"].get(cohort, {}).get("level") for cohort in wanted}
    plans = {cohort: plan for cohort in wanted if (plan := planner.plan(parents[cohort], levels[cohort]))}
    for cohort in plans.keys() & attrs["cohorts"].keys():
        plan, recorded = plans[cohort], attrs["cohorts"][cohort]
        # Values that were changed in memory have no fingerprint that lasts, so only their samples are compared.
        stored = attrs["study"] and all(isinstance(layer.values, StoredArray) for layer in plan.layers.values())
        if stored and plan.fingerprint != recorded["fingerprint"]:  # A scan sees values that were edited in place.
            plan = replace(plan, layers={name: layer.by_content() for name, layer in plan.layers.items()})
        if plan.model.samples.tolist() != recorded["samples"] or (
            stored and plan.fingerprint != recorded["fingerprint"]
        ):
            raise InputError(
                f"The study's data for {cohort} is not what the result was computed from. "
                "Scan again, or give the study as it was scanned."
            )
    return plans


def find_features(plans: Mapping[str, CohortPlan], names: Sequence[str]) -> dict[str, Integers]:
    """For each cohort that has any of the features, their rows."""
    found = {cohort: plan.features.find(names) for cohort, plan in plans.items()}
    missing = [name for index, name in enumerate(names) if not any(rows[index] for rows in found.values())]
    if missing:
        examples = [name for plan in plans.values() for name in plan.features.ids[:3]]
        raise InputError(
            f"There is no feature {listing(map(repr, missing), 5)} in {listing(plans)}. "
            f"Give an identifier, such as {listing(examples[:3])}, or a symbol."
        )
    rows = {cohort: np.unique([row for matches in by_name for row in matches]) for cohort, by_name in found.items()}
    return {cohort: cohort_rows for cohort, cohort_rows in rows.items() if len(cohort_rows)}
