"""The look that all figures share."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure, FigureBase

# After Okabe and Ito, so that they stay apart in the common kinds of colour blindness. Shapes repeat what they say.
# Their green is left out: it turns grey in deuteranopia, and grey means not selected.
BLUE, ORANGE, PURPLE, AMBER, INDIGO = "#3399D6", "#D55E00", "#CC79A7", "#E69F00", "#332288"
INK, SOFT_INK, GREY, PALE = "#222222", "#555555", "#8A8A8A", "#DDDDDD"
GREEN = "#117733"  # For normal tissue, whose ticks differ from every point by their shape.
LOW, HIGH = "#2166AC", AMBER
_TEST_COLOURS = (BLUE, ORANGE, PURPLE, AMBER, INK, LOW)
CLASS_COLOURS = (BLUE, ORANGE, INDIGO, AMBER, PURPLE, "#56B4A0", INK)
MARKERS = "o^svPX*"
_LONGEST_NAME = 36


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    """The caller's axes, or those of a new figure of this many inches."""
    if ax is None:
        ax = new_figure(width, height).add_subplot()
    keep_text(ax.figure)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def new_figure(width: float, height: float) -> Figure:
    """A pyplot figure of this many inches."""
    import matplotlib.pyplot as plt  # Importing it chooses a backend, which a report does not need.

    return plt.figure(figsize=(width, height), layout="constrained")


def keep_text(figure: FigureBase) -> None:
    """Make this figure's `savefig` write text that can be edited, where matplotlib would write outlines.

    matplotlib reads that choice from its global settings while it saves, and those belong to the user's other figures.
    """
    root = figure.get_figure(root=True)
    if root is not None and "savefig" not in vars(root):
        vars(root)["savefig"] = functools.partial(_save_with_text, root)


def _save_with_text(figure: Figure, fname: Any, **options: Any) -> None:
    settings: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42, "ps.fonttype": 42}
    # PdfPages embeds its fonts when it is closed, after this call, and both moments must see the same settings.
    with matplotlib.rc_context({} if hasattr(fname, "savefig") else settings):
        type(figure).savefig(figure, fname, **options)


def plain(name: object) -> str:
    """A name from a user's file, as text that matplotlib will not read as a formula."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return (text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…").replace("$", r"\$")


def colour_and_marker(test: str, tests: Sequence[str]) -> dict[str, Any]:
    """A test's colour and marker. The sets come first among `tests`, so each looks the same in every figure."""
    if test == "joint":
        return {"color": INDIGO, "marker": "D"}
    at = [name for name in tests if name != "joint"].index(test)
    return {"color": _TEST_COLOURS[at % len(_TEST_COLOURS)], "marker": MARKERS[at % len(MARKERS)]}


def title(ax: Axes, text: str, **options: Any) -> None:
    ax.set_title(text, loc="left", fontsize="medium", **options)


def legend(ax: Axes, entries: Mapping[str, Artist], **options: Any) -> None:
    defaults: dict[str, Any] = {"fontsize": "small", "title_fontsize": "small", "handletextpad": 0.3, "frameon": False}
    ax.legend(list(entries.values()), list(entries), alignment="left", **defaults | options)


def legend_beside(ax: Axes, entries: Mapping[str, Artist], **options: Any) -> None:
    legend(ax, entries, loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0.2, **options)


def colour_bar(ax: Axes, image: ScalarMappable, label: str, **options: Any) -> Colorbar:
    bar = ax.figure.colorbar(image, ax=ax, label=label, pad=0.015, fraction=0.05, **options)
    bar.ax.spines[:].set_visible(False)
    return bar


def empty_message(ax: Axes, message: str) -> Axes:
    """Write a message on axes that have nothing to show."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.set(xticks=[], yticks=[])
    return ax
