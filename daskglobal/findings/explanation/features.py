"""Which features to explain, and with which settings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.scan_plan import Plan, plan_cohorts
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.errors import InputError, listing
from daskglobal.stores.result.dataset import ResultLike, as_result
from daskglobal.stores.study.access import StudyLike, access
from daskglobal.stores.zarr.arrays import StoredArray


def cohort_plans(
    study: StudyLike, cohorts: Sequence[str] | str | None, result: ResultLike | None, keywords: Mapping[str, Any]
) -> dict[str, CohortPlan]:
    """Plan the cohorts with a result's settings, or with the keywords."""
    if result is None:
        return {c: s.plan for c, s in Plan.of(study, ScanSettings.of({**keywords, "cohorts": cohorts})).shares.items()}
    if keywords:
        raise InputError(f"A result brings its own settings. Give either the result or {listing(keywords)}.")
    dataset = as_result(result)
    attrs = dataset.attrs
    if "settings" not in attrs or "cohort" not in dataset.coords:
        raise InputError("This result has lost its settings or its cohorts' names. Open it again.")
    held = dataset["cohort"].values.ravel().tolist()
    settings = ScanSettings.of(attrs["settings"] | {"regions": (), "cohorts": [*attrs["cohorts"], *held]})
    wanted = replace(settings, cohorts=cohorts or held).cohorts  # type: ignore[arg-type]
    for cohort in set(wanted) - set(held):
        raise InputError(f"The result has no cohort {cohort!r}. Choose from: {listing(held, 20)}.")
    plans = plan_cohorts(access(study), settings, wanted)
    for cohort in plans.keys() & attrs["cohorts"].keys():
        plan, recorded = plans[cohort], attrs["cohorts"][cohort]
        # Values that were changed in memory have no fingerprint that lasts, so only their samples are compared.
        stored = attrs["study"] and all(isinstance(layer.values, StoredArray) for layer in plan.layers.values())
        if plan.model.samples.tolist() != recorded["samples"] or (
            stored and plan.fingerprint != recorded["fingerprint"]
        ):
            raise InputError(
                f"The study's data for {cohort} is not what the result was computed from. "
                "Scan again, or give the study as it was scanned."
            )
    return plans


def find_features(plans: Mapping[str, CohortPlan], names: Sequence[str]) -> dict[str, Array]:
    """For each cohort that has any of the features, their rows."""
    found = {cohort: plan.features.find(names) for cohort, plan in plans.items()}
    lost = [name for at, name in enumerate(names) if not any(rows[at] for rows in found.values())]
    if lost:
        examples = [name for plan in plans.values() for name in plan.features.ids[:3]]
        raise InputError(
            f"There is no feature {listing(map(repr, lost), 5)} in {listing(plans)}. "
            f"Give an identifier, such as {listing(examples[:3])}, or a symbol."
        )
    rows = {cohort: np.unique([row for one in each for row in one]) for cohort, each in found.items()}
    return {cohort: some for cohort, some in rows.items() if len(some)}
