"""One gene's window: which covariates carry the test, and what the samples hold there."""

import re

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from daskglobal.arraytypes import Array
from daskglobal.findings.explanation.api import Explanation
from daskglobal.plots import style
from daskglobal.plots.arguments import checked
from daskglobal.plots.covariates import class_names, covariates_of, gene_name, has_classes, heading
from daskglobal.plots.positions import along_genome
from daskglobal.plots.style import plain

_MOST_NAMED = 24
_MOST_ROWS = 300
_NAME_HEIGHT = 9.5  # Points.


@checked
def contributions(explanation: Explanation, name: str, *, ax: Axes | None = None) -> Axes:
    """Draw each covariate's share of the statistic of set `name` along the window.

    It points up if the covariate rises with the response. Covariates without a position are ranked instead.
    """
    table = covariates_of(explanation, name)
    ax = style.axes(ax, 7, 3.2)
    placed = (table["chrom"] != "").all()
    if placed:
        x = _along_window(ax, explanation, table)
    else:
        ax.set_xlabel(f"{plain(name)}: the strongest of {len(table):,}" if len(table) > _MOST_NAMED else plain(name))
        table = table.nlargest(_MOST_NAMED, "share")
        x = np.arange(len(table))
        ax.set_xticks(x, [plain(covariate) for covariate in table.index], rotation=90, fontsize="x-small")
    falling = (table["sign"] < 0).to_numpy()
    y = np.where(falling, -1, 1) * table["share"].to_numpy()
    signed = table["sign"].fillna(0).any()
    rising = (style.HIGH, "^") if signed else (style.GREY, "o")
    for kind, (colour, marker) in ((~falling, rising), (falling, (style.LOW, "v"))):
        ax.vlines(x[kind], 0, y[kind], color=colour, linewidth=1.2 if len(x) < 200 else 0.5)
        ax.plot(x[kind], y[kind], marker, color=colour, markersize=5 if len(x) < 200 else 2, markeredgewidth=0)
    ax.axhline(0, color=style.INK, linewidth=0.6)
    ax.margins(y=0.16)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * abs(share):.3g}%"))
    ax.set_ylabel("share of the statistic" + ("\n← negative, positive →" if signed else ""))
    style.title(ax, f"{heading(explanation)}: {plain(name)}")
    if placed:
        lead = np.abs(y).argmax()
        side = ("left", "center", "right")[np.digitize(np.interp(x[lead], ax.get_xlim(), (0, 1)), (0.15, 0.85))]
        offset = (0, -9 if falling[lead] else 8)
        name = plain(table.index[lead])
        ax.annotate(name, (x[lead], y[lead]), offset, textcoords="offset points", ha=side, va="center", fontsize=8)
    return ax


def _along_window(ax: Axes, explanation: Explanation, table: pd.DataFrame) -> Array:
    chrom, position = table["chrom"].to_numpy(object), table["position"].to_numpy()
    is_region = re.fullmatch(rf"{re.escape(explanation.chrom)}([pq]|:.*)?", explanation.feature)
    if is_region or not (chrom == explanation.chrom).all():
        return along_genome(ax, chrom, position)[0]
    distance = position - explanation.position
    unit, bases = ("Mb", 1e6) if np.abs(distance).max() >= 2e6 else ("kb", 1e3)
    ax.axvline(0, color=style.GREY, linestyle=":", linewidth=1)
    ax.set_xlabel(f"{unit} from {gene_name(explanation)} on chromosome {plain(explanation.chrom)}")
    return distance / bases


def _order_samples(ax: Axes, response: pd.Series) -> None:
    """Say along the horizontal axis how the samples are sorted."""
    if not has_classes(response):
        ax.set(xticks=[], xlabel=f"{len(response):,} samples, by rising {plain(response.name)} →")
        return
    sizes = response.groupby(response, sort=False, observed=True).size()
    ends = sizes.cumsum().to_numpy() - 0.5
    ax.set_xticks(
        ends - sizes.to_numpy() / 2, class_names(sizes.index), fontsize="x-small", rotation=90 * (len(ends) > 3)
    )
    for end in ends[:-1]:
        ax.axvline(end, color=style.INK, linewidth=0.8)
    ax.set_xlabel(f"{len(response):,} samples, by {plain(response.name)}")


@checked
def window_heatmap(explanation: Explanation, name: str, *, ax: Axes | None = None) -> Axes:
    """Colour the covariates of set `name` × the samples, in rising order of the response.

    Each covariate is centred on its median, and a missing value is grey. Of a large set, the strongest 300 are drawn.
    """
    table = covariates_of(explanation, name)
    kept = table.index[table["share"].rank(ascending=False, method="first") <= _MOST_ROWS]
    response = explanation.response.dropna().sort_values(kind="stable")
    values = explanation.values[name].loc[response.index, kept].astype(float)
    values = (values - values.median()).to_numpy().T
    reach = np.nanquantile(np.abs(values), 0.98) or 1

    ax = style.axes(ax, 7, 3.6)
    image = ax.imshow(values, cmap="PuOr_r", vmin=-reach, vmax=reach, aspect="auto", interpolation="nearest")
    ax.set_facecolor(style.GREY)
    every = max(int(np.ceil(len(kept) * _NAME_HEIGHT / (ax.bbox.height * 72 / ax.figure.dpi))), 1)
    ax.set_yticks(range(0, len(kept), every), [plain(covariate) for covariate in kept[::every]], fontsize="x-small")
    _order_samples(ax, response)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    style.colour_bar(ax, image, "value less its median")
    some = f", the strongest {len(kept)} of {len(table):,}" if len(kept) < len(table) else ""
    style.title(ax, f"{heading(explanation)}: {plain(name)}{some}")
    return ax
