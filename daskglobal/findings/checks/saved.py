"""Find the check that belongs to a result."""

import contextlib

import xarray as xr

from daskglobal.errors import InputError, listing
from daskglobal.findings.checks.record import Check
from daskglobal.notes import warn
from daskglobal.stores.study.layout import existing_study
from daskglobal.stores.zarr.location import Location, PathLike

CheckLike = Check | PathLike


def default_folder(study: PathLike) -> Location:
    """Where a study's check is kept: `tcga.check` beside `tcga.zarr`. A check never writes into a study."""
    location = Location.of(study)
    return location.parent / f"{location.name.removesuffix('.zarr')}.check"


def as_check(check: CheckLike) -> Check:
    """The check itself, or the one that was saved in a folder."""
    found = check if isinstance(check, Check) else Check.read(Location.of(check))
    if found is None:
        raise InputError(f"There is no check in {check}. Give the folder that daskglobal check wrote.")
    return found


def check_of(result: xr.Dataset, check: CheckLike | None = None) -> Check | None:
    """The given check, or the one beside the result's study, for those of the result's cohorts that it is true of."""
    found = None if check is None else as_check(check)
    if check is None and result.attrs.get("study"):
        with contextlib.suppress(InputError):  # The study's place may no longer be within reach.
            found = Check.read(default_folder(result.attrs["study"]))
    if found is None:
        return None
    scanned = scanned_cohorts(result, found)
    stale = [cohort for cohort, layers in scanned.items() if _differ(layers, found.fingerprints[cohort])]
    if stale:
        warn(f"The check of {listing(stale)} was made on other data than this result, and is left out. Check again.")
    elif check is not None and not scanned:
        raise InputError(f"The check is of {found.response} in {listing(found.cohorts)}, and this result is not.")
    return found.of_cohorts(scanned.keys() - stale) if scanned.keys() - stale else None


def scanned_cohorts(result: xr.Dataset, check: Check) -> dict[str, dict[str, str]]:
    """The check's cohorts in which the result has the same response, each with its layers' fingerprints at the scan."""
    scanned = {}
    if result.attrs.get("settings", {}).get("response") == check.response:
        for name in map(str, result["cohort"].values.ravel()):
            facts = result.attrs["cohorts"].get(name, {})
            if (cohort := facts.get("parent", name)) in check.cohorts:
                scanned[cohort] = facts.get("layer_fingerprints") or _stored_fingerprints(result, cohort)
    return scanned


def _stored_fingerprints(result: xr.Dataset, cohort: str) -> dict[str, str]:
    """A result of release 0.1.0 does not record them, so those of its study stand in."""
    with contextlib.suppress(InputError):
        study = existing_study(result.attrs.get("study", ""))
        return {layer: study.layer(cohort, layer).attrs["fingerprint"] for layer in study.folders.get(cohort, {})}
    return {}


def _differ(scanned: dict[str, str], checked: dict[str, str]) -> bool:
    return any(
        fingerprint and checked.get(layer) not in (None, "", fingerprint) for layer, fingerprint in scanned.items()
    )
