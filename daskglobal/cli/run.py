"""`daskglobal run`."""

from typing import Any

import click

import daskglobal
from daskglobal.cli.cluster import cluster_flags
from daskglobal.cli.group import main


@main.command()
@click.argument("analysis", metavar="ANALYSIS.toml")
@click.option("--dry-run", is_flag=True, help="Check the file, say which layers would be ingested, and write nothing.")
@cluster_flags
def run(analysis: str, dry_run: bool, cluster: dict[str, Any]) -> None:
    """Ingest, scan and report as one file describes.

    Running it again does only what is missing or changed. The cluster flags override the file's [cluster] table.

    \b
    study = "study.zarr"
    cohorts = ["coad", "brca"]
    [layers]
    expression = { files = "{cohort}/counts.tsv", annotation = "genes.gtf", transform = "logcpm" }
    copy_number = "{cohort}/segments.seg"
    [scans.cis]
    sets = { copy_number = "1Mb" }
    hits = "genes.tsv"
    meta = "shared.tsv"
    report = "cis.html"
    """
    daskglobal.run(analysis, cluster=cluster, dry_run=dry_run)
