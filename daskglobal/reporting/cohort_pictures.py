"""The report's pictures of whole cohorts."""

from typing import Any

import numpy as np
import pandas as pd

from daskglobal import plots
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import View
from daskglobal.plots.arms import bars_size, heatmap_size
from daskglobal.reporting.pictures import Picture, blank, embedded, fixed_axes

FEW_COHORTS = 3  # With no more, each cohort has room for pictures of its own.
_MOST_HEATMAPS = 5


def arm_pictures(selection: Selection, shares: pd.DataFrame) -> list[Picture]:
    """The share that each set selects on each arm: bars for a few cohorts, and otherwise a heatmap for each set."""
    view, n_arms = selection.view, len(shares.index.unique("arm"))
    tested = shares["tested"].groupby(["cohort", "test"], sort=False).sum().unstack("test")[view.sets] > 0
    pictures = []
    if len(view.cohorts) <= FEW_COHORTS:
        for cohort in tested.index[tested.any(axis=1)]:
            figure, sets = blank(*bars_size(n_arms)), tested.columns[tested.loc[cohort]]
            plots.arm_bars(view.dataset, cohort=cohort, tests=sets, ax=figure.add_subplot(), **_rule(selection))
            pictures.append(embedded(figure, f"The share selected on each arm in {cohort}"))
        return pictures
    for test in tested.columns[tested.any()][:_MOST_HEATMAPS]:
        figure = blank(*heatmap_size(len(view.cohorts), n_arms))
        plots.arm_heatmap(view.dataset, test=test, ax=figure.add_subplot(), **_rule(selection))
        pictures.append(embedded(figure, f"The share that {test} selects, by arm and cohort"))
    return pictures


def manhattan_pictures(selection: Selection) -> dict[str, Picture]:
    """For each cohort, its first set along the genome, and its second below the axis."""
    view, pictures = selection.view, {}
    for cohort in view.cohorts if (view.features["chrom"] != "").any() else ():
        if sets := [name for name in view.sets if not selection.why_untested(cohort, name)][:2]:
            figure, ax = fixed_axes(12.4, 2.2 + 0.6 * len(sets))
            below = sets[1] if len(sets) > 1 else None
            plots.manhattan(view.dataset, cohort=cohort, test=sets[0], against=below, ax=ax, **_rule(selection))
            pictures[cohort] = embedded(figure, f"{' and '.join(sets)} along the genome in {cohort}")
    return pictures


def qq_pictures(view: View) -> list[Picture]:
    """Each cohort's permutation p-values, and its analytic ones if there is room or nothing else.

    The page has one legend for them all.
    """
    permuted = "p_deep" if view.has("log10_p_deep") and not np.isnan(view["log10_p_deep"]).all() else "p_perm"
    pictures = []
    for index, cohort in enumerate(view.cohorts):
        columns = [column for column in (permuted, "p") if not np.isnan(view[column][index]).all()]
        for column in columns if len(view.cohorts) <= FEW_COHORTS else columns[:1]:
            figure, ax = fixed_axes(3.05, 2.9)
            plots.qq(view.dataset, cohort=cohort, column=column, ax=ax).legend_ = None
            pictures.append(embedded(figure, f"QQ plot of {column} in {cohort}"))
    return pictures


def _rule(selection: Selection) -> dict[str, Any]:
    return {"column": selection.column, "threshold": selection.threshold}
