"""The `daskglobal` command, and how every subcommand ends."""

import os
import signal
import sys
from types import FrameType
from typing import Any

import click

from daskglobal._version import __version__
from daskglobal.errors import InputError
from daskglobal.notes import on_standard_error

# The commands, in the order of an analysis.
_ORDER = ("demo", "ingest", "info", "check", "scan", "run", "hits", "meta", "report", "explain", "summary", "export")


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        stopped_by = signal.SIGINT

        def interrupt(number: int, frame: FrameType | None) -> None:
            nonlocal stopped_by
            stopped_by = signal.Signals(number)
            raise KeyboardInterrupt

        # A batch system's SIGTERM unwinds as Ctrl-C does, so clusters close and locks go.
        previous = signal.signal(signal.SIGTERM, interrupt)
        try:
            with on_standard_error():
                return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from None
        except KeyboardInterrupt:
            click.echo("Stopped. What was finished is kept, and the same command goes on from there.", err=True)
            ctx.exit(128 + stopped_by)
        except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        finally:
            signal.signal(signal.SIGTERM, previous)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(self.commands, key=lambda name: _ORDER.index(name) if name in _ORDER else len(_ORDER))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="daskglobal")
def main() -> None:
    """Test every gene's expression against the copy number, methylation or other profiles around it.

    Start with: daskglobal demo
    """
