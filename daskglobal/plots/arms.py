"""Figures of the share of features that a test selects on each chromosome arm."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from daskglobal.errors import InputError, unknown
from daskglobal.findings.selection import Selection
from daskglobal.findings.summaries.shares import shares_and_totals
from daskglobal.findings.view import Names, View
from daskglobal.plots import style
from daskglobal.plots.arguments import checked, warn_as_recorded
from daskglobal.plots.labels import label_points
from daskglobal.plots.style import plain
from daskglobal.stores.result.dataset import ResultLike

_MEASURES = {
    "share_selected": "selected by {test}",
    "joint_overlap": "joint's hits that {test} selects too",
    "joint_new": "joint's hits that {test} misses",
    "dilution": "hits of {test} that joint misses",
    "joint_only_share": "joint's hits that no set selects",
}
_FOOTNOTE: dict[str, Any] = {"ha": "right", "va": "top", "fontsize": "x-small", "color": style.GREY}
_MOST_ANNOTATED_CELLS = 500
_FEW_FEATURES = 10  # A share of fewer features than this is drawn so that it does not catch the eye.


@checked
def compare_cohorts(
    result: ResultLike,
    x: str,
    y: str,
    *,
    test: str | None = None,
    measure: str = "share_selected",
    column: str | None = None,
    threshold: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Set one cohort against another, with a point for each arm.

    Args:
        result: A result or its path.
        x: The cohort along the horizontal axis.
        y: The cohort along the vertical axis.
        test: The test to draw. By default `joint`, or the only set.
        measure: Which share of `summary` to draw, such as `share_selected` or `dilution`.
        column: The p-values or q-values that select, as in `summary`.
        threshold: The largest value that is selected. By default 0.001 for p-values and 0.05 for q-values.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> ax = dg.plots.compare_cohorts("daskglobal-demo/result.zarr", "cohort_a", "cohort_b", test="copy_number")
    """
    view = View.of(result)
    x, y = view.cohort(x), view.cohort(y)
    view = view.cut(cohorts=[x, y])
    test = view.test(test)
    selection = Selection(view, column, threshold, about=[test])
    for cohort in (x, y):
        selection.require(cohort, test)
    share, total = (part.xs(test, level="test") for part in _by_arm(selection, measure, [test]))
    arms = pd.DataFrame({"x": share[x], "y": share[y], "total": np.minimum(total[x], total[y])}).dropna()

    ax = style.axes(ax, 5.2, 5.2)
    style.title(ax, _heading(measure, plain(test), selection))
    ax.set(xlabel=plain(x), ylabel=plain(y))
    if arms.empty:
        return style.empty_message(ax, "No arm has this share in both cohorts")
    top = 1.08 * (arms[["x", "y"]].max(axis=None) or 1)
    ax.axline((0, 0), slope=1, color=style.PALE, linewidth=1, zorder=0)
    colour, few = style.colour_and_marker(test, view.tests)["color"], arms["total"] < _FEW_FEATURES
    ax.scatter(arms["x"], arms["y"], 22, facecolors=np.where(few, "white", colour), edgecolors=colour, alpha=0.85)
    _footnote(ax, "hollow", few.any())
    ax.set(xlim=(-0.04 * top, top), ylim=(-0.04 * top, top), aspect="equal")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(_percent())
    distance_from_centre = np.hypot(arms["x"] - arms["x"].median(), arms["y"] - arms["y"].median())
    arms = arms.loc[distance_from_centre.sort_values(ascending=False).index]
    label_points(ax, arms["x"].to_numpy(), arms["y"].to_numpy(), list(arms.index))
    return ax


