"""Every feature's p-value: along the genome, against chance, and test against test."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.ticker import FuncFormatter, MaxNLocator
from scipy.special import betaincinv

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.errors import InputError, listing, unknown
from daskglobal.findings.selection import COLUMNS, Selection
from daskglobal.findings.view import Names, View, names_in
from daskglobal.notes import warn
from daskglobal.plots import style
from daskglobal.plots.arguments import checked, feature_rows, warn_as_recorded
from daskglobal.plots.labels import label_points
from daskglobal.plots.positions import along_genome
from daskglobal.plots.style import plain
from daskglobal.stats.combinations import PERMUTATION_ONLY
from daskglobal.stats.problem import GIVEN
from daskglobal.stores.result.dataset import ResultLike

_QQ_POINTS = 600  # Spread evenly along the logarithmic axis, they look like all of them.
_LOGARITHMS = {"p": "log10_p", "p_deep": "log10_p_deep"}  # These stay finite where the p-value underflows.
_DOTS: dict[str, Any] = {"linestyle": "", "marker": "o", "markeredgewidth": 0, "rasterized": True}


class _Heights(NamedTuple):
    """One test in one cohort, along the features."""

    column: str  # The p-values that are drawn.
    values: Floats  # −log₁₀ of them.
    selected: Booleans


def p_value_column(column: str) -> str:
    """The p-values from which a column of q-values was made. A column of p-values stands for itself.

    >>> p_value_column("q_perm_by"), p_value_column("p_deep")
    ('p_perm', 'p_deep')
    """
    return f"p{column[1:].removesuffix('_by')}"


def log10_values(view: View, column: str) -> Floats:
    """log₁₀ of a column, (cohort, feature, test)."""
    if column in _LOGARITHMS:
        return view[_LOGARITHMS[column]]
    with np.errstate(divide="ignore"):
        return np.asarray(np.log10(view[column]))


@checked
def manhattan(
    result: ResultLike,
    *,
    cohort: str | None = None,
    test: str | None = None,
    against: str | None = None,
    regions: Names | None = None,
    labels: int | Names | Mapping[str, str] = 5,
    column: str | None = None,
    threshold: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw −log₁₀ p along the genome, with the selected features in colour.

    Args:
        result: A result or its path.
        cohort: The cohort to draw. It may be left out if the result has only one.
        test: The test to draw. By default `joint`, or the only set.
        against: A second test, which hangs below the axis.
        regions: Draw only the features in these chromosomes, arms or spans.
        labels: How many of the strongest hits to name, or the genes to name, or a mapping from genes to their labels.
        column: The p-values or q-values that select, as in `summary`. Heights are `p_deep` if it is `p_deep` or
            `q_deep`, and otherwise the analytic p-values.
        threshold: The largest value that is selected. By default 0.001 for p-values and 0.05 for q-values.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> ax = dg.plots.manhattan("daskglobal-demo/result.zarr", cohort="cohort_a", column="q_deep")
    """
    whole = View.of(result)
    tests = [whole.test(test), *([] if against is None else [whole.test(against)])]
    selection, heights = _heights(whole, cohort, tests, regions, column, threshold)
    view = selection.view
    placed = (view.features["chrom"] != "").to_numpy()
    if not placed.any():
        raise InputError("No feature of this result has a position. Draw qq instead.")
    drawn = placed & np.any([~np.isnan(heights[name].values) for name in tests], axis=0)
    named: dict[int, str] = _named_rows(whole, view, labels, drawn) if isinstance(labels, Mapping) else {}

    ax = style.axes(ax, 10, 3 if against is None else 4.4)
    x, ranks = np.full(len(placed), np.nan), np.zeros(len(placed), np.int64)
    places = (view.features[name].to_numpy()[placed] for name in ("chrom", "position"))
    x[placed], ranks[placed] = along_genome(ax, *places)
    y = np.array([sign * heights[name].values for name, sign in zip(tests, (1, -1), strict=False)])  # (test, feature)
    to_label = [(row, y[np.nanargmax(np.abs(y[:, row])), row], text) for row, text in named.items()]
    for name, along in zip(tests, y, strict=True):
        hit = heights[name].selected & placed
        _alternating_dots(ax, x, along, ranks, hit, style.colour_and_marker(name, whole.tests)["color"])
        if isinstance(labels, int):
            strongest = np.argsort(-np.where(hit, np.abs(along), 0))[: min(labels, hit.sum())]
            to_label += [(row, along[row], view.feature_names[row]) for row in strongest]
    ax.margins(y=0.1)
    if against is None:
        ax.set_ylim(bottom=0)
    else:
        ax.axhline(0, color=style.INK, linewidth=0.6)
        ax.yaxis.set_major_formatter(FuncFormatter(lambda height, _: f"{abs(height):g}"))
    ax.set_ylabel("−log₁₀ " + " and ".join(dict.fromkeys(heights[name].column for name in tests)))
    shown = plain(tests[0]) if against is None else f"{plain(tests[0])} above, {plain(tests[1])} below"
    style.title(ax, f"{_subject(view, regions)}: {shown} (coloured at {selection})")
    if to_label:
        rows, label_y, texts = map(list, zip(*to_label, strict=True))
        if named:
            ax.scatter(x[rows], label_y, 26, facecolors="white", edgecolors=style.INK, linewidths=1.2, zorder=5)
        points = np.column_stack([np.tile(x, len(y)), y.ravel()])
        skipped = label_points(ax, x[rows], np.array(label_y), texts, others=points, needed=bool(named))
        if named and skipped:
            warn(f"There is no room to name {listing(skipped)}. Draw a smaller region, or on larger axes.")
    return ax


