"""One gene's response against its covariates, sample by sample. Values are not adjusted for confounders."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from daskglobal.findings.explanation.api import Explanation
from daskglobal.plots import samples, style, units
from daskglobal.plots.arguments import checked
from daskglobal.plots.covariates import filled_sets, heading, representative, require_sets
from daskglobal.plots.style import plain


@checked
def scatter(
    explanation: Explanation,
    x: str,
    *,
    by: str | pd.Series | None = None,
    covariates: Mapping[str, str] | None = None,
    cuts: Mapping[str, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the response against set `x`. The axis shows logits as beta values, and its coordinates stay as stored.

    Args:
        explanation: From `explain`.
        x: The set along the horizontal axis.
        by: What colours the samples: a clinical column, a Series indexed by sample, or a set, in which each sample is
            low or high.
        covariates: For a set, the covariate that stands for it, or `median`, or `own` for its value at the gene. By
            default, the covariate that contributes most.
        cuts: For a set, the stored value that parts low from high. By default the median, or for methylation a beta
            value of 0.3 if that parts the samples. The cut of `x` is drawn if given.
        ax: The axes to draw on.

    Returns:
        The axes.

    Example:
        >>> sets = {"copy_number": "1Mb", "methylation": "50kb"}
        >>> gene = dg.explain("daskglobal-demo/study.zarr", "GENE0772", cohort="cohort_b", sets=sets, permutations=0)
        >>> ax = dg.plots.scatter(gene, "copy_number", by="methylation")
    """
    require_sets(explanation, covariates, cuts)
    across = representative(explanation, x, (covariates or {}).get(x)).values
    if by is None:
        colouring = samples.one_colour(explanation, style.colour_and_marker(x, list(explanation.values))["color"])
    else:
        colouring = samples.colouring_by(explanation, by, covariates, cuts)

    ax = style.axes(ax, 5.8, 4)
    up = samples.response_axis(ax, explanation)
    samples.draw_samples(ax, explanation, across.to_numpy(float), up, colouring, samples.point_size(explanation))
    samples.draw_key(ax, colouring)
    if cuts and x in cuts:
        ax.axvline(cuts[x], color=style.GREY, linestyle="--", linewidth=0.8, zorder=1)
    ax.locator_params("x", nbins=6)
    units.show_as_beta(ax, explanation, x)
    ax.set_xlabel(units.with_unit(f"{plain(x)}, {plain(across.name)}", units.unit(explanation.scales.get(x))))
    style.title(ax, heading(explanation))
    return ax


@checked
def ranked_response(
    explanation: Explanation,
    *,
    by: str | pd.Series | None = None,
    covariates: Mapping[str, str] | None = None,
    cuts: Mapping[str, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the response in rising order, above a row for each set that shows which samples are low or high in it.

    Args:
        explanation: What `explain` returned for the gene.
        by: What colours the samples: a clinical column, a Series indexed by sample, or a set.
        covariates: For a set, the covariate that stands for it, as in `scatter`.
        cuts: For a set, the stored value that parts low from high, as in `scatter`.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> sets = {"copy_number": "1Mb", "methylation": "50kb"}
        >>> gene = dg.explain("daskglobal-demo/study.zarr", "GENE0772", cohort="cohort_b", sets=sets, permutations=0)
        >>> ax = dg.plots.ranked_response(gene, cuts={"copy_number": 0.2})
    """
    require_sets(explanation, covariates, cuts)
    rows = {
        name: representative(explanation, name, (covariates or {}).get(name)).values
        for name in filled_sets(explanation)
    }
    if by is None:
        colouring = samples.one_colour(explanation, style.INK)
    else:
        colouring = samples.colouring_by(explanation, by, covariates, cuts)

    ax = style.axes(ax, 9, 3.2 + 0.3 * len(rows))
    up = samples.response_axis(ax, explanation, jitter=0)
    order = np.argsort(up, kind="stable")[: np.count_nonzero(~np.isnan(up))]
    rank = np.full(len(up), np.nan)
    rank[order] = 1 + np.arange(len(order))
    samples.draw_samples(ax, explanation, rank, up, colouring, 9, order)
    bottom, top = ax.get_ylim()
    ticks = [tick for tick in ax.get_yticks() if bottom <= tick <= top]
    row_height = 0.13 * (top - bottom)
    for row, (name, values) in enumerate(rows.items()):
        level = bottom - (row + 0.6) * row_height
        cut = (cuts or {}).get(name, samples.usual_cut(explanation, name, values))
        for sign, members, colour in ((-1, values <= cut, style.LOW), (1, values > cut, style.HIGH)):
            ax.bar(rank[order][members.to_numpy()[order]], sign * 0.4 * row_height, 1, level, color=colour)
        label = units.with_unit(plain(name), units.unit(explanation.scales.get(name)))
        label += f"\n{plain(values.name)}, cut at {units.displayed(explanation, name, cut):.2g}"
        ax.text(1.005, level, label, transform=ax.get_yaxis_transform(), va="center", fontsize="x-small")
    ax.set(yticks=ticks, ylim=(bottom - (len(rows) + 0.2) * row_height, top), xlim=(0, len(order) + 1))
    ax.set_xlabel(f"samples, by rising {plain(explanation.response.name)}")
    tick_key: dict[str, Artist] = {
        "upper ticks: above the cut": Patch(color=style.HIGH),
        "lower ticks: at or below it": Patch(color=style.LOW),
    }
    samples.draw_key(ax, colouring, tick_key)
    style.title(ax, heading(explanation))
    return ax
