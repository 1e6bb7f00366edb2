"""The figure of a check: for each cohort its samples' identity, their sex, and the decoys."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from daskglobal.errors import unknown
from daskglobal.findings.checks.decoys import THRESHOLD
from daskglobal.findings.checks.identity import CONFIRMED, MISMATCH, UNDECIDED
from daskglobal.findings.checks.record import FIGURE, Check
from daskglobal.findings.checks.saved import CheckLike, as_check
from daskglobal.plots import style
from daskglobal.plots.arguments import checked
from daskglobal.stores.zarr.location import Location

_PANEL_INCHES = 3.4, 3.4
_MOST_PIXELS = 16_000
_VERDICT_STYLES = {CONFIRMED: (style.BLUE, "o"), UNDECIDED: (style.GREY, "."), MISMATCH: (style.ORANGE, "X")}
_SEX_STYLES = {"female": (style.PURPLE, "o"), "male": (style.INDIGO, "^"), "": (style.GREY, ".")}


@checked
def check(check: CheckLike, *, cohort: str | None = None, figure: FigureBase | None = None) -> FigureBase:
    """Draw a check, with a row for each cohort.

    A sample below the diagonal fits its own label better than any other. The last panel has the share of hits with a
    feature's own window and with a decoy, and marks the advised number of hidden factors.

    Args:
        check: What `check` returned, or the folder that holds it.
        cohort: Draw only this cohort.
        figure: An empty Figure or SubFigure to draw on. By default, a new one.

    Returns:
        The figure.

    Example:
        >>> figure = dg.plots.check("daskglobal-demo/study.check", cohort="cohort_b")
    """
    found = as_check(check)
    if cohort is not None and cohort not in found.cohorts:
        raise unknown("cohort in this check called", cohort, found.cohorts)
    found = found if cohort is None else found.of_cohorts([cohort])
    return _draw(found, figure or style.new_figure(*_size(found)))


def save_figure(found: Check, folder: Location) -> None:
    """Write the figure among a saved check's files, without pyplot."""
    figure, picture = Figure(figsize=_size(found), layout="constrained"), io.BytesIO()
    _draw(found, figure)
    figure.savefig(picture, format="png", dpi=min(110, _MOST_PIXELS / figure.get_figheight()))
    (folder / FIGURE).write(picture.getvalue())


def _grid(found: Check) -> tuple[int, int]:
    """A row for each cohort. Its panels are each set's identity, sex if any was compared, and the decoys."""
    return len(found.cohorts), found.identity["set"].nunique() + (not found.sex.empty) + 1


def _size(found: Check) -> tuple[float, float]:
    rows, columns = _grid(found)
    return columns * _PANEL_INCHES[0], rows * _PANEL_INCHES[1]


def _draw(found: Check, figure: FigureBase) -> FigureBase:
    sets = list(dict.fromkeys([*found.identity["set"], *found.decoys["set"]]))
    for cohort, row in zip(found.cohorts, figure.subplots(*_grid(found), squeeze=False), strict=True):
        one, panels = found.of_cohorts([cohort]), iter([style.axes(ax, *_PANEL_INCHES) for ax in row])
        scores = one.scores.assign(verdict=one.identity["verdict"])
        for name in found.identity["set"].unique():
            _identity(next(panels), scores[scores["set"] == name])
            style.title(row[sets.index(name)], f"{style.plain(cohort)}\nIdentity by {style.plain(name)}")
        if not found.sex.empty:
            _sex(next(panels), one.sex)
        _decoys(next(panels), one.decoys, sets, one.hidden_factors[cohort])
    return figure


def _identity(ax: Axes, scores: pd.DataFrame) -> None:
    if scores.empty:
        style.empty_message(ax, "The cohort lacks this layer.")
        return
    entries = {}
    for verdict, (colour, marker) in _VERDICT_STYLES.items():
        chosen = scores[scores["verdict"] == verdict]
        points = ax.scatter(chosen["own"], chosen["best_other"], s=22, color=colour, marker=marker, linewidths=0)
        entries[f"{len(chosen):,} {verdict}"] = points
    values = scores[["own", "best_other"]].to_numpy()
    limits = 1.5 * min(values.min(), -2), 3 * max(values.max(), 3)
    ax.plot(limits, limits, color=style.PALE, zorder=0)
    ticks = [tick for tick in (-1000, -100, -10, 0, 10, 100, 1000) if limits[0] <= tick <= limits[1]]
    for set_scale, axis in ((ax.set_xscale, ax.xaxis), (ax.set_yscale, ax.yaxis)):
        set_scale("symlog", linthresh=10)
        axis.set_ticks(ticks, [f"{tick}".replace("-", "\N{MINUS SIGN}") for tick in ticks])
    ax.set(xlim=limits, ylim=limits, xlabel="Score with its own label", ylabel="Best score with another")
    _legend_below(ax, entries)


def _sex(ax: Axes, sex: pd.DataFrame) -> None:
    style.title(ax, "Recorded sex")
    if sex.empty:
        style.empty_message(ax, "Not compared.")
        return
    # Where a layer lacks one of the markers, its axis only spreads the samples out.
    spread = pd.Series(np.linspace(0, 1, len(sex)), sex.index)
    x, y = (spread if sex[name].isna().all() else sex[name] for name in ("xist", "chromosome_y"))
    entries = {}
    for recorded, (colour, marker) in _SEX_STYLES.items():
        if (chosen := sex["recorded"] == recorded).any():
            entries[recorded or "unknown"] = ax.scatter(x[chosen], y[chosen], s=18, color=colour, marker=marker, lw=0)
    if (wrong := sex["verdict"] == MISMATCH).any():
        ringed = ax.scatter(x[wrong], y[wrong], s=90, facecolors="none", edgecolors=style.ORANGE)
        entries[f"{wrong.sum():,} {MISMATCH}"] = ringed
    for axis, values, label in ((ax.xaxis, x, "XIST"), (ax.yaxis, y, "Chromosome Y")):
        axis.set_label_text(f"{label} is not in the layer" if values is spread else f"{label} (log expression)")
        if values is spread:
            axis.set_ticks([])
    _legend_below(ax, entries)


def _decoys(ax: Axes, decoys: pd.DataFrame, sets: list[str], advised: int) -> None:
    style.title(ax, f"Decoys; {advised} factors advised")
    if decoys.empty:
        style.empty_message(ax, "No set has a window.")
        return
    entries = {}
    for name, table in decoys.groupby("set", sort=False):
        look: dict[str, Any] = style.colour_and_marker(str(name), sets) | {"markersize": 4, "clip_on": False}
        (entries[style.plain(name)],) = ax.plot(table["hidden_factors"], table["own"], **look)
        ax.plot(table["hidden_factors"], table["decoy"], linestyle="--", markerfacecolor="white", **look)
    entries["with a decoy"] = Line2D([], [], color=style.SOFT_INK, linestyle="--")
    ax.axvline(advised, color=style.PALE, linewidth=8, zorder=0)
    ax.set(xticks=decoys["hidden_factors"].unique(), xlabel="Hidden factors", ylabel=f"Features at p ≤ {THRESHOLD}")
    ax.set_ylim(0, max(0.02, 1.1 * decoys[["own", "decoy"]].fillna(0).to_numpy().max()))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0 if ax.get_ylim()[1] > 0.15 else 1))
    _legend_below(ax, entries)


def _legend_below(ax: Axes, entries: Mapping[str, Artist]) -> None:
    """Points may lie anywhere in a panel, so the legend stays outside."""
    style.legend(ax, entries, loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=2, columnspacing=0.8)