def _named_rows(whole: View, view: View, labels: Mapping[str, str], drawn: Booleans) -> dict[int, str]:
    """The label of each row of `view` that the user asked to name."""
    named: dict[int, str] = {}
    absent = []
    for (name, text), rows in zip(labels.items(), feature_rows(whole, list(labels)), strict=True):
        here = [row for row in view.features.index.get_indexer(whole.features.index[rows]) if row >= 0 and drawn[row]]
        named |= {row: text or view.feature_names[row] for row in here}
        if not here:
            absent.append(name)
    if absent:
        warn(f"No point is drawn for {listing(absent)}: not tested in {view.cohorts[0]}, or outside the region.")
    return named


def _alternating_dots(ax: Axes, x: Floats, y: Floats, ranks: Integers, hit: Booleans, colour: str) -> None:
    """Draw hits in colour and the rest in grey, both paler on every second chromosome."""
    size = 2.5 if len(x) > 2000 else 4
    for odd, grey in enumerate(("#B4B4B4", "#D2D2D2")):
        here = (ranks % 2 == odd) & ~np.isnan(x)
        ax.plot(x[here & ~hit], y[here & ~hit], color=grey, markersize=size, **_DOTS)
        shade = 0.4 * odd + (1 - 0.4 * odd) * np.array(to_rgba(colour))
        ax.plot(x[here & hit], y[here & hit], color=shade, markersize=size + 0.5, zorder=3, **_DOTS)


@checked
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
    """Set one test's p-values against another's, with a point for each feature, marked by which test selects it.

    Args:
        result: A result or its path.
        x: The test along the horizontal axis.
        y: The test along the vertical axis.
        cohort: The cohort to draw. It may be left out if the result has only one.
        regions: Draw only the features in these chromosomes, arms or spans.
        column: The p-values or q-values that select, as in `summary`.
        threshold: The largest value that is selected. By default 0.001 for p-values and 0.05 for q-values.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> ax = dg.plots.compare_tests("daskglobal-demo/result.zarr", "copy_number", "joint", cohort="cohort_a")
    """
    whole = View.of(result)
    if x == y:
        raise InputError(f"Both tests are {x}. Give two different ones.")
    selection, heights = _heights(whole, cohort, [x, y], regions, column, threshold)
    has_both, by_x, by_y = selection.tested[0].all(1), heights[x].selected, heights[y].selected

    ax = style.axes(ax, 6.6, 4.8)
    groups: list[tuple[str, Booleans, dict[str, Any]]] = [
        ("both", by_x & by_y, {"color": style.GREY, "marker": "s"}),
        (f"{plain(x)} only", by_x & ~by_y, style.colour_and_marker(x, whole.tests) | {"zorder": 3}),
        (f"{plain(y)} only", ~by_x & by_y, style.colour_and_marker(y, whole.tests) | {"zorder": 3}),
        ("neither", ~by_x & ~by_y, {"color": "#C4C4C4", "marker": "."}),
    ]
    legend_entries = {}
    for name, members, appearance in groups:
        across, up = (heights[test].values[members & has_both] for test in (x, y))
        points = ax.scatter(across, up, 14, alpha=0.8, linewidths=0, rasterized=True, **appearance)
        legend_entries[f"{name} ({len(up):,})"] = points
    top = 1.08 * max(np.nanmax(heights[test].values[has_both], initial=1) for test in (x, y))
    # A square-root scale keeps the threshold's surroundings in sight beside p-values of 1e-100.
    ticks = [0, *(tick for tick in (1, 2, 3, 5, 10, 20, 50, 100, 200, 500, 1000) if top / 40 <= tick <= top)]
    ax.set_xscale("function", functions=(_signed_root, _signed_square))
    ax.set_yscale("function", functions=(_signed_root, _signed_square))
    ax.plot([0, top], [0, top], color=style.PALE, linewidth=1, zorder=0)
    ax.set(xlim=(0, top), ylim=(0, top), xticks=ticks, yticks=ticks, box_aspect=1)
    ax.set(xlabel=f"{plain(x)}, −log₁₀ {heights[x].column}", ylabel=f"{plain(y)}, −log₁₀ {heights[y].column}")
    style.title(ax, _subject(selection.view, regions))
    style.legend_beside(ax, legend_entries, title=f"selected at {selection}", markerscale=1.5)
    return ax


