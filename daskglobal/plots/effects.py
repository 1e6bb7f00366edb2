"""The forest plot: one gene's slope in each cohort, and their pooled mean."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.special import ndtri

from daskglobal.engine.sets.spec import SetSpec
from daskglobal.errors import InputError, listing
from daskglobal.findings.advice import FEWEST_PATIENTS
from daskglobal.findings.meta.comparability import cohorts_sharing_samples
from daskglobal.findings.meta.table import meta_table, slope_test
from daskglobal.findings.view import Names, View
from daskglobal.notes import warn
from daskglobal.plots import style, units
from daskglobal.plots.arguments import checked, feature_rows, warn_as_recorded
from daskglobal.plots.style import plain
from daskglobal.stats.problem import GIVEN
from daskglobal.stores.result.dataset import ResultLike

NORMAL_95 = float(ndtri(0.975))
_LINK_SCALES = {
    "binomial": "log odds",
    "poisson": "log count",
    "negative_binomial": "log count",
    "cox": "log hazard",
}
_LETTER_WIDTH = 5.2  # In typographic points, at the size of the columns beside the axes.


@checked
def forest(
    result: ResultLike,
    feature: str,
    test: str | None = None,
    *,
    cohorts: Names | None = None,
    distinct_patients: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw one gene's slope in each cohort with its 95% interval, above the pooled slope of `meta_analysis`.

    Args:
        result: A result or its path.
        feature: An identifier or a symbol.
        test: A set or a conditional test. By default the only set.
        cohorts: By default all. A cohort that was split stands for its levels.
        distinct_patients: As in `meta_analysis`. Without it, cohorts that share sample names are drawn unpooled.
        ax: The axes to draw on.

    Returns:
        The axes.

    Example:
        >>> ax = dg.plots.forest("daskglobal-demo/result.zarr", "GENE0242", "copy_number")
    """
    whole = View.of(result)
    test = slope_test(whole, test)
    (rows,) = feature_rows(whole, [feature])
    if len(rows) > 1:
        raise InputError(f"{feature} stands for several features: {listing(whole.features.index[rows])}. Choose one.")
    view = View(whole.dataset.isel(feature=rows)).cut(cohorts=cohorts, tests=test)
    wanted = ("status", "n_samples", "slope", "slope_se", "n_support", "log10_p", "log10_p_deep", "log10_p_deep_se")
    view = view.computed(*filter(view.has, (*wanted, "q", "q_perm", "q_deep")))
    table = pd.DataFrame({name: view[name].ravel() for name in filter(view.has, wanted)}, view.cohorts)
    table["margin"] = NORMAL_95 * table["slope_se"].where(np.isfinite(table["slope"] + table["slope_se"]))
    if table["margin"].isna().all():
        raise InputError(f"{test} has no slope for {feature} in {listing(view.cohorts)}. Draw another gene or test.")
    pooled, footnotes = _pooled(view.cut(cohorts=table.index[table["margin"] > 0].tolist() or None), distinct_patients)

    n_rows = len(table) + 1.5 * (pooled is not None)
    ax = style.axes(ax, 8.2, 1.7 + 0.25 * n_rows)
    _draw_cohorts(ax, table, style.colour_and_marker(test, whole.tests)["color"])
    if (table["margin"].notna() & _rests_on_few(table)).any():
        footnotes.append(f"Hollow: rests on fewer than {FEWEST_PATIENTS} patients.")
    p_name, p_values = _p_values(table)
    y, names = list(np.arange(len(table), dtype=float)), [plain(cohort) for cohort in table.index]
    columns = {
        "patients": [f"{row.n_samples:,.0f}" if row.margin >= 0 else "" for row in table.itertuples()],
        "slope (95% interval)": [
            units.estimate_text(row.slope, row.slope - row.margin, row.slope + row.margin)
            if row.margin >= 0
            else str(getattr(row, "status", "no slope")).replace("ok", "no slope").replace("_", " ")
            for row in table.itertuples()
        ],
        p_name: p_values,
    }
    if pooled is not None:
        y, names = [*y, len(table) + 0.5], [*names, "pooled"]
        if not _draw_pooled(ax, pooled, y[-1]):
            footnotes.append("The pooled interval allows the cohorts to differ. With so few, it runs off the axis.")
        patients = table["n_samples"][table["margin"] > 0].sum()
        estimate = units.estimate_text(pooled["slope"], pooled["slope_low"], pooled["slope_high"])
        for column, text in zip(columns.values(), (f"{patients:,.0f}", estimate, ""), strict=True):
            column.append(text)
    ax.set_yticks(y, names, fontsize="small")
    ax.set_ylim(y[-1] + 0.7, -0.7)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    _write_columns(ax, y, columns)
    ax.set_xlabel(_slope_label(view, test), fontsize="small")
    style.title(ax, f"{plain(view.feature_names[0])}: {' given '.join(map(plain, test.split(GIVEN)))}", pad=16)
    if footnotes:
        place = {"xycoords": ("axes fraction", ax.xaxis.label), "textcoords": "offset points", "va": "top"}
        ax.annotate("\n".join(footnotes), (0, 0), (0, -5), fontsize="x-small", color=style.SOFT_INK, **place)  # type: ignore[arg-type]
    return ax


