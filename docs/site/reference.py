"""The site's two generated pages: the commands from their help, and the functions from their docstrings."""

import inspect
import re
import textwrap
from collections.abc import Iterator

import click

import daskglobal
from daskglobal.cli import main

_SECTION = re.compile(r"^(Args|Returns|Yields|Raises|Examples?|Notes?):\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\S[^:\n]*):\s", re.MULTILINE)
_DOCTEST = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)


def commands_page() -> str:
    context = click.Context(main, info_name="daskglobal")
    parts = ["# Every command", "What does each flag do? This page holds what `daskglobal COMMAND --help` prints."]
    for name in main.list_commands(context):
        if not main.commands[name].hidden:
            parts += _command(click.Context(main.commands[name], parent=context, info_name=name))
    return "\n\n".join(parts) + "\n"


def _command(context: click.Context) -> Iterator[str]:
    command = context.command
    yield f"## {context.info_name}"
    yield f"```text\n{context.command_path} {' '.join(command.collect_usage_pieces(context))}\n```"
    description = "\n\n".join(inspect.cleandoc(text) for text in (command.help, command.epilog) if text)
    for paragraph in description.split("\n\n"):
        # click marks with \b a paragraph whose lines must stay as they are.
        yield f"```text{paragraph[1:]}\n```" if paragraph.startswith("\b") else _escaped(paragraph)
    flags = _flags(command, context)
    of_scan = [] if context.info_name == "scan" else _flags(main.commands["scan"], context)
    shared = [flag for flag in flags if flag in of_scan]
    yield from (_definition(usage, _escaped(meaning)) for usage, meaning in flags if (usage, meaning) not in shared)
    if shared:
        names = ", ".join(f"`{usage.split()[0]}`" for usage, _ in shared)
        yield f"It also takes these flags of [scan](#scan): {names}."


def _flags(command: click.Command, context: click.Context) -> list[tuple[str, str]]:
    """Each flag's usage and its help."""
    return [record for parameter in command.params if (record := parameter.get_help_record(context)) and record[1]]


def _escaped(help_text: str) -> str:
    """Help is plain text but for its backticks, so Markdown must leave its other signs alone."""
    return re.sub(r"`[^`]*`|([*_<\[\\]|-(?=-))", lambda found: f"\\{found[1]}" if found[1] else found[0], help_text)


def _definition(term: str, meaning: str) -> str:
    return f"`{term}`\n: {' '.join(meaning.split())}"


def functions_page() -> str:
    parts = [
        "# Every function",
        "What does each function take and return? This page holds what `help()` prints. The examples assume "
        "`import daskglobal as dg`, and a folder in which `daskglobal demo` has run.",
    ]
    for module in (daskglobal, daskglobal.plots, daskglobal.simulation):
        parts.append(f"## {module.__name__}")
        if module is not daskglobal:
            parts.append(_markdown(inspect.getdoc(module)))
        for name in module.__all__:
            if callable(member := getattr(module, name)):
                parts += [f"### {name}", _declaration(f"{module.__name__}.{name}", member)]
    return "\n\n".join(parts) + "\n"


def _declaration(name: str, member: object) -> str:
    if inspect.isclass(member):
        heading = f"{{py:class}} {name}"
    else:  # The annotations name private types, so the docstring says what each argument is.
        parameters = [each.replace(annotation=each.empty) for each in inspect.signature(member).parameters.values()]
        heading = f"{{py:function}} {name}{inspect.Signature(parameters)}"
    return f"````{heading}\n\n{_markdown(inspect.getdoc(member))}\n````"


def _markdown(docstring: str) -> str:
    """A docstring is Markdown, with sections in Google's style and examples as doctests."""
    introduction, *sections = _SECTION.split(docstring)
    parts = [introduction]
    for title, indented in zip(sections[::2], sections[1::2], strict=True):
        body, *after = re.split(r"^(?=\S)", indented, maxsplit=1, flags=re.MULTILINE)
        body = textwrap.dedent(body)
        if title in ("Args", "Raises"):
            preamble, *entries = _ENTRY.split(body)
            body = "\n\n".join([preamble, *map(_definition, entries[::2], entries[1::2])])
        parts += [f"```{{rubric}} {'Arguments' if title == 'Args' else title}\n```", body, *after]
    return _DOCTEST.sub(r"```pycon\n\g<0>\n```", "\n\n".join(parts))
