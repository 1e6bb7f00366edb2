"""`daskglobal summary`."""

from collections.abc import Callable
from typing import Any

import click

from daskglobal.cli.group import main


def selection_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags that say which features are selected."""
    column = click.option(
        "--column",
        type=click.Choice(["p", "q", "q_by", "p_perm", "q_perm", "q_perm_by", "p_random"]),
        help="The values that select.  [default: p_perm if the permutations reach the threshold, otherwise p]",
    )
    threshold = click.option(
        "--threshold",
        type=click.FloatRange(0, 1, min_open=True),
        metavar="X",
        help="The largest value that is selected.  [default: 0.001 for p-values, 0.05 for q-values]",
    )
    return column(threshold(command))


@main.command()
@click.argument("result")
@click.option("--by", type=click.Choice(["arm", "chrom"]), help="A row for each arm or chromosome.")
@selection_options
def summary(result: str, **options: Any) -> None:
    """Count what each test selects, and how the tests overlap.

    The table is tab-separated, with a row for each cohort and test. NA is what cannot be counted.
    """
    import daskglobal as dg
    from daskglobal.stores.result.export import write_table

    write_table(dg.summary(result, **options).round(6).reset_index(), "-")
