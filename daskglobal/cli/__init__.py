"""The command line: arguments, then one call of the Python API. Commands import that API only when they run."""

from daskglobal.cli import demo, explain, export, info, ingest, report, run, scan, simulate, summary  # noqa: F401
from daskglobal.cli.group import main

__all__ = ["main"]
