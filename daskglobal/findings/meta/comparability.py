"""Whether a result's cohorts can be pooled: are they different patients, and are their slopes on one scale?"""

import itertools
from collections import defaultdict
from collections.abc import Mapping

from daskglobal.engine.sets.spec import SetSpec
from daskglobal.errors import counted, listing
from daskglobal.findings.layer_kinds import kind_of
from daskglobal.findings.view import View
from daskglobal.stats.problem import GIVEN


def cohorts_sharing_samples(view: View) -> list[str]:
    """A phrase for each pair of cohorts that have sample names or patients in common."""
    attrs = {cohort: view.cohort_attrs(cohort) for cohort in view.cohorts}
    samples = {cohort: set(one.get("samples", ())) for cohort, one in attrs.items()}
    patients = {cohort: set(one.get("patient_keys", samples[cohort])) for cohort, one in attrs.items()}
    phrases = []
    for a, b in itertools.combinations(view.cohorts, 2):
        if common := samples[a] & samples[b]:
            phrases.append(f"{a} and {b} share {counted(len(common), 'sample name')}")
        elif common := patients[a] & patients[b]:
            phrases.append(f"{a} and {b} share {counted(len(common), 'patient')}")
    return phrases


def scale_warnings(view: View, test: str) -> list[str]:
    """A sentence for each way in which the cohorts' slopes do not compare."""
    attrs = {cohort: view.cohort_attrs(cohort) for cohort in view.cohorts if "samples" in view.cohort_attrs(cohort)}
    warnings = []
    if unrecorded := [cohort for cohort in view.cohorts if cohort not in attrs]:
        warnings.append(
            f"The result has lost what the scan recorded about {listing(unrecorded)}, as xarray.concat does. Shared "
            "patients, transforms, confounders and probes go unchecked there. Scan the cohorts together to check them."
        )
    warnings += [
        f"With {setting}, each cohort's slopes are in units of its own spread, so they may differ by that alone."
        for setting in ("standardize", "rank_normal")
        if view.settings.get(setting)
    ]
    name = test.partition(GIVEN)[0]
    layer = SetSpec.parse(name, view.settings.get("sets", {}).get(name, "all")).layer
    for scaled in dict.fromkeys([view.settings.get("response"), layer]):
        scales = {cohort: one.get("scales", {}).get(scaled) for cohort, one in attrs.items()}
        warnings += _difference(f"The scale of {scaled} differs", scales)
    confounders = {
        cohort: listing(sorted(phrase.rpartition(" (")[0] for phrase in one.get("confounders", ())), 20)
        for cohort, one in attrs.items()
    }
    warnings += _difference("The confounders differ", confounders)
    # Copy number is the same wherever in a segment it is measured, and methylation is not.
    if all(kind_of(layer, one.get("scales", {}).get(layer)) != "copy number" for one in attrs.values()):
        platforms = {cohort: one.get("platforms", {}).get(layer) for cohort, one in attrs.items()}
        labels = {key: f"list {n}" for n, key in enumerate(dict.fromkeys(filter(None, platforms.values())), 1)}
        warnings += _difference(f"The probes of {layer} differ", {c: labels.get(key) for c, key in platforms.items()})
    return warnings


def _difference(subject: str, descriptions: Mapping[str, str | None]) -> list[str]:
    """A sentence if the cohorts' descriptions differ. A cohort without one is not compared."""
    groups = defaultdict(list)
    for cohort, description in descriptions.items():
        if description:
            groups[description].append(cohort)
    ways = "; ".join(f"{description} in {listing(cohorts, 4)}" for description, cohorts in groups.items())
    return [f"{subject} between cohorts, so their slopes may not compare: {ways}."] if len(groups) > 1 else []
