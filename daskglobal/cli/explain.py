"""`daskglobal explain`."""

from typing import Any

import click

import daskglobal
from daskglobal.cli.group import main
from daskglobal.cli.settings import settings_options


@main.command(short_help="Show which covariates or samples drive a hit.")
@click.argument("study")
@click.argument("features", metavar="FEATURE...", nargs=-1, required=True)
@click.option("--result", metavar="RESULT", help="Use this result's settings instead of the flags below.")
@click.option("--samples", is_flag=True, help="Give each sample's contribution instead, for one feature.")
@click.option(
    "--output", metavar="TABLE", default="-", help="A .tsv, .csv, .parquet or .xlsx file.  [default: standard output]"
)
@settings_options()
def explain(
    study: str, features: tuple[str, ...], result: str | None, samples: bool, output: str, settings: dict[str, Any]
) -> None:
    """Show what drives a hit: each covariate's contribution, sign, slope and own p-value.

    A FEATURE is an identifier or a symbol.

    \b
    daskglobal explain study.zarr ERBB2 --result result.zarr
    """
    if not result and "sets" not in settings:
        raise click.UsageError("Give --result RESULT, or at least one --set.")
    if samples and len(features) > 1:
        raise click.UsageError("--samples takes one feature.")

    from daskglobal.stores.result.export import check_table_path, write_table

    check_table_path(output)
    if samples:
        write_table(daskglobal.explain(study, features[0], result=result, **settings).samples.reset_index(), output)
    else:
        write_table(daskglobal.pairs(study, features, result=result, **settings), output)
