"""One gene's window: which covariates carry the test, and what the samples hold there."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from daskglobal.arraytypes import Floats
from daskglobal.findings.explanation.api import Explanation
from daskglobal.plots import style, units
from daskglobal.plots.arguments import checked
from daskglobal.plots.covariates import class_names, covariates_of, gene_name, has_classes, heading, is_placed_gene
from daskglobal.plots.positions import along_genome
from daskglobal.plots.style import plain

_MOST_NAMED = 24
_MOST_ROWS = 300
_NAME_HEIGHT = 9.5  # In typographic points.
_GENE_TRACK = 0.2  # The share of the axes' height that the gene takes, below the covariates.


@checked
def contributions(explanation: Explanation, name: str, *, ax: Axes | None = None) -> Axes:
    """Draw each covariate's share of the statistic of set `name` along the window, above the gene's extent and strand.

    It points up if the covariate rises with the response. Covariates without a position are ranked instead.

    Args:
        explanation: What `explain` returned for the gene.
        name: The set to draw.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> sets = {"copy_number": "1Mb", "methylation": "50kb"}
        >>> gene = dg.explain("daskglobal-demo/study.zarr", "GENE0772", cohort="cohort_b", sets=sets, permutations=0)
        >>> ax = dg.plots.contributions(gene, "methylation")
    """
    covariates_of(explanation, name)  # Refuses an unknown set before a figure is opened.
    ax = style.axes(ax, 7, 3.4)
    draw_contributions(ax, explanation, name)
    style.title(ax, f"{heading(explanation)}: {plain(name)}")
    return ax


def draw_contributions(ax: Axes, explanation: Explanation, name: str, ringed: Sequence[str] | None = None) -> None:
    """The body of `contributions`, which names the lead covariate, or else draws a ring around those `ringed`."""
    table = covariates_of(explanation, name)
    placed = (table["chrom"] != "").all()
    around_gene = placed and is_placed_gene(explanation) and (table["chrom"] == explanation.chrom).all()
    if around_gene:
        x, bases_per_unit = _around_gene(ax, explanation, table)
    elif placed:
        x = along_genome(ax, table["chrom"].to_numpy(object), table["position"].to_numpy())[0]
    else:
        ax.set_xlabel(f"{plain(name)}: the strongest of {len(table):,}" if len(table) > _MOST_NAMED else plain(name))
        table = table.nlargest(_MOST_NAMED, "share")
        x = np.arange(len(table), dtype=float)
        ax.set_xticks(x, [plain(covariate) for covariate in table.index], rotation=90, fontsize="x-small")
    falling = (table["sign"] < 0).to_numpy()
    y = np.where(falling, -1, 1) * table["share"].to_numpy()
    signed = table["sign"].fillna(0).any()
    rising_look = (style.HIGH, "^") if signed else (style.GREY, "o")
    for members, (colour, marker) in ((~falling, rising_look), (falling, (style.LOW, "v"))):
        ax.vlines(x[members], 0, y[members], color=colour, linewidth=1.2 if len(x) < 200 else 0.5)
        ax.plot(x[members], y[members], marker, color=colour, markersize=5 if len(x) < 200 else 2, markeredgewidth=0)
    if (has_ring := table.index.isin(ringed or [])).any():
        ax.scatter(x[has_ring], y[has_ring], 70, facecolors="none", edgecolors=style.INK, linewidths=0.7, zorder=3)
    ax.axhline(0, color=style.INK, linewidth=0.6)

    low, high = min(y.min(), 0), max(y.max(), 0)
    margin = 0.22 * (high - low or 1)
    bottom, top = low - margin * (1 if low else 0.25), high + margin * (1 if high else 0.25)
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(bottom, top)
    ax.set_yticks([tick for tick in ticks if max(bottom, -1) <= tick <= min(top, 1)])
    ax.set_ylim(bottom - around_gene * (top - bottom) * _GENE_TRACK / (1 - _GENE_TRACK), top)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * abs(share):.3g}%"))
    ax.set_ylabel("share of the statistic" + ("\n← negative, positive →" if signed else ""))
    if around_gene:
        _draw_gene(ax, explanation, bases_per_unit)
    if placed and ringed is None:
        lead = np.abs(y).argmax()
        _name_at(ax, plain(table.index[lead]), (x[lead], y[lead]), -11 if falling[lead] else 10)


def _around_gene(ax: Axes, explanation: Explanation, table: pd.DataFrame) -> tuple[Floats, float]:
    """Measure the x axis from the gene's position. Returns the covariates' places, and the bases in one unit."""
    distance = table["position"].to_numpy() - explanation.position
    unit, bases = ("Mb", 1e6) if np.abs(distance).max() >= 2e6 else ("kb", 1e3)
    low, high = min(distance.min(), 0), max(distance.max(), 0)
    if explanation.start and explanation.end:
        # A long gene runs off the axes, so that a narrow window stays readable.
        reach = max(high - low, 1000)
        low = min(low, max(explanation.start - explanation.position, low - reach))
        high = max(high, min(explanation.end - explanation.position, high + reach))
    margin = 0.05 * (high - low) or 1000
    ax.set_xlim((low - margin) / bases, (high + margin) / bases)
    origin = "the TSS" if explanation.strand else gene_name(explanation)
    ax.set_xlabel(f"{unit} from {origin} on chromosome {plain(explanation.chrom)}")
    return distance / bases, bases


def _draw_gene(ax: Axes, explanation: Explanation, bases_per_unit: float) -> None:
    """Draw the gene as a bar that points along its strand, and shade its extent behind the covariates."""
    ends = np.array([explanation.start or explanation.position, explanation.end or explanation.position])
    start, end = np.clip((ends - explanation.position) / bases_per_unit, *ax.get_xlim())
    track, height = ax.get_xaxis_transform(), 0.72 * _GENE_TRACK
    ax.axvspan(start, end, height, 1, color="#F0F0F0", linewidth=0, zorder=0)
    ax.axvline(0, height, 1, color=style.GREY, linestyle=":", linewidth=0.8, zorder=1)
    ax.plot([start, end], [height] * 2, transform=track, color=style.INK, linewidth=3, solid_capstyle="butt")
    head = {1: (end, ">"), -1: (start, "<"), 0: (0, "|")}[int(np.sign(explanation.strand))]
    ax.plot(head[0], height, head[1], transform=track, color=style.INK, markersize=6, clip_on=False)
    strand = "" if not explanation.strand else f" ({'+' if explanation.strand > 0 else '−'} strand)"
    _name_at(ax, gene_name(explanation) + strand, ((start + end) / 2, height), -10, xycoords=track)


def _name_at(ax: Axes, text: str, point: tuple[float, float], rise: float, xycoords: object = "data") -> None:
    """Write a name `rise` typographic points above a place, aligned so that it stays within the axes."""
    side = ("left", "center", "right")[np.digitize(np.interp(point[0], ax.get_xlim(), (0, 1)), (0.2, 0.8))]
    ax.annotate(text, point, (0, rise), xycoords, "offset points", ha=side, va="center", fontsize=8)  # type: ignore[arg-type]


def _label_sample_axis(ax: Axes, response: pd.Series) -> None:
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

    Args:
        explanation: What `explain` returned for the gene.
        name: The set to draw.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> sets = {"copy_number": "1Mb", "methylation": "50kb"}
        >>> gene = dg.explain("daskglobal-demo/study.zarr", "GENE0772", cohort="cohort_b", sets=sets, permutations=0)
        >>> ax = dg.plots.window_heatmap(gene, "copy_number")
    """
    table = covariates_of(explanation, name)
    drawn = table.index[table["share"].rank(ascending=False, method="first") <= _MOST_ROWS]
    response = explanation.response.dropna().sort_values(kind="stable")
    values = units.displayed(explanation, name, explanation.values[name].loc[response.index, drawn].astype(float))
    values = (values - values.median()).to_numpy().T
    limit = np.nanquantile(np.abs(values), 0.98) or 1

    ax = style.axes(ax, 7, 3.6)
    image = ax.imshow(values, cmap="PuOr_r", vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest")
    ax.set_facecolor(style.GREY)
    step = max(int(np.ceil(len(drawn) * _NAME_HEIGHT / (ax.bbox.height * 72 / ax.figure.dpi))), 1)
    ax.set_yticks(range(0, len(drawn), step), [plain(covariate) for covariate in drawn[::step]], fontsize="x-small")
    _label_sample_axis(ax, response)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    style.colour_bar(ax, image, f"{units.unit(explanation.scales.get(name)) or 'value'} less its median", extend="both")
    subset = f", the strongest {len(drawn)} of {len(table):,}" if len(drawn) < len(table) else ""
    style.title(ax, f"{heading(explanation)}: {plain(name)}{subset}")
    return ax
