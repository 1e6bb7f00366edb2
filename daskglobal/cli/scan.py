"""`daskglobal scan`."""

import time
from typing import Any

import click

from daskglobal.cli.cluster import cluster_options
from daskglobal.cli.group import main
from daskglobal.cli.settings import settings_options
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.notes import note


@main.command()
@click.argument("study")
@click.argument("result")
@settings_options()
@click.option(
    "--region",
    "regions",
    multiple=True,
    metavar="REGION",
    help="Only the features in 8q, 17q12 or 17:37Mb-38Mb, a gene, or a file of genes. Repeat for more.",
)
@click.option("--overwrite", is_flag=True, help="Scan again and replace the result, once the new one is whole.")
@cluster_options
def scan(
    study: str,
    result: str,
    settings: dict[str, Any],
    regions: tuple[str, ...],
    overwrite: bool,
    cluster: ClusterSettings,
) -> None:
    """Test every feature of a study, and store the result.

    After a kill, the same command goes on from where it was.

    \b
    daskglobal scan study.zarr result.zarr --set copy_number=1Mb --set methylation=50kb
    """
    if "sets" not in settings:
        raise click.UsageError("Give at least one set, as in --set copy_number=1Mb.")
    start = time.monotonic()

    from daskglobal.engine.cluster.lifetime import open_cluster
    from daskglobal.engine.plan.announcement import advise_on_conditional_tests
    from daskglobal.engine.plan.scan_plan import plan_scan
    from daskglobal.engine.plan.settings import ScanSettings
    from daskglobal.engine.run.progress import duration
    from daskglobal.engine.run.result_writer import write_result
    from daskglobal.findings.info.overview import overview

    plan = plan_scan(study, ScanSettings.of(settings | {"regions": regions}), by_content=True)
    stored = write_result(plan, result, existing="overwrite" if overwrite else "refuse", cluster=open_cluster(cluster))
    note(f"The result is in {result}, after {duration(time.monotonic() - start)}.\n")
    click.echo(overview(stored))
    advise_on_conditional_tests(plan)
