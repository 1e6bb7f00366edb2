"""`daskglobal export`."""

import click

import daskglobal
from daskglobal.cli.group import main


@main.command(short_help="Write a whole result as a table.")
@click.argument("result")
@click.argument("table")
def export(result: str, table: str) -> None:
    """Write a result as a table, with a row for each cohort, feature and test.

    TABLE ends in .tsv or .csv (either with .gz), .parquet or .xlsx, or is - for standard output.
    """
    daskglobal.export(result, table)
