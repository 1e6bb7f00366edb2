"""`daskglobal factors`."""

from typing import Any

import click

import daskglobal
from daskglobal.cli.group import main
from daskglobal.cli.settings import settings_options

# These settings change neither a scan's samples nor its factors.
_OF_PERMUTATIONS = ("permutations", "early_stop", "seed", "random_sets", "deep")
_OF_TESTS = ("tests", "weights", "dispersion", "standardize", "directional", "min_expressed", "expressed_above")


@main.command(short_help="Show a scan's hidden factors, and what they follow.")
@click.argument("study")
@click.option("--result", metavar="RESULT", help="Use this result's settings instead of the flags below.")
@click.option("--scores", metavar="TABLE", help="Write each sample's factors to a table, such as factors.tsv.")
@click.option("--associations", metavar="TABLE", help="Write each factor's association with each clinical column.")
@settings_options(without=(*_OF_PERMUTATIONS, *_OF_TESTS))
def factors(
    study: str, result: str | None, scores: str | None, associations: str | None, settings: dict[str, Any]
) -> None:
    """Show a scan's hidden factors, and which clinical columns they follow.

    \b
    daskglobal factors study.zarr --result result.zarr --scores factors.tsv
    """
    if not result and "sets" not in settings:
        raise click.UsageError("Give --result RESULT, or --hidden-factors and the scan's sets.")

    from daskglobal.stores.result.export import check_table_path, write_table

    paths = {name: path for name, path in (("scores", scores), ("associations", associations)) if path}
    for path in paths.values():
        check_table_path(path)
    found = daskglobal.hidden_factors(study, result=result, **settings)
    for name, path in paths.items():
        write_table(getattr(found, name), path)
    if "-" not in paths.values():
        click.echo(repr(found))
