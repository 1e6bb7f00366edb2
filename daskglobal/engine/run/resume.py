"""What earlier scans left at a result's place: whether it is the same scan, and what of it can be kept."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from daskglobal._version import __version__
from daskglobal.arraytypes import Array
from daskglobal.engine.plan.scan_plan import CohortFeatures, Plan
from daskglobal.errors import InputError, listing
from daskglobal.notes import note, warn
from daskglobal.stores.result.records import from_variables
from daskglobal.stores.result.unfinished import Unfinished, read_part, write_part
from daskglobal.stores.study.layer_writer import digest
from daskglobal.stores.zarr.groups import Group


def work_folder(share: CohortFeatures) -> str:
    return digest({"work": np.array([share.plan.model.cohort, share.key, __version__])})


def outline(plan: Plan) -> dict[str, Any]:
    cohorts = {cohort: {"key": "", "folder": "none", "features": 0} for cohort in plan.cohorts}
    for cohort, share in plan.shares.items():
        cohorts[cohort] = {"key": share.key, "folder": work_folder(share), "features": len(share.rows)}
    return {"version": __version__, "settings": plan.settings.to_attrs(), "cohorts": cohorts}


def is_same(plan: Plan, other: Mapping[str, Any]) -> bool:
    """Whether a result's attributes, or an unfinished one's plan, have the same cohorts with the same keys."""
    keys = [[(name, one["key"]) for name, one in each["cohorts"].items()] for each in (outline(plan), other)]
    return keys[0] == keys[1]


def is_intact(old: Group, plan: Plan, *, mend: bool) -> bool:
    """Read every chunk. A lost one is an error, unless the caller will `mend` it."""
    try:
        for array in old.arrays.values():
            for at in range(len(plan.cohorts) if array.ndim > 1 else 1):
                array[at : at + 1] if array.ndim > 1 else array[:]
    except InputError:
        if not mend:
            raise
        return False
    return bool(old.variables)


def has_finished_work(work: Unfinished) -> bool:
    try:
        return any(done for done, _ in work.progress().values())
    except InputError:
        return True  # What cannot be seen must not be removed.


def refuse_others(plan: Plan, old: Group | None, work: Unfinished) -> None:
    other = old.attrs if old else work.plan() if has_finished_work(work) else None
    if other is None or (old is None and is_same(plan, other)):
        return
    now = plan.settings.to_attrs()
    changed = [name for name, value in now.items() if other["settings"].get(name, value) != value]
    if changed:
        cause = f"other settings ({listing(changed)})"
    elif list(other["cohorts"]) != plan.cohorts:
        cause = f"other cohorts ({listing(other['cohorts'])})"
    else:
        cohorts = [name for name, share in plan.shares.items() if other["cohorts"][name]["key"] != share.key]
        cause = f"other data for {listing(cohorts)}" if cohorts else "the layout of a copy that xarray saved"
    what = "a result" if old else "an unfinished scan"
    raise InputError(f"{work.result} holds {what} with {cause}. Add --overwrite to replace it, or choose another path.")


def carry_over(plan: Plan, old: Group, work: Unfinished) -> None:
    """Take the cohorts whose numbers would be the same from the old result, as finished work."""
    if not old.variables or old.attrs["version"] != __version__:
        return
    carried = []
    for at, (cohort, attrs) in enumerate(old.attrs["cohorts"].items()):
        share = plan.shares.get(cohort)
        if share and share.key == attrs["key"] and len(share.rows):
            try:
                places = {name: place for place, name in enumerate(old.arrays["feature"][:])}
                rows = [places[name] for name in share.plan.features.ids[share.rows]]
                records = from_variables({name: old.arrays[name][at : at + 1][0, rows] for name in old.variables})
            except InputError as error:
                warn(f"{str(error).partition('. ')[0]}, so {cohort} is scanned again.")
                continue
            write_part(work.part(work_folder(share), slice(0, len(rows))), records)
            carried.append(cohort)
    if carried:
        note(f"Carried over, since their settings and data are the same: {listing(carried, 40)}.")


def finished_rows(share: CohortFeatures, work: Unfinished) -> Array:
    done = np.zeros(len(share.rows), bool)
    for span in work.spans(work_folder(share)):
        place = work.part(work_folder(share), span)
        try:
            read_part(place)
            done[span] = True
        except InputError:
            warn(f"The chunk {place} is damaged, and is computed again.")
            place.remove()
    return done
