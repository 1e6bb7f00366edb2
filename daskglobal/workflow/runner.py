"""Run an analysis: ingest what changed, scan what is missing, and write what is out of date."""

import contextlib
import time
from collections.abc import Mapping
from dataclasses import replace

import xarray as xr

from daskglobal.engine.plan.overlap import report_layer_overlap
from daskglobal.engine.plan.scan_plan import plan_scan
from daskglobal.engine.run.progress import duration
from daskglobal.engine.run.result_writer import write_result
from daskglobal.errors import counted
from daskglobal.findings.checks.record import Check
from daskglobal.notes import note
from daskglobal.stores.study.tree import open_study
from daskglobal.stores.zarr.location import PathLike
from daskglobal.workflow.check_step import check_if_outdated
from daskglobal.workflow.cluster import SharedCluster, choose_cluster
from daskglobal.workflow.description import Analysis, errors_located_in
from daskglobal.workflow.ingest_step import ingest_outdated
from daskglobal.workflow.outputs import write_outdated
from daskglobal.workflow.preflight import check_analysis
from daskglobal.workflow.toml_file import read_analysis


def run(path: PathLike, *, cluster: Mapping[str, object] | None = None, dry_run: bool = False) -> dict[str, xr.Dataset]:
    """Run the analysis in a TOML file. It is checked whole first, and only what is missing or changed is done.

    Args:
        path: The file. Paths in it are relative to it.
        cluster: Keys of its `[cluster]` table to use instead, such as `{"workers": 8}`. If neither names a place to
            run, a Dask client that is open is used.
        dry_run: Only check, and say which layers would be ingested.

    Returns:
        Each scan's result, by its name. A dry run gives none.

    Example:
        >>> from pathlib import Path
        >>> analysis = '''
        ... study = "daskglobal-demo/study.zarr"
        ... [scans.cis]
        ... sets = { copy_number = "1Mb" }
        ... '''
        >>> _ = Path("analysis.toml").write_text(analysis)
        >>> dg.run("analysis.toml", dry_run=True)
        {}
    """
    start = time.monotonic()
    analysis = read_analysis(path)
    check_analysis(analysis)
    settings = choose_cluster(analysis, cluster)
    with contextlib.ExitStack() as stack:
        shared = SharedCluster(settings, stack)
        ingest_outdated(analysis, shared, dry_run=dry_run)
        if dry_run:
            scans = counted(len(analysis.scans), "scan")
            note(f"{analysis.file} passes its checks, with {scans}. Nothing was written.")
            return {}
        study = _study_as_described(analysis)
        if not analysis.scans:  # A scan reports this for its response.
            report_layer_overlap(study, list(study.children))
        found = _check(analysis, study, shared)
        results = _scan(analysis, study, shared)
    for scan in analysis.scans:
        with errors_located_in(analysis.file, scan.heading):
            write_outdated(scan.outputs, results[scan.name], study, found)
    note(f"{analysis.file} is up to date, after {duration(time.monotonic() - start)}.")
    return results


def _study_as_described(analysis: Analysis) -> xr.DataTree:
    """The study, less any layer that was taken out of the file. It stays stored, but must not reach a scan."""
    study = open_study(analysis.study)
    for cohort, layers in analysis.layers.items():
        for layer in sorted(study[cohort].children.keys() - set(layers)):
            note(f"The study has {cohort}/{layer}, which {analysis.file} does not name. The scans leave it out.")
            del study[cohort][layer]
    return study


def _check(analysis: Analysis, study: xr.DataTree, cluster: SharedCluster) -> Check | None:
    if analysis.check is None:
        return None
    note("\nCheck:")
    settings = replace(analysis.check.settings, cohorts=analysis.check.settings.cohorts or tuple(analysis.layers))
    with errors_located_in(analysis.file, "check"):
        return check_if_outdated(study, replace(analysis.check, settings=settings), cluster)


def _scan(analysis: Analysis, study: xr.DataTree, cluster: SharedCluster) -> dict[str, xr.Dataset]:
    file_cohorts = tuple(analysis.layers)
    settings = {
        scan.name: replace(scan.settings, cohorts=scan.settings.cohorts or file_cohorts) for scan in analysis.scans
    }
    for scan in analysis.scans[1:]:  # Faults that only the data can show are found before any scan is computed.
        with errors_located_in(analysis.file, scan.heading):
            plan_scan(study, settings[scan.name])
    results = {}
    for scan in analysis.scans:
        note(f"\nScan {scan.name}:")
        with errors_located_in(analysis.file, scan.heading):
            plan = plan_scan(study, settings[scan.name], by_content=True)
            results[scan.name] = write_result(plan, scan.result, existing="update", cluster=cluster)
    return results
