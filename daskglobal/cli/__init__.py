"""The command line: arguments, then one call of the Python API. Commands import that API only when they run."""

# Importing a command's module registers it.
from daskglobal.cli import (  # noqa: F401
    check,
    demo,
    explain,
    export,
    factors,
    hits,
    info,
    ingest,
    meta,
    report,
    run,
    scan,
    simulate,
    summary,
)
from daskglobal.cli.group import main

__all__ = ["main"]
