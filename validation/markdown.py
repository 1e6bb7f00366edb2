"""Tables, pictures and paragraphs."""

import re
import textwrap
from collections.abc import Iterable
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

PICTURES = "validation"


def table(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    names = list(header)
    lines: list[Iterable[object]] = [names, ["---"] * len(names), *rows]
    return "\n".join("| " + " | ".join(map(str, cells)) + " |" for cells in lines)


def folded(title: str, content: str) -> str:
    return f"<details><summary>{title}</summary>\n\n{content}\n\n</details>"


def picture(figure: Figure, folder: Path, name: str, description: str) -> str:
    figure.savefig(folder / f"{name}.png", dpi=90, metadata={"Software": None})
    plt.close(figure)
    return f"![{description}]({PICTURES}/{name}.png)"


def joined(words: Iterable[str], conjunction: str = "and") -> str:
    """As in "a, b and c"."""
    *first, last = list(words) or ["none"]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def wrapped(text: str) -> str:
    """The text with its paragraphs and list items filled to 120 columns."""

    def filled(block: str) -> str:
        if block.startswith(("#", "|", "<", "!")):
            return block
        indent = "  " * block.startswith("- ")
        wrapper = textwrap.TextWrapper(120, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)
        return "\n".join(wrapper.fill(" ".join(item.split())) for item in re.split("\n(?=- )", block))

    return "\n\n".join(map(filled, re.split("\n{2,}", text.strip()))) + "\n"
