"""`daskglobal report`."""

from typing import Any

import click

from daskglobal.cli.group import main
from daskglobal.cli.summary import selection_options


@main.command()
@click.argument("result")
@click.argument("path", metavar="REPORT.html")
@click.option("--study", metavar="STUDY", help="For pictures of the top genes.  [default: the one that was scanned]")
@selection_options
@click.option("--top", type=click.IntRange(min=0), default=6, show_default=True, metavar="N", help="Genes to draw.")
def report(result: str, path: str, **options: Any) -> None:
    """Write one HTML file that works offline and can be mailed."""
    import daskglobal as dg

    dg.report(result, path, **options)
