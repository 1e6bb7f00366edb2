"""`daskglobal demo`."""

import shlex

import click

from daskglobal.cli.group import main
from daskglobal.notes import note


@main.command(short_help="Simulate two cohorts, and analyse them from ingest to report.")
@click.argument("folder", metavar="[DIR]", default="daskglobal-demo")
def demo(folder: str) -> None:
    """Simulate two cohorts as ordinary files, and analyse them from ingest to the report."""
    from daskglobal.workflow.demo import CONDITIONAL_TEST, HIDDEN_FACTORS, OUTPUTS, SETS, planted_and_found
    from daskglobal.workflow.demo_data import SILENCED_GENE, write_demo_files

    folder = folder.rstrip("/") or folder
    study, result = f"{folder}/study.zarr", f"{folder}/result.zarr"
    commands = []
    for file in write_demo_files(folder, OUTPUTS):
        flags = [word for name, value in file.options.items() for word in (f"--{name}", value)]
        commands.append(["ingest", study, file.path, *flags, "--replace"])
    sets = [word for name, spelling in SETS.items() for word in ("--set", f"{name}={spelling}")]
    factors = ["--hidden-factors", str(HIDDEN_FACTORS)]
    commands += [
        ["check", study, *sets],
        ["scan", study, result, *sets, "--test", CONDITIONAL_TEST, *factors, "--overwrite"],
        ["export", result, f"{folder}/result.tsv"],
        ["hits", result, f"{folder}/hits.tsv"],
        ["meta", result, f"{folder}/meta.tsv", "--test", "copy_number"],
        ["report", result, f"{folder}/report.html"],
    ]
    for command in commands:
        click.secho(f"\n$ daskglobal {shlex.join(command)}", bold=True, err=True)
        if status := main.main(command, standalone_mode=False):
            raise SystemExit(status)
    note(f"\n{planted_and_found(folder)}\n\nOpen {folder}/report.html, and try next:")
    for command in (["hits", result, "--only", "silenced"], ["explain", study, SILENCED_GENE, "--result", result]):
        note(f"  daskglobal {shlex.join(command)}")
