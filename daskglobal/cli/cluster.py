"""The flags that say where a command's work runs."""

import functools
import tomllib
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from daskglobal.engine.cluster.fork_server import start_fork_server
from daskglobal.engine.cluster.settings import KINDS, ClusterSettings
from daskglobal.errors import InputError

Command = Callable[..., Any]


def _parse_options(context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, Any]:
    """A value is read as TOML, so that numbers and lists can be given. What is not TOML is text."""
    options = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not (name and equals):
            raise click.BadParameter(f"{pair!r} is not NAME=VALUE, such as queue=short.")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        options[name] = value if isinstance(value, int | float | list | dict | str) else text
    return options


_FLAGS = [
    click.option(
        "--workers",
        type=click.IntRange(min=1),
        metavar="N",
        help="Worker processes to start.  [default: one for each core]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Join this Dask scheduler instead."),
    click.option("--scheduler-file", metavar="FILE", help="Join the scheduler that wrote this file."),
    click.option(
        "--cluster",
        "kind",
        type=click.Choice(KINDS),
        metavar="KIND",
        help=f"Where to start the workers: {', '.join(KINDS)}.",
    ),
    click.option("--adaptive", is_flag=True, help="Hold only as many workers as there is work for, up to --workers."),
    click.option("--interface", metavar="NAME", help="The network on which a batch system's jobs reach this machine."),
    click.option(
        "--cluster-option",
        "options",
        multiple=True,
        metavar="NAME=VALUE",
        callback=_parse_options,
        help="An option of dask-jobqueue or Kubernetes, such as queue=short. Repeat for more.",
    ),
    click.option("--tls-ca-file", metavar="FILE", help="The authority that signed the cluster's certificates."),
    click.option("--tls-cert", metavar="FILE", help="Your certificate."),
    click.option("--tls-key", metavar="FILE", help="Its key, unless the certificate's file holds it."),
    click.option("--dashboard", metavar="[HOST:]PORT", help="Serve Dask's dashboard, on loopback by default."),
]


def cluster_flags(command: Command) -> Command:
    """Add the flags, and hand the command those that were given as one dictionary, `cluster`."""

    @functools.wraps(command)
    def with_flags(*arguments: Any, **keywords: Any) -> Any:
        flags = {field.name: keywords.pop(field.name) for field in fields(ClusterSettings)}
        given = {name: value for name, value in flags.items() if value or value == ""}
        if "workers" in given and given.keys() & {"scheduler", "scheduler_file"}:
            raise click.UsageError("Give --workers or a scheduler, not both: a scheduler has its own workers.")
        return command(*arguments, cluster=given, **keywords)

    return functools.reduce(lambda decorated, flag: flag(decorated), reversed(_FLAGS), with_flags)


def cluster_options(command: Command) -> Command:
    """Add the flags, and hand the command one keyword, `cluster: ClusterSettings`."""

    @functools.wraps(command)
    def with_settings(*arguments: Any, cluster: dict[str, Any], **keywords: Any) -> Any:
        try:
            settings = ClusterSettings(**cluster)
        except InputError as error:
            raise click.UsageError(str(error)) from None
        if settings.kind in (None, "local") and not settings.joins:
            start_fork_server()
        return command(*arguments, cluster=settings, **keywords)

    return cluster_flags(with_settings)
