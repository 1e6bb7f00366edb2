"""The demo: from two simulated cohorts' files to a report, and how its findings compare with the truth."""

import io
from typing import Any

import pandas as pd
import xarray as xr

from daskglobal.engine.api import scan_to_zarr
from daskglobal.errors import listing
from daskglobal.findings.checks.api import check
from daskglobal.findings.hits.table import hits
from daskglobal.findings.meta.table import meta_analysis
from daskglobal.inputs.ingest.api import ingest
from daskglobal.notes import note
from daskglobal.stores.result.dataset import open_result
from daskglobal.stores.result.export import export
from daskglobal.stores.zarr.location import Location, PathLike
from daskglobal.workflow import demo_data

SETS = {"copy_number": "1Mb", "methylation": "50kb"}
CONDITIONAL_TEST = "methylation_given_copy_number"
HIDDEN_FACTORS = 5
OUTPUTS = ("study.zarr", "study.check", "result.zarr", "result.tsv", "hits.tsv", "meta.tsv", "report.html")
_LEVEL = 0.05


def demo(folder: PathLike = "daskglobal-demo") -> xr.Dataset:
    """Write two simulated cohorts as ordinary files, and analyse them from `ingest` and `check` to the report.

    Args:
        folder: Where to write the files, the study `study.zarr`, the result `result.zarr`, the tables and the report.

    Returns:
        The result of the scan.

    Example:
        After `dg.demo()`, which the other functions' examples need too:

        >>> dg.open_result("daskglobal-demo/result.zarr")["cohort"].values.tolist()
        ['cohort_a', 'cohort_b']
    """
    # These import matplotlib.
    from daskglobal.plots.checks import save_figure
    from daskglobal.reporting.page import report

    Location.of(folder)  # Refuses whatever is no path.
    study = f"{folder}/study.zarr"
    for file in demo_data.write_demo_files(str(folder), OUTPUTS):
        options: dict[str, Any] = file.options
        ingest(study, file.path, replace=True, **options)
    checked = check(study, sets=SETS)
    checked.save(f"{folder}/study.check")
    save_figure(checked, Location.of(f"{folder}/study.check"))
    settings: dict[str, Any] = {"sets": SETS, "tests": [CONDITIONAL_TEST], "hidden_factors": HIDDEN_FACTORS}
    result = scan_to_zarr(study, f"{folder}/result.zarr", overwrite=True, **settings)
    export(result, f"{folder}/result.tsv")
    export(hits(result), f"{folder}/hits.tsv")
    export(meta_analysis(result, "copy_number"), f"{folder}/meta.tsv")
    report(result, f"{folder}/report.html")
    note(planted_and_found(str(folder)))
    return result


def planted_and_found(folder: str) -> str:
    """How the findings in the demo's folder compare with the truth."""

    def read(name: str, *index: str) -> pd.DataFrame:
        return pd.read_table(io.BytesIO((Location.of(folder) / name).read() or b""), index_col=list(index))

    planted = read(demo_data.PLANTED, "cohort", "feature") != 0
    selected = open_result(f"{folder}/result.zarr")["q_deep"].to_series().unstack().loc[planted.index] <= _LEVEL
    lines = [
        f"{name}: found {(selected[name] & planted[name]).sum()} of {planted[name].sum()} planted effects, "
        f"and {(selected[name] & ~planted[name]).sum()} others, at q_deep ≤ {_LEVEL}."
        for name in SETS
    ]
    identity = read("study.check/identity.tsv", "sample")
    mismatched = identity.index[identity["verdict"] == "mismatch"].unique()
    silenced = read("hits.tsv", "feature").query("silenced and feature == @demo_data.SILENCED_GENE")
    q_heterogeneity = read("meta.tsv", "feature").loc[demo_data.DIFFERING_GENE, "q_heterogeneity"]
    return "\n".join(
        [
            *lines,
            f"{demo_data.SILENCED_GENE} was silenced in both cohorts, and hits.tsv says so in {len(silenced)} of them.",
            f"{demo_data.DIFFERING_GENE} follows its copy number in one cohort only. "
            f"In meta.tsv its q_heterogeneity is {q_heterogeneity:.1g}.",
            f"A batch of {demo_data.BATCH_COHORT} was shifted, which the hidden factors take out.",
            f"The expression of {' and '.join(demo_data.SWAPPED)} was swapped, and is left so. "
            f"The check names {listing(mismatched)}.",
        ]
    )
