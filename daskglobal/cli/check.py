"""`daskglobal check`."""

from typing import Any

import click

from daskglobal.cli.cluster import cluster_options
from daskglobal.cli.group import main
from daskglobal.cli.settings import settings_options
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.engine.plan.keywords import UNUSED_BY_CHECK
from daskglobal.notes import note


@main.command()
@click.argument("study")
@settings_options(without=UNUSED_BY_CHECK)
@click.option("--region", "regions", multiple=True, metavar="REGION", help="Count hits only among the features here.")
@click.option(
    "--output", metavar="FOLDER", help="For the tables, the figure and any sample maps.  [default: STUDY.check]"
)
@click.option("--every-feature", is_flag=True, help="Count hits among all features, and not a sample. This is slower.")
@cluster_options
def check(
    study: str,
    settings: dict[str, Any],
    regions: tuple[str, ...],
    output: str | None,
    every_feature: bool,
    cluster: ClusterSettings,
) -> None:
    """Look for swapped samples, and advise a number of hidden factors.

    Give it the sets, samples and model of the scan that is to follow. It changes nothing in the study. A mismatch is
    a warning, and not an error.

    \b
    daskglobal check study.zarr --set copy_number=1Mb --set methylation=50kb
    """
    if "sets" not in settings:
        raise click.UsageError("Give at least one set, as in --set copy_number=1Mb.")

    from daskglobal.engine.cluster.lifetime import open_cluster
    from daskglobal.engine.plan.settings import ScanSettings
    from daskglobal.findings.checks.api import plan_check, run_check
    from daskglobal.findings.checks.record import FIGURE, check_folder
    from daskglobal.findings.checks.saved import default_folder
    from daskglobal.plots.checks import save_figure
    from daskglobal.stores.zarr.location import Location

    plan = plan_check(study, ScanSettings.of(settings | {"regions": regions}), every_feature=every_feature)
    folder = default_folder(study) if output is None else Location.of(output)
    check_folder(folder)
    with open_cluster(cluster):
        found = run_check(plan)
    click.echo(found)
    found.save(folder.url)
    save_figure(found, folder)
    note(f"\nThe tables and the figure {FIGURE} are in {folder}.")
