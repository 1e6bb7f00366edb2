"""The real cohorts.

The data folder holds `cohorts/NAME/` with `expression.tsv.gz`, `copy_number.seg.gz` and `methylation.tsv.gz`, and
`annotation/NAME.tsv.gz`. All are on hg19. The page's last section says where they come from.
"""

import shutil
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

import daskglobal as dg

WINDOWS = {"copy_number": "1Mb", "methylation": "50kb"}


class Cohort(NamedTuple):
    folder: str
    genes: str
    transform: str | None
    probes: str | None


COHORTS = {
    "colon": Cohort("coad_genomewide", "genes_hg19_entrez", "logcpm", None),
    "breast": Cohort("brca_genomewide", "genes_hg19_symbol", "logcpm", None),
    "breast_chr17": Cohort("brca_chr17", "genes_hg19_symbol", "logcpm", "hm27_hg19"),
    "kidney": Cohort("kirp_genomewide", "genes_hg19_symbol", None, "hm27_hg19"),
}


def windows(cohort: str) -> dict[str, str]:
    """The paper's sets, for the layers that a cohort has."""
    return WINDOWS if COHORTS[cohort].probes else {"copy_number": WINDOWS["copy_number"]}


def ingest_cohorts(data: Path, study: Path) -> xr.DataTree:
    """Make the study anew, with genes named by their symbols."""
    shutil.rmtree(study, ignore_errors=True)
    for name, cohort in COHORTS.items():
        folder, genes = data / "cohorts" / cohort.folder, data / f"annotation/{cohort.genes}.tsv.gz"
        options: dict[str, Any] = {"annotation": genes, "transform": cohort.transform, "key": "symbol"}
        dg.ingest(study, folder / "expression.tsv.gz", cohort=name, layer="expression", **options)
        dg.ingest(study, folder / "copy_number.seg.gz", cohort=name, layer="copy_number")
        if cohort.probes:
            options = {"annotation": data / f"annotation/{cohort.probes}.tsv.gz", "transform": "logit"}
            dg.ingest(study, folder / "methylation.tsv.gz", cohort=name, layer="methylation", **options)
    return dg.open_study(study)
