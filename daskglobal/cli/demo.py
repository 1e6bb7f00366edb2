"""`daskglobal demo`."""

import shlex

import click

from daskglobal.cli.group import main
from daskglobal.notes import note


@main.command()
@click.argument("folder", metavar="[DIR]", default="daskglobal-demo")
def demo(folder: str) -> None:
    """Simulate two cohorts as ordinary files, then ingest and scan them."""
    from daskglobal.workflow.demo import SETS, demo_files, planted_and_found

    folder = folder.rstrip("/") or folder
    study, result = f"{folder}/study.zarr", f"{folder}/result.zarr"
    commands = [
        [
            "ingest",
            study,
            source,
            *(word for name, value in options.items() for word in (f"--{name}", value)),
            "--replace",
        ]
        for source, options in demo_files(folder)
    ]
    sets = [word for name, spelling in SETS.items() for word in ("--set", f"{name}={spelling}")]
    commands += [["scan", study, result, *sets, "--overwrite"], ["export", result, f"{folder}/result.tsv"]]
    for command in commands:
        click.secho(f"\n$ daskglobal {shlex.join(command)}", bold=True, err=True)
        if status := main.main(command, standalone_mode=False):
            raise SystemExit(status)
    note(f"\n{planted_and_found(folder)}\n\nTry next:")
    for command in (["summary", result, "--by", "arm"], ["report", result, f"{folder}/report.html"]):
        note(f"  daskglobal {shlex.join(command)}")
