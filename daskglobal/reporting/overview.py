"""The report's pictures of whole cohorts."""

import numpy as np
import pandas as pd

from daskglobal import plots
from daskglobal.plots.arms import heatmap_size
from daskglobal.reporting.pictures import Picture, drawn
from daskglobal.summaries.selection import Selection
from daskglobal.summaries.view import View

FEW_COHORTS = 3  # With no more, each cohort has room for pictures of its own.
_MOST_HEATMAPS = 5


def arm_pictures(selection: Selection, shares: pd.DataFrame) -> list[Picture]:
    view, rule = selection.view, _rule(selection)
    counted = shares["tested"].groupby(["cohort", "test"]).sum()
    if len(view.cohorts) <= FEW_COHORTS:
        return [
            drawn(
                f"The share selected on each arm in {cohort}",
                (12.4, 2.8),
                plots.arm_bars,
                view.dataset,
                cohort=cohort,
                **rule,
            )
            for cohort in view.cohorts
            if counted[cohort].any()
        ]
    size = heatmap_size(len(view.cohorts), len(shares.index.unique("arm")))
    tests = [test for test in view.tests if counted.xs(test, level="test").any()][:_MOST_HEATMAPS]
    return [
        drawn(
            f"The share that {test} selects, by arm and cohort",
            size,
            plots.arm_heatmap,
            view.dataset,
            test=test,
            **rule,
        )
        for test in tests
    ]


def manhattan_pictures(selection: Selection, test: str) -> dict[str, Picture]:
    view = selection.view
    if not (view.features["chrom"] != "").any():
        return {}
    options = {"test": test, **_rule(selection)}
    return {
        cohort: drawn(
            f"{test} along the genome in {cohort}", (12.4, 2.8), plots.manhattan, view.dataset, cohort=cohort, **options
        )
        for cohort in view.cohorts
        if not selection.why_silent(cohort, test)
    }


def qq_pictures(view: View) -> list[Picture]:
    """Each cohort's permutation p-values, and its analytic ones if there is room or nothing else."""
    pictures = []
    for at, cohort in enumerate(view.cohorts):
        columns = [column for column in ("p_perm", "p") if not np.isnan(view[column][at]).all()]
        for column in columns if len(view.cohorts) <= FEW_COHORTS else columns[:1]:
            words = f"QQ plot of {column} in {cohort}"
            pictures.append(drawn(words, (3.05, 2.9), plots.qq, view.dataset, cohort=cohort, column=column))
    return pictures


def _rule(selection: Selection) -> dict[str, object]:
    return {"column": selection.column, "threshold": selection.threshold}
