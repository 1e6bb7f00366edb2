"""The command that regenerates the validation page."""

import logging
from pathlib import Path

import click
import dask
import matplotlib

from daskglobal.errors import InputError
from daskglobal.notes import logger
from validation.inputs import Setup
from validation.page import SECTIONS, regenerate

_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command(context_settings={"show_default": True})
@click.option("--data", type=_FOLDER, required=True, help="The folder with cohorts/ and annotation/ (see data.py).")
@click.option("--docs", type=_FOLDER, default=Path(__file__).parents[1] / "docs", help="Where the page goes.")
@click.option("--cache", type=_FOLDER, default=Path.home() / ".cache/daskglobal-validation", help="For the numbers.")
@click.option(
    "--only",
    type=click.Choice([*SECTIONS, "text"]),
    multiple=True,
    help="Measure this section alone, and take the others' numbers from the cache. With text, measure none.",
)
@click.option("--scale", type=click.FloatRange(min=0, min_open=True), default=1.0, help="Multiplies the replicates.")
def main(data: Path, docs: Path, cache: Path, only: tuple[str, ...], scale: float) -> None:
    """Measure the tests' level and power on one core, and write validation.md with its pictures."""
    logger.setLevel(logging.ERROR)
    matplotlib.use("agg")
    try:
        with dask.config.set(scheduler="synchronous"):
            regenerate(Setup(data, cache, scale), docs, only or tuple(SECTIONS))
    except InputError as error:
        raise click.ClickException(str(error)) from None


if __name__ == "__main__":
    main()
