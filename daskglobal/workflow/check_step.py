"""The check of an analysis, made again only when its data or settings have changed."""

from contextlib import AbstractContextManager, suppress
from typing import Any

import xarray as xr

from daskglobal.errors import InputError
from daskglobal.findings.checks.api import announce, plan_check, run_check
from daskglobal.findings.checks.record import FIGURE, Check
from daskglobal.notes import note
from daskglobal.stores.zarr.location import Location
from daskglobal.workflow.description import CheckStep


def check_if_outdated(study: xr.DataTree, step: CheckStep, cluster: AbstractContextManager[Any]) -> Check:
    """Check the study into a folder, and give the advice. `cluster` is entered only if there is work for it."""
    plan = plan_check(study, step.settings, every_feature=step.every_feature)
    folder, found = Location.of(step.folder), None
    with suppress(InputError):  # A damaged record is made again.
        found = Check.read(folder)
    # The figure is written last.
    if found is not None and found.key == plan.key and (folder / FIGURE).exists():
        note(f"Kept {folder}: its settings and data are the same.")
    else:
        from daskglobal.plots.checks import save_figure  # Imports matplotlib, which most runs do without.

        with cluster:
            found = run_check(plan)
        found.save(folder.url)
        save_figure(found, folder)
        note(f"Wrote {folder}.")
    announce(found)
    return found
