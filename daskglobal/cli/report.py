"""`daskglobal report`."""

from typing import Any

import click

from daskglobal.cli.group import main
from daskglobal.cli.summary import selection_flags


@main.command()
@click.argument("result")
@click.argument("path", metavar="REPORT.html")
@click.option("--study", metavar="STUDY", help="For loci and the genes' figures.  [default: the one that was scanned]")
@selection_flags("the false discovery rate, as for hits; with --threshold alone, as for summary")
@click.option(
    "--top",
    type=click.IntRange(min=0),
    default=6,
    show_default=True,
    metavar="N",
    help="Leading genes to draw for each set.",
)
@click.option("--check", metavar="FOLDER", help="What daskglobal check wrote.  [default: the one beside the study]")
def report(result: str, path: str, **options: Any) -> None:
    """Write one HTML file that works offline and can be mailed."""
    import daskglobal as dg

    dg.report(result, path, **options)