@checked
def arm_bars(
    result: ResultLike,
    *,
    cohort: str | None = None,
    tests: Names | None = None,
    measure: str = "share_selected",
    column: str | None = None,
    threshold: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one cohort's arms, with a bar for each test. A cross marks a share that cannot be counted.

    Args:
        result: A result or its path.
        cohort: The cohort to draw. It may be left out if the result has only one.
        tests: The tests to draw. By default, those that have the `measure`.
        measure: Which share of `summary` to draw, such as `share_selected` or `dilution`.
        column: The p-values or q-values that select, as in `summary`.
        threshold: The largest value that is selected. By default 0.001 for p-values and 0.05 for q-values.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> ax = dg.plots.arm_bars("daskglobal-demo/result.zarr", cohort="cohort_a")
    """
    view = View.of(result)
    view = view.cut(cohorts=view.cohort(cohort))
    asked = view.cut(tests=tests).tests
    selection = Selection(view, column, threshold, about=() if tests is None else asked)
    for test in () if tests is None else asked:
        selection.require(view.cohorts[0], test)
    table, total = (part.droplevel("cohort").unstack("test")[asked] for part in _by_arm(selection, measure, asked))
    table = table.dropna(how="all", axis=1)
    few = (total[table.columns] < _FEW_FEATURES) & (table > 0)

    ax = style.axes(ax, *bars_size(len(table)))
    subject = plain(table.columns[0]) if table.shape[1] == 1 else "each test"
    style.title(ax, f"{plain(view.cohorts[0])}: {_heading(measure, subject, selection)}")
    if table.empty:
        return style.empty_message(ax, "No arm has this share")
    width, legend_entries = 0.8 / table.shape[1], {}
    for at, test in enumerate(table.columns):
        centres = np.arange(len(table)) - 0.4 + (at + 0.5) * width
        colour = style.colour_and_marker(test, view.tests)["color"]
        ax.bar(centres, table[test], width, color=[(colour, 0.3 if faint else 1) for faint in few[test]])
        legend_entries[plain(test)] = Patch(color=colour)
        uncounted = centres[table[test].isna()]
        if len(uncounted):
            ax.plot(uncounted, 0 * uncounted, "x", color=colour, markersize=3.5, clip_on=False, zorder=3)
    _name_arms(ax, table.index)
    ax.set(xlim=(-0.7, len(table) - 0.3), ylim=(0, None if table.max(axis=None) else 1), axisbelow=True)
    ax.yaxis.set_major_formatter(_percent())
    ax.grid(axis="y", color=style.PALE, linewidth=0.5)
    style.legend_beside(ax, legend_entries, handlelength=1)
    _footnote(ax, "pale", few.any(axis=None))
    return ax


@checked
def arm_heatmap(
    result: ResultLike,
    *,
    test: str | None = None,
    measure: str = "share_selected",
    column: str | None = None,
    threshold: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Colour cohorts × arms by a share. A hatched cell cannot be counted.

    Args:
        result: A result or its path.
        test: The test to draw. By default `joint`, or the only set.
        measure: Which share of `summary` to draw, such as `share_selected` or `dilution`.
        column: The p-values or q-values that select, as in `summary`.
        threshold: The largest value that is selected. By default 0.001 for p-values and 0.05 for q-values.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> ax = dg.plots.arm_heatmap("daskglobal-demo/result.zarr", test="copy_number")
    """
    view = View.of(result)
    test = view.test(test)
    selection = Selection(view, column, threshold, about=[test])
    table, total = (part.xs(test, level="test").unstack("arm") for part in _by_arm(selection, measure, [test]))
    few = ((total < _FEW_FEATURES) & table.notna()).to_numpy()

    ax = style.axes(ax, *heatmap_size(*table.shape))
    style.title(ax, _heading(measure, plain(test), selection))
    if table.isna().all(axis=None):
        return style.empty_message(ax, "No arm has this share")
    top = next((most for most in (table.mask(few).max(axis=None), table.max(axis=None)) if most > 0), 1)
    image = ax.imshow(table.mask(few), cmap="YlGnBu", vmin=0, vmax=top, aspect="auto", interpolation="nearest")
    ax.patch.set(hatch="//////", edgecolor=style.PALE)
    ax.imshow(np.where(few[..., None], 1.0, np.zeros(4)), aspect="auto", interpolation="nearest")
    rows, places = np.nonzero(few)
    if table.size > _MOST_ANNOTATED_CELLS:
        ax.scatter(places, rows, 14, image.to_rgba(table.to_numpy()[few]), edgecolors=style.GREY, linewidths=0.4)
        _footnote(ax, "dots", few.any())
    else:
        for (row, place), value in np.ndenumerate(table.to_numpy()):
            if not np.isnan(value):
                ink = style.GREY if few[row, place] else "white" if value > 0.55 * top else style.INK
                ax.text(place, row, f"{100 * value:.0f}", ha="center", va="center", fontsize=7, color=ink)
        _footnote(ax, "uncoloured", few.any())
    _name_arms(ax, table.columns)
    ax.set_yticks(range(len(table)), [plain(cohort) for cohort in table.index], fontsize="small")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    style.colour_bar(ax, image, "", format=_percent(), aspect=min(3 + 1.2 * len(table), 40))
    return ax


def bars_size(arms: int) -> tuple[float, float]:
    """The width and height, in inches, of `arm_bars`."""
    return min(5 + 0.4 * arms, 12.4), 3


def heatmap_size(cohorts: int, arms: int) -> tuple[float, float]:
    """The width and height, in inches, at which every name of `arm_heatmap` can be read."""
    return max(2 + 0.22 * arms, 6), 1.2 + 0.2 * cohorts


def _by_arm(selection: Selection, measure: str, tests: list[str]) -> tuple[pd.Series, pd.Series]:
    """A share and its denominator by cohort, arm and test, on the arms where anything was tested."""
    table, totals = shares_and_totals(selection, "arm")
    if measure not in totals:
        raise unknown("share in this result's summary called", measure, totals)
    sets = selection.view.sets
    if measure.startswith("also_"):
        defined_for = [name for name in sets if f"also_{name}" != measure]
    else:
        defined_for = {"share_selected": tests, "joint_only_share": ["joint"]}.get(
            measure, [t for t in tests if t != "joint"]
        )
    if not set(tests) & set(defined_for):
        raise InputError(f"{measure} is not defined for {tests[0]}. Give a test such as {(defined_for or sets)[0]}.")
    warn_as_recorded(selection.view)
    on_tested_arm = table["tested"].groupby("arm").transform("sum") > 0
    return table.loc[on_tested_arm, measure], totals.loc[on_tested_arm, measure]


def _footnote(ax: Axes, appearance: str, needed: bool) -> None:
    if needed:
        words = f"{appearance}: out of fewer than {_FEW_FEATURES} features"
        ax.annotate(words, (1, 0), (0, -30), xycoords="axes fraction", textcoords="offset points", **_FOOTNOTE)


def _heading(measure: str, test: str, selection: Selection) -> str:
    words = _MEASURES.get(measure)
    phrase = words.format(test=test) if words else f"hits of {test} that {plain(measure[5:])} selects too"
    return f"{phrase} ({selection})"


def _name_arms(ax: Axes, arms: pd.Index) -> None:
    ax.set_xticks(range(len(arms)), [plain(arm) for arm in arms], fontsize="small", rotation=90 * (len(arms) > 12))


def _percent() -> FuncFormatter:
    return FuncFormatter(lambda share, _: f"{100 * share:.3g}%")
