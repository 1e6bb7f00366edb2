"""Every feature's p-value: along the genome, against chance, and test against test."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.ticker import FuncFormatter, MaxNLocator
from scipy.special import betaincinv

from daskglobal.arraytypes import Array
from daskglobal.errors import InputError, unknown
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import Names, View, names_in
from daskglobal.plots import style
from daskglobal.plots.labels import label_points
from daskglobal.plots.positions import along_genome
from daskglobal.plots.style import plain
from daskglobal.stats.problem import PERMUTATION_ONLY
from daskglobal.stores.result.dataset import ResultLike

_QQ_POINTS = 600  # Spread evenly along the logarithmic axis, they look like all of them.


def manhattan(
    result: ResultLike,
    *,
    cohort: str | None = None,
    test: str | None = None,
    against: str | None = None,
    regions: Names | None = None,
    labels: int = 5,
    column: str | None = None,
    threshold: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw −log₁₀ p along the genome, and name the `labels` strongest of the selected features, which are coloured.

    Heights are analytic p-values, which rank the features beyond the permutations' reach.
    The test `against` hangs below the axis, to set test against test along an arm.
    """
    whole = View.of(result)
    tests = [whole.test(test), *([] if against is None else [whole.test(against)])]
    selection, heights = _evidence(whole, cohort, tests, regions, column, threshold)
    view = selection.view
    placed = (view.features["chrom"] != "").to_numpy()
    if not placed.any():
        raise InputError("No feature of this result has a position. Draw qq instead.")

    ax = style.axes(ax, 10, 3 if against is None else 4.4)
    x, ranks = along_genome(ax, *(view.features[name].to_numpy()[placed] for name in ("chrom", "position")))
    tops, hits = [], []
    for name, sign in zip(tests, (1, -1), strict=False):
        y, hit = sign * heights[name][placed], selection.selected[0, placed, view.tests.index(name)]
        colour = style.look(name, whole.tests)["color"]
        dots: dict[str, Any] = {"linestyle": "", "marker": "o", "markeredgewidth": 0, "rasterized": True}
        size = 2.5 if len(x) > 2000 else 4
        for odd, grey in enumerate(("#B4B4B4", "#D2D2D2")):
            passed, chosen = ~hit & (ranks % 2 == odd), hit & (ranks % 2 == odd)
            ax.plot(x[passed], y[passed], color=grey, markersize=size, **dots)
            shade = 0.4 * odd + (1 - 0.4 * odd) * np.array(to_rgba(colour))
            ax.plot(x[chosen], y[chosen], color=shade, markersize=size + 0.5, zorder=3, **dots)
        hits.append(np.column_stack([x[hit], y[hit]]))
        strongest = np.argsort(-sign * np.where(hit, y, 0))[: min(max(labels, 0), hit.sum())]
        tops += [(x[at], y[at], view.feature_names[placed][at]) for at in strongest]
    ax.margins(y=0.1)
    if against is None:
        ax.set_ylim(bottom=0)
    else:
        ax.axhline(0, color=style.INK, linewidth=0.6)
        ax.yaxis.set_major_formatter(FuncFormatter(lambda height, _: f"{abs(height):g}"))
    ax.set_ylabel(_height_name(tests))
    shown = plain(tests[0]) if against is None else f"{plain(tests[0])} above, {plain(tests[1])} below"
    style.title(ax, f"{_where(view, regions)}: {shown} (coloured at {selection})")
    if tops:
        across, up, names = zip(*tops, strict=True)
        label_points(ax, np.array(across), np.array(up), names, others=np.concatenate(hits))
    return ax


