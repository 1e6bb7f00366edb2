"""One gene's whole figure: for each set, its samples above its window."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.markers import TICKRIGHT, TICKUP

from daskglobal.errors import InputError, counted
from daskglobal.findings.advice import FEWEST_PATIENTS
from daskglobal.findings.explanation.api import Explanation
from daskglobal.findings.view import Names, names_in
from daskglobal.plots import samples, style, units
from daskglobal.plots.arguments import checked
from daskglobal.plots.covariates import (
    Representative,
    covariates_of,
    distances_from_gene,
    filled_sets,
    heading,
    length_text,
    representative,
    require_sets,
    telling_probe,
)
from daskglobal.plots.style import plain
from daskglobal.plots.windows import draw_contributions
from daskglobal.stats.problem import GIVEN

_MOST_SETS = 4


@checked
def gene(
    explanation: Explanation,
    *,
    by: str | pd.Series | None = None,
    sets: Names | None = None,
    covariates: Mapping[str, str] | None = None,
    figure: FigureBase | None = None,
) -> FigureBase:
    """Draw the response against each set, above that set's contributions along the window.

    Copy number is the gene's own. Methylation is on the beta scale, at the probe that contributes most, or at the
    promoter's best if that contributes at least half as much. Any other set is shown by its lead covariate.

    Args:
        explanation: From `explain`.
        by: What colours the samples, as in `scatter`: a clinical column, a Series indexed by sample, or a set.
        sets: The sets to draw. By default all that have covariates, or the four strongest.
        covariates: For a set, the covariate to draw instead, or `median`, or `own` for its value at the gene.
        figure: An empty Figure or SubFigure to draw on.

    Returns:
        The figure.

    Example:
        >>> sets = {"copy_number": "1Mb", "methylation": "50kb"}
        >>> gene = dg.explain("daskglobal-demo/study.zarr", "GENE0772", cohort="cohort_b", sets=sets, permutations=0)
        >>> figure = dg.plots.gene(gene, by="subtype")
    """
    require_sets(explanation, covariates)
    names = drawn_sets(explanation) if sets is None else list(dict.fromkeys(names_in(sets)))
    if not names:
        raise InputError(f"No set has covariates for {explanation.feature} in {explanation.cohort}. Draw another gene.")
    shown = {
        name: representative(explanation, name, (covariates or {}).get(name) or _usual_covariate(explanation, name))
        for name in names
    }
    colouring = None if by is None else samples.colouring_by(explanation, by, covariates)

    if figure is None:
        figure = style.new_figure(*gene_size(len(names), has_key=colouring is not None))
    elif (root := figure.get_figure(root=True)) is not None and root.get_layout_engine() is None:
        root.set_layout_engine("constrained")
    panels = figure.subplots(2, len(names), squeeze=False, height_ratios=(1.35, 1))
    for column, (name, (above, below)) in enumerate(zip(names, panels.T, strict=True)):
        set_colour = style.colour_and_marker(name, list(explanation.values))["color"]
        points = colouring or samples.one_colour(explanation, set_colour)
        _draw_samples(style.axes(above, 0, 0), explanation, name, shown[name], points)
        draw_contributions(style.axes(below, 0, 0), explanation, name, shown[name].covariates)
        below.set_title(_test_summary(explanation, name), loc="left", fontsize="small")
        if column:
            above.sharey(panels[0, 0])
            above.set_ylabel("")
            below.set_ylabel("")
    if colouring is not None:
        samples.draw_key(panels[0, -1], colouring)
    figure.align_ylabels(panels[:, 0])
    size = counted(int(explanation.response.count()), "patient")
    figure.suptitle(f"{heading(explanation)} ({size})", x=0.01, ha="left", fontsize="large")
    has_normals = any(name in explanation.normals for name in [explanation.response.name, *names])
    key = "Rings mark the covariates drawn above" + ", and green ticks normal tissue" * has_normals
    footnote = (". " if len(names) > 1 else ".\n").join([key, "Points are not adjusted for confounders."])
    figure.supxlabel(footnote, x=0.01, ha="left", fontsize="x-small", color=style.SOFT_INK)
    return figure


def drawn_sets(explanation: Explanation) -> list[str]:
    """The sets that `gene` draws by default, in their order."""
    names = filled_sets(explanation)
    strongest = explanation.tests["z"][names].fillna(-np.inf).nlargest(_MOST_SETS).index
    return [name for name in names if name in strongest]


def gene_size(sets: int, *, has_key: bool) -> tuple[float, float]:
    """The width and height of `gene`, in inches."""
    return 1 + 3.3 * sets + 0.6 * (sets == 1) + 1.2 * has_key, 6.2


def _usual_covariate(explanation: Explanation, name: str) -> str | None:
    if units.is_methylation(explanation, name):
        return telling_probe(explanation, name)
    near = distances_from_gene(explanation, covariates_of(explanation, name)).notna().any()
    return "own" if near and units.is_copy_number(explanation, name) else None


def _draw_samples(
    ax: Axes, explanation: Explanation, name: str, shown: Representative, colouring: samples.Colouring
) -> None:
    across = units.displayed(explanation, name, shown.values.to_numpy(float))
    up = samples.response_axis(ax, explanation)
    samples.draw_samples(ax, explanation, across, up, colouring, samples.point_size(explanation))
    _draw_normals(ax, explanation, name, shown)
    ax.locator_params("x", nbins=6)
    if units.is_methylation(explanation, name):
        ax.set_xlim(units.BETA_LIMITS)
    ax.set_xlabel(units.with_unit(plain(name), units.unit(explanation.scales.get(name))))
    ax.set_title(_whereabouts(explanation, name, shown), loc="left", fontsize="small")


def _draw_normals(ax: Axes, explanation: Explanation, name: str, shown: Representative) -> None:
    """Mark normal tissue by ticks along the axes, since few normals have been measured in both layers."""
    ticks: dict[str, Any] = {"linestyle": "", "color": style.GREEN, "markersize": 7, "markeredgewidth": 0.6}
    if name in explanation.normals and shown.covariates:
        x = units.displayed(explanation, name, explanation.normals[name][shown.covariates].mean(axis=1))
        ax.plot(x, np.zeros(len(x)), marker=TICKUP, transform=ax.get_xaxis_transform(), **ticks)
    if (response := explanation.normals.get(str(explanation.response.name))) is not None:
        ax.plot(np.zeros(len(response)), response, marker=TICKRIGHT, transform=ax.get_yaxis_transform(), **ticks)


def _whereabouts(explanation: Explanation, name: str, shown: Representative) -> str:
    """What stands for a set and, for a single covariate, where it lies."""
    table, label = covariates_of(explanation, name), plain(shown.values.name)
    if shown.values.name not in table.index:
        return f"{plain(name)} {'(median)' if not shown.covariates else label}"
    if np.isnan(distances_from_gene(explanation, table)[shown.values.name]):
        return label
    downstream = (table["position"][shown.values.name] - explanation.position) * explanation.strand
    if not explanation.strand:
        return f"{label}, {length_text(abs(table['position'][shown.values.name] - explanation.position))} away"
    return f"{label}, {length_text(abs(downstream))} {'upstream' if downstream < 0 else 'downstream'} of the TSS"


def _test_summary(explanation: Explanation, name: str) -> str:
    """The numbers of a set's test over its whole window, and of its conditional tests."""
    test = explanation.tests.loc[name]
    if test["status"] != "ok":
        return f"whole window: {test['status']}"
    lines = [f"whole window: {_p_value(test)}"]
    if pd.notna(test.get("explained")):
        lines[0] += f", explains {test['explained']:.0%}"
    for other, conditional in explanation.tests.iterrows():
        if str(other).startswith(name + GIVEN) and conditional["status"] == "ok":
            lines.append(f"given {plain(str(other).removeprefix(name + GIVEN))}: {_p_value(conditional)}")
    if 0 < test.get("n_support", 0) < FEWEST_PATIENTS:
        lines.append(f"rests on {counted(int(test['n_support']), 'patient')}")
    return "\n".join(lines)


def _p_value(test: pd.Series) -> str:
    """The deep permutation p-value where there is one, and otherwise the analytic p-value."""
    if pd.notna(test.get("log10_p_deep")):
        is_bound = np.isinf(test["log10_p_deep_se"])
        return f"p_deep {'≤' if is_bound else '='} {units.p_text(test['log10_p_deep'])}"
    return f"p = {units.p_text(test['log10_p'])}"
