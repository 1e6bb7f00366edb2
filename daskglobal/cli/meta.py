"""`daskglobal meta`."""

import click

import daskglobal
from daskglobal.cli.group import main
from daskglobal.errors import counted
from daskglobal.notes import note


@main.command(short_help="Pool each gene's slopes over cohorts, and compare them.")
@click.argument("result")
@click.argument("table", default="-")
@click.option("--test", metavar="NAME", help="A set, or a conditional test.  [default: the only set]")
@click.option(
    "--cohort", "cohorts", multiple=True, metavar="NAME", help="Repeat for more. A split cohort means all its levels."
)
@click.option("--distinct-patients", is_flag=True, help="Equal sample names in two cohorts are different patients.")
def meta(result: str, table: str, test: str | None, cohorts: tuple[str, ...], distinct_patients: bool) -> None:
    """Pool each gene's slopes over cohorts, and test whether they differ.

    TABLE ends in .tsv, .csv, .parquet or .xlsx. Without it, the table goes to standard output.

    \b
    daskglobal meta cis.zarr shared.tsv --test copy_number
    """
    from daskglobal.stores.result.export import check_table_path

    check_table_path(table)
    pooled = daskglobal.meta_analysis(result, test, cohorts or None, distinct_patients=distinct_patients)
    daskglobal.export(pooled, table)
    shared, differing = (int((pooled[column] <= 0.05).sum()) for column in ("q", "q_heterogeneity"))
    note(f"Of {counted(len(pooled), 'feature')}, {shared:,} have q ≤ 0.05, and {differing:,} q_heterogeneity ≤ 0.05.")
