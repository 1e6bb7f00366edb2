"""`daskglobal info`."""

import json

import click

import daskglobal
from daskglobal.cli.group import main


@main.command()
@click.argument("store", metavar="STUDY_OR_RESULT")
@click.option("--json", "as_json", is_flag=True, help="Print everything, as JSON.")
def info(store: str, as_json: bool) -> None:
    """Show what a study or a result holds, and how far a scan is."""
    from daskglobal.findings.info.text import info_text

    facts = daskglobal.info(store)
    click.echo(json.dumps(facts, indent=2) if as_json else info_text(facts))