def _signed_root(values: Any) -> Any:
    return np.sign(values) * np.sqrt(np.abs(values))


def _signed_square(values: Any) -> Any:
    return np.sign(values) * np.square(values)


@checked
def qq(
    result: ResultLike,
    *,
    cohort: str | None = None,
    tests: Names | None = None,
    column: str = "p",
    ax: Axes | None = None,
) -> Axes:
    """Set one cohort's p-values against uniform ones.

    The band holds 95% of each rank's values when features are independent and nothing is associated.

    Args:
        result: A result or its path.
        cohort: The cohort to draw. It may be left out if the result has only one.
        tests: The tests to draw. By default, all that have such p-values.
        column: The p-values to draw. A column of q-values stands for the p-values behind it.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> ax = dg.plots.qq("daskglobal-demo/result.zarr", cohort="cohort_a", column="p_deep")
    """
    if column not in COLUMNS:
        raise unknown("column of p-values or q-values called", column, COLUMNS)
    whole, column = View.of(result), p_value_column(column)
    view = whole.cut(cohorts=whole.cohort(cohort), tests=tests)
    heights = -log10_values(view, column)[0]  # (feature, test)
    counts = np.count_nonzero(~np.isnan(heights), axis=0)
    if lacking := [test for test, n in zip(view.tests, counts, strict=True) if not n and (tests or not counts.any())]:
        raise InputError(f"{lacking[0]} has no {column} in {view.cohorts[0]}. Choose another test, cohort or column.")

    warn_as_recorded(view)
    ax = style.axes(ax, 6.4, 4.2)
    ranks, expected = _uniform_quantiles(counts.max())
    low, high = (-np.log10(betaincinv(ranks, counts.max() - ranks + 1, level)) for level in (0.975, 0.025))
    ax.fill_between(expected, low, high, color=style.PALE, linewidth=0, alpha=0.7)
    ax.plot(expected, expected, color=style.GREY, linewidth=0.8)
    legend_entries = {}
    for index in np.flatnonzero(counts):
        test = view.tests[index]
        ranks, expected = _uniform_quantiles(counts[index])
        observed = -np.sort(-heights[:, index])[ranks - 1]
        # A combination often follows one of its sets, which then shows on top of it.
        size, zorder = (2.8, 3) if test in view.sets else (3.8, 2)
        appearance: dict[str, Any] = style.colour_and_marker(test, whole.tests) | {"markersize": size, "zorder": zorder}
        label = "\ngiven ".join(map(plain, test.split(GIVEN)))
        legend_entries[label] = ax.plot(expected, observed, linestyle="", markeredgewidth=0, **appearance)[0]
    ax.set(xlabel="expected −log₁₀ p", ylabel=f"observed −log₁₀ {column}", xlim=(0, None), ylim=(0, None))
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    style.title(ax, plain(view.cohorts[0]))
    style.legend_beside(ax, legend_entries, markerscale=1.8)
    return ax


def _uniform_quantiles(count: int) -> tuple[Integers, Floats]:
    """Some ranks from 1 to `count`, and −log₁₀ of the uniform p-value expected at each."""
    ranks = np.unique(np.geomspace(1, count, _QQ_POINTS).round().astype(int))
    return ranks, -np.log10(ranks / (count + 1))


def _heights(
    whole: View,
    cohort: str | None,
    tests: list[str],
    regions: Names | None,
    column: str | None,
    threshold: float | None,
) -> tuple[Selection, dict[str, _Heights]]:
    """One cohort's selection, and what to draw for each test."""
    view = whole.cut(cohorts=whole.cohort(cohort), tests=tests, regions=regions)
    selection = Selection(view, column, threshold, about=tests)
    deep = p_value_column(selection.column) == "p_deep"
    columns = {test: "p_deep" if deep else "p_perm" if test in PERMUTATION_ONLY else "p" for test in view.tests}
    view.load(selection.column, *(_LOGARITHMS.get(name, name) for name in columns.values()))
    warn_as_recorded(view)
    heights = {}
    for index, (test, name) in enumerate(columns.items()):
        selection.require(view.cohorts[0], test)
        heights[test] = _Heights(name, -log10_values(view, name)[0, :, index], selection.selected[0, :, index])
    return selection, heights


def _subject(view: View, regions: Names | None) -> str:
    """The cohort and the regions, for a title."""
    return listing(map(plain, [view.cohorts[0], *([] if regions is None else names_in(regions))]), 5)
