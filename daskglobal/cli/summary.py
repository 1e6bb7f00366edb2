"""`daskglobal summary`."""

from collections.abc import Callable
from typing import Any

import click

from daskglobal.cli.group import main

Command = Callable[..., Any]


def selection_flags(default_column: str) -> Callable[[Command], Command]:
    """A decorator that adds the flags that say which features are selected."""
    column = click.option(
        "--column",
        type=click.Choice(["p", "q", "q_by", "p_perm", "q_perm", "q_perm_by", "p_random", "p_deep", "q_deep"]),
        help=f"The values that select.  [default: {default_column}]",
    )
    threshold = click.option(
        "--threshold",
        type=click.FloatRange(0, 1, min_open=True),
        metavar="X",
        help="The largest value that is selected.  [default: 0.001 for p-values, 0.05 for q-values]",
    )
    return lambda command: column(threshold(command))


selection_options = selection_flags("p_perm if the permutations reach the threshold, otherwise p")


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