def compare_tests(
    result: ResultLike,
    x: str,
    y: str,
    *,
    cohort: str | None = None,
    regions: Names | None = None,
    column: str | None = None,
    threshold: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Set test `y` against test `x`, with a point for each feature that has both, marked by which select it."""
    whole = View.of(result)
    if x == y:
        raise InputError(f"Both tests are {x}. Give two different ones.")
    selection, heights = _evidence(whole, cohort, [x, y], regions, column, threshold)
    both, (by_x, by_y) = selection.tested[0].all(1), selection.selected[0].T

    ax = style.axes(ax, 6.6, 4.8)
    kinds: list[tuple[str, Array, dict[str, Any]]] = [
        ("both", by_x & by_y, {"color": style.GREY, "marker": "s"}),
        (f"{plain(x)} only", by_x & ~by_y, style.look(x, whole.tests)),
        (f"{plain(y)} only", ~by_x & by_y, style.look(y, whole.tests)),
        ("neither", ~by_x & ~by_y, {"color": "#C4C4C4", "marker": "."}),
    ]
    entries = {}
    for name, kind, look in kinds:
        across, up = heights[x][kind & both], heights[y][kind & both]
        points = ax.scatter(
            across, up, 14, alpha=0.8, linewidths=0, zorder=2 + ("only" in name), rasterized=True, **look
        )
        entries[f"{name} ({len(up):,})"] = points
    top = 1.08 * max(heights[x][both].max(initial=1), heights[y][both].max(initial=1))
    # A square-root scale keeps the threshold's surroundings in sight beside p-values of 1e-100.
    root = (lambda v: np.sign(v) * np.sqrt(np.abs(v)), lambda v: np.sign(v) * v**2)
    ticks = [0, *(tick for tick in (1, 2, 3, 5, 10, 20, 50, 100, 200, 500, 1000) if top / 40 <= tick <= top)]
    ax.set_xscale("function", functions=root)
    ax.set_yscale("function", functions=root)
    ax.plot([0, top], [0, top], color=style.PALE, linewidth=1, zorder=0)
    ax.set(xlim=(0, top), ylim=(0, top), xticks=ticks, yticks=ticks, box_aspect=1)
    ax.set(xlabel=f"{plain(x)}, {_height_name([x])}", ylabel=f"{plain(y)}, {_height_name([y])}")
    style.title(ax, _where(selection.view, regions))
    style.legend_beside(ax, entries, title=f"selected at {selection}", markerscale=1.5)
    return ax


def qq(
    result: ResultLike,
    *,
    cohort: str | None = None,
    tests: Names | None = None,
    column: str = "p",
    ax: Axes | None = None,
) -> Axes:
    """Set one cohort's p-values against uniform ones. `column` is `p`, `p_perm` or `p_random`.

    The band holds 95% of each rank's values when features are independent and nothing is associated.
    """
    if column not in (choices := ("p", "p_perm", "p_random")):
        raise unknown("column of p-values called", column, choices)
    whole = View.of(result)
    view = whole.cut(cohorts=whole.cohort(cohort), tests=tests)
    heights = -view["log10_p"][0] if column == "p" else -np.log10(view[column][0])
    counts = np.count_nonzero(~np.isnan(heights), axis=0)
    if lacking := [test for test, n in zip(view.tests, counts, strict=True) if not n and (tests or not counts.any())]:
        raise InputError(f"{lacking[0]} has no {column} in {view.cohorts[0]}. Choose another test, cohort or column.")

    ax = style.axes(ax, 4.6, 4.2)
    most = counts.max()
    ranks, expected = _uniform_quantiles(most)
    low, high = (-np.log10(betaincinv(ranks, most - ranks + 1, level)) for level in (0.975, 0.025))
    ax.fill_between(expected, low, high, color=style.PALE, linewidth=0, alpha=0.7)
    ax.plot(expected, expected, color=style.GREY, linewidth=0.8)
    entries = {}
    for at in np.flatnonzero(counts):
        ranks, expected = _uniform_quantiles(counts[at])
        observed = -np.sort(-heights[:, at])[ranks - 1]
        look = style.look(view.tests[at], whole.tests)
        # A combination often follows one of its sets, which then shows on top of it.
        size, layer = (2.8, 3) if view.tests[at] in view.sets else (3.8, 2)
        line = ax.plot(expected, observed, linestyle="", markersize=size, markeredgewidth=0, zorder=layer, **look)[0]
        entries[plain(view.tests[at])] = line
    ax.set(xlabel="expected −log₁₀ p", ylabel=f"observed −log₁₀ {column}", xlim=(0, None), ylim=(0, None))
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    style.title(ax, plain(view.cohorts[0]))
    # Permutation p-values level off along the top, which leaves room below the diagonal.
    style.legend(ax, entries, loc="upper left" if column == "p" else "lower right", markerscale=1.8, borderaxespad=0.1)
    return ax


def _uniform_quantiles(count: int) -> tuple[Array, Array]:
    """Some ranks from 1 to `count`, and −log₁₀ of the uniform p-value expected at each."""
    ranks = np.unique(np.geomspace(1, count, _QQ_POINTS).round().astype(int))
    return ranks, -np.log10(ranks / (count + 1))


def _evidence(
    whole: View,
    cohort: str | None,
    tests: list[str],
    regions: Names | None,
    column: str | None,
    threshold: float | None,
) -> tuple[Selection, dict[str, Array]]:
    """One cohort's selection, and −log₁₀ p for each test."""
    view = whole.cut(cohorts=whole.cohort(cohort), tests=tests, regions=regions)
    selection = Selection(view, column, threshold, about=tests)
    view.load(selection.column, *("p_perm" if test in PERMUTATION_ONLY else "log10_p" for test in tests))
    heights = {}
    for at, test in enumerate(view.tests):
        selection.require(view.cohorts[0], test)
        heights[test] = -np.log10(view["p_perm"][0, :, at]) if test in PERMUTATION_ONLY else -view["log10_p"][0, :, at]
    return selection, heights


def _height_name(tests: list[str]) -> str:
    return "−log₁₀ p_perm" if set(tests) <= set(PERMUTATION_ONLY) else "−log₁₀ p"


def _where(view: View, regions: Names | None) -> str:
    return ", ".join(plain(name) for name in [view.cohorts[0], *([] if regions is None else names_in(regions))])