def _pooled(view: View, distinct_patients: bool) -> tuple[pd.Series | None, list[str]]:
    """The gene's row of the meta-analysis, if there can be one, and the footnotes that go with it."""
    warn_as_recorded(view)
    if len(view.cohorts) < 2:
        return None, []
    if not distinct_patients and (pairs := cohorts_sharing_samples(view)):
        warn(
            f"{listing(pairs, 3)}, so nothing is pooled. Give cohorts=, or distinct_patients=True if only the "
            "names are the same."
        )
        return None, ["Not pooled, since the cohorts share patients."]
    meta = meta_table(view, view.tests[0], distinct_patients=True)
    for line in meta.warnings:
        warn(line)
    row = meta.table.iloc[0]
    line = f"Test of no effect in any cohort: p = {units.p_text(row['log10_p'])}."
    if pd.notna(row["i2"]):
        log10_p = np.log10(row["p_heterogeneity"]) if row["p_heterogeneity"] > 0 else -np.inf
        line += f" Heterogeneity: I² = {row['i2']:.0%}, p = {units.p_text(log10_p)}."
    caution = ["The cohorts differ in scale, confounders or probes, so slopes may not compare."] * bool(meta.warnings)
    return row, [line.replace("= <", "< "), *caution]


def _rests_on_few(table: pd.DataFrame) -> pd.Series:
    return table.get("n_support", pd.Series(np.nan, table.index)).between(1, FEWEST_PATIENTS - 1)


def _draw_cohorts(ax: Axes, table: pd.DataFrame, colour: str) -> None:
    """Draw each slope as a square whose area grows with its precision, and fit the x axis to the intervals and 0."""
    y, low, high = np.arange(len(table)), table["slope"] - table["margin"], table["slope"] + table["margin"]
    precision = table["margin"].where(table["margin"] > 0) ** -2.0
    area = (16 + 54 * precision / precision.max()).fillna(16)
    ax.axvline(0, color=style.GREY, linewidth=0.8, zorder=0)
    ax.hlines(y, low, high, color=colour, linewidth=1.3)
    faces = np.where(_rests_on_few(table), "white", colour)
    ax.scatter(table["slope"].where(low.notna()), y, area, marker="s", facecolors=faces, edgecolors=colour, zorder=3)
    left, right = min(low.min(), 0), max(high.max(), 0)
    margin = 0.08 * (right - left) or 1
    ax.set_xlim(left - margin, right + margin)
    ax.locator_params("x", nbins=6)


def _draw_pooled(ax: Axes, pooled: pd.Series, y: float) -> bool:
    """Draw the pooled slope as a diamond that spans its interval, and return whether that fits.

    The interval of two or three cohorts can be far wider than theirs. It is then a line, with arrows where it runs off.
    """
    ends = pooled[["slope_low", "slope_high"]].to_numpy(float)
    visible = ends.clip(*ax.get_xlim())
    ax.axvline(pooled["slope"], color=style.GREY, linestyle=":", linewidth=0.8, zorder=0)
    if (visible == ends).all():
        corners = [ends[0], pooled["slope"], ends[1], pooled["slope"]]
        ax.fill(corners, y + np.array([0, 0.32, 0, -0.32]), color=style.INK, linewidth=0)
        return True
    ax.plot(visible, [y, y], color=style.INK, linewidth=1.3)
    ax.plot(pooled["slope"], y, "D", color=style.INK, markersize=7)
    for end, shown, arrow in zip(ends, visible, "<>", strict=True):
        if end != shown:
            ax.plot(shown, y, arrow, color=style.INK, markersize=5, clip_on=False)
    return False


def _p_values(table: pd.DataFrame) -> tuple[str, list[str]]:
    """The name and the texts of the deep p-values where all cohorts have them, and otherwise of the analytic ones."""
    tested = table["margin"].notna()
    deep = "log10_p_deep" in table and table["log10_p_deep"][tested].notna().all()
    logs = table.get("log10_p_deep" if deep else "log10_p", pd.Series(np.nan, table.index)).where(tested)
    bounds = np.isinf(table["log10_p_deep_se"]) if deep and "log10_p_deep_se" in table else np.zeros(len(table), bool)
    texts = [
        "" if np.isnan(log) else "≤" * int(bound) + units.p_text(log) for log, bound in zip(logs, bounds, strict=True)
    ]
    return "window's p_deep" if deep else "window's p", texts


def _write_columns(ax: Axes, y: Sequence[float], columns: dict[str, list[str]]) -> None:
    """Write a table to the right of the axes, with its headings above them."""
    offset = 0.0
    for heading, texts in columns.items():
        offset += 10 + _LETTER_WIDTH * max(map(len, [heading, *texts]))
        options = {"textcoords": "offset points", "ha": "right", "fontsize": "small"}
        ax.annotate(heading, (1, 1), (offset, 2), "axes fraction", color=style.SOFT_INK, **options)  # type: ignore[arg-type]
        for row, text in zip(y, texts, strict=True):
            ax.annotate(text, (1, row), (offset, 0), ax.get_yaxis_transform(), va="center", **options)  # type: ignore[arg-type]


def slope_units(view: View, test: str) -> tuple[str, str]:
    """What a slope is the change in, and of what it takes one unit, each with its unit if all cohorts agree on it."""
    name, response = test.partition(GIVEN)[0], view.settings.get("response", "the response")

    def unit(layer: str) -> str:
        scales = {view.cohort_attrs(cohort).get("scales", {}).get(layer) for cohort in view.cohorts} - {None}
        return units.stored_unit(scales.pop()) if len(scales) == 1 else ""

    layer = SetSpec.parse(name, view.settings.get("sets", {}).get(name, "all")).layer
    scale = _LINK_SCALES.get(view.settings.get("family", "")) or unit(response)
    scale = "normal scores" if view.settings.get("rank_normal") else scale
    per = "standardised" if view.settings.get("standardize") else unit(layer)
    return units.with_unit(response, scale), units.with_unit(name, per)


def _slope_label(view: View, test: str) -> str:
    response, covariate = (text.replace("$", r"\$") for text in slope_units(view, test))
    return f"change in {response}\nper unit of mean {covariate}"
