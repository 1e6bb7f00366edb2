"""One gene's response against its covariates, sample by sample. Values are as stored, not adjusted."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from daskglobal.arraytypes import Array
from daskglobal.errors import unknown
from daskglobal.findings.explanation.api import Explanation
from daskglobal.plots import style
from daskglobal.plots.arguments import checked
from daskglobal.plots.covariates import class_names, covariates_of, filled_sets, has_classes, heading
from daskglobal.plots.style import plain


@checked
def scatter(
    explanation: Explanation,
    x: str,
    *,
    by: str | None = None,
    covariates: Mapping[str, str] | None = None,
    cuts: Mapping[str, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the response against set `x`, with the samples marked as low or high in set `by`.

    Args:
        explanation: From `explain`.
        x: The set along the horizontal axis.
        by: The set that marks the samples.
        covariates: For a set, the covariate that stands for it, or `median`. By default, the one that contributes most.
        cuts: For a set, the value that parts low from high. By default, the median. That of `x` is drawn if given.
        ax: The axes to draw on.
    """
    across = _stand_in(explanation, x, covariates, cuts)
    marks = None if by is None else _stand_in(explanation, by, covariates, cuts)
    ax = style.axes(ax, 5.8, 4)
    up = _response_axis(ax, explanation)
    size = 22 if len(up) < 150 else 15
    hollow = _censored(explanation)
    if by is None or marks is None:
        colour = style.colour_and_marker(x, list(explanation.values))["color"]
        _points(ax, across, up, hollow, colour, s=size)
    else:
        cut = (cuts or {}).get(by, marks.median())
        kinds = {
            f"≤ {cut:.2g}": (marks <= cut, style.LOW, "o"),
            f"> {cut:.2g}": (marks > cut, style.HIGH, "^"),
            "missing": (marks.isna(), style.GREY, "."),
        }
        entries = {
            name: _points(ax, across[kind], up[kind], hollow[kind], colour, s=size, marker=marker)
            for name, (kind, colour, marker) in kinds.items()
            if kind.any()
        }
        style.legend_beside(ax, entries, title=f"{plain(by)}\n{plain(marks.name)}", markerscale=1.4)
    if cuts and x in cuts:
        ax.axvline(cuts[x], color=style.GREY, linestyle="--", linewidth=0.8)
    ax.set_xlabel(f"{plain(x)}, {plain(across.name)}")
    style.title(ax, heading(explanation))
    return ax


@checked
def ranked_response(
    explanation: Explanation,
    *,
    covariates: Mapping[str, str] | None = None,
    cuts: Mapping[str, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the response in rising order, above a row for each set that shows which samples are low or high in it.

    `covariates` and `cuts` are as in `scatter`.
    """
    rows = {name: _stand_in(explanation, name, covariates, cuts) for name in filled_sets(explanation)}
    ax = style.axes(ax, 9, 3.2 + 0.3 * len(rows))
    up = _response_axis(ax, explanation, jitter=0)
    order = np.argsort(up, kind="stable")[: np.count_nonzero(~np.isnan(up))]
    rank = 1 + np.arange(len(order))
    _points(ax, rank, up[order], _censored(explanation)[order], style.INK, s=9)
    bottom, top = ax.get_ylim()
    ticks = [tick for tick in ax.get_yticks() if bottom <= tick <= top]
    step = 0.13 * (top - bottom)
    for row, (name, values) in enumerate(rows.items()):
        level, cut = bottom - (row + 0.6) * step, (cuts or {}).get(name, values.median())
        for sign, kind, colour in ((-1, values <= cut, style.LOW), (1, values > cut, style.HIGH)):
            ax.bar(rank[kind.to_numpy()[order]], sign * 0.4 * step, 1, level, color=colour)
        words = f"{plain(name)}\n{plain(values.name)}, cut at {cut:.2g}"
        ax.text(1.005, level, words, transform=ax.get_yaxis_transform(), va="center", fontsize="x-small")
    ax.set(yticks=ticks, ylim=(bottom - (len(rows) + 0.2) * step, top), xlim=(0, len(order) + 1))
    ax.set_xlabel(f"samples, by rising {plain(explanation.response.name)}")
    keys: dict[str, Artist] = {
        "above the cut (upper ticks)": Patch(color=style.HIGH),
        "at or below (lower ticks)": Patch(color=style.LOW),
    }
    style.legend(ax, keys, loc="upper left", handlelength=0.6)
    style.title(ax, heading(explanation))
    return ax


def _stand_in(
    explanation: Explanation, name: str, covariates: Mapping[str, str] | None, cuts: Mapping[str, float] | None
) -> pd.Series:
    """One value for each sample that stands for a set, named after what it is."""
    lead = covariates_of(explanation, name)["share"].idxmax()
    for key in [*(covariates or ()), *(cuts or ())]:
        if key not in explanation.values:
            raise unknown("set", key, explanation.values)
    values = explanation.values[name].reindex(explanation.response.index)
    choice = (covariates or {}).get(name, lead)
    if choice in values.columns:
        return values[choice]
    if choice != "median":
        raise unknown(f"covariate of {name} called", choice, ["median", *values.columns])
    return values.median(axis=1).rename("median")


def _censored(explanation: Explanation) -> Array:
    return np.zeros(len(explanation.response), bool) if explanation.event is None else ~explanation.event.to_numpy()


def _points(ax: Axes, across: ArrayLike, up: Array, hollow: Array, colour: str, **look: Any) -> Artist:
    """Draw samples, and return the filled ones for a legend."""
    across = np.asarray(across)
    if hollow.any():
        ax.scatter(across[hollow], up[hollow], facecolors="none", edgecolors=colour, linewidths=0.6, **look)
    return ax.scatter(across[~hollow], up[~hollow], color=colour, alpha=0.8, linewidths=0, **look)


def _response_axis(ax: Axes, explanation: Explanation, jitter: float = 0.18) -> Array:
    """Name the vertical axis, and place each sample on it. Classes get a band each."""
    response = explanation.response
    ax.set_ylabel(plain(response.name) + (" (hollow: censored)" if _censored(explanation).any() else ""))
    if not has_classes(response):
        return response.to_numpy(float)
    codes, classes = pd.factorize(response, sort=True)
    ax.set_yticks(range(len(classes)), class_names(classes))
    return np.where(codes < 0, np.nan, codes + np.random.default_rng(0).uniform(-jitter, jitter, len(codes)))
