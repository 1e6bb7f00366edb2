"""`daskglobal hits`."""

from typing import Any

import click

import daskglobal
from daskglobal.cli.group import main
from daskglobal.cli.summary import selection_flags
from daskglobal.errors import counted
from daskglobal.notes import note


@main.command()
@click.argument("result")
@click.argument("table", default="-")
@click.option("--only", type=click.Choice(["dosage", "silenced"]), help="Only the dosage genes, or the silenced ones.")
@selection_flags("q_deep, or else the best q-value that the result has")
@click.option("--study", metavar="STUDY", help="For loci and altered patients.  [default: the one that was scanned]")
@click.option("--gain", default=0.3, show_default=True, metavar="X", help="The log2 ratio from which a gene is gained.")
@click.option("--loss", default=-0.3, show_default=True, metavar="X", help="The log2 ratio up to which it is lost.")
@click.option("--methylated", default=0.3, show_default=True, metavar="X", help="The beta from which it is methylated.")
def hits(result: str, table: str, **options: Any) -> None:
    """List the significant genes, with signed calls, effects and loci.

    TABLE ends in .tsv, .csv, .parquet, .xlsx or .bed. Without it, the table goes to standard output.

    \b
    daskglobal hits cis.zarr genes.xlsx
    daskglobal hits cis.zarr silenced.tsv --only silenced
    """
    from daskglobal.stores.result.export import check_table_path

    check_table_path(table, bed=True)
    found = daskglobal.hits(result, **options)
    daskglobal.export(found, table)
    if table != "-":
        note(f"Wrote {counted(len(found), 'hit')} to {table}.")
