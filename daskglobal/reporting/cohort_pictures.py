"""The report's pictures of whole cohorts."""

from typing import Any

import numpy as np
import pandas as pd

from daskglobal import plots
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import View
from daskglobal.plots.arms import bars_size, heatmap_size
from daskglobal.reporting.pictures import Picture, blank, embedded, framed

FEW_COHORTS = 3  # With no more, each cohort has room for pictures of its own.
_MOST_HEATMAPS = 5


def arm_pictures(selection: Selection, shares: pd.DataFrame) -> list[Picture]:
    view, arms = selection.view, len(shares.index.unique("arm"))
    tested = shares["tested"].groupby(["cohort", "test"], sort=False).sum().unstack("test") > 0
    pictures = []
    if len(view.cohorts) <= FEW_COHORTS:
        for cohort in tested.index[tested.any(axis=1)]:
            ax = blank(*bars_size(arms)).add_subplot()
            plots.arm_bars(view.dataset, cohort=cohort, ax=ax, **_rule(selection))
            pictures.append(embedded(ax, f"The share selected on each arm in {cohort}"))
        return pictures
    for test in tested.columns[tested.any()][:_MOST_HEATMAPS]:
        ax = blank(*heatmap_size(len(view.cohorts), arms)).add_subplot()
        plots.arm_heatmap(view.dataset, test=test, ax=ax, **_rule(selection))
        pictures.append(embedded(ax, f"The share that {test} selects, by arm and cohort"))
    return pictures


def manhattan_pictures(selection: Selection, test: str) -> dict[str, Picture]:
    view, pictures = selection.view, {}
    for cohort in view.cohorts if (view.features["chrom"] != "").any() else ():
        if not selection.why_untested(cohort, test):
            ax = framed(12.4, 2.8)
            plots.manhattan(view.dataset, cohort=cohort, test=test, ax=ax, **_rule(selection))
            pictures[cohort] = embedded(ax, f"{test} along the genome in {cohort}")
    return pictures


def qq_pictures(view: View) -> list[Picture]:
    """Each cohort's permutation p-values, and its analytic ones if there is room or nothing else."""
    pictures = []
    for at, cohort in enumerate(view.cohorts):
        columns = [column for column in ("p_perm", "p") if not np.isnan(view[column][at]).all()]
        for column in columns if len(view.cohorts) <= FEW_COHORTS else columns[:1]:
            ax = plots.qq(view.dataset, cohort=cohort, column=column, ax=framed(3.05, 2.9))
            pictures.append(embedded(ax, f"QQ plot of {column} in {cohort}"))
    return pictures


def _rule(selection: Selection) -> dict[str, Any]:
    return {"column": selection.column, "threshold": selection.threshold}
