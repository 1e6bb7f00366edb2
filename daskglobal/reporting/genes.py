"""The report's pictures of the top genes, drawn from the study's values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from daskglobal import plots
from daskglobal.errors import InputError
from daskglobal.findings.explanation.api import Explanation, explain
from daskglobal.findings.selection import Selection
from daskglobal.plots import style
from daskglobal.plots.covariates import filled_sets, heading
from daskglobal.reporting.diagnostics import strength
from daskglobal.reporting.pictures import Picture, blank, embedded
from daskglobal.stores.study.tree import open_study

_MOST_SETS = 4


@dataclass(frozen=True)
class Gene:
    name: str
    feature: str
    cohort: str
    selected_in: int
    picture: Picture


def top_genes(selection: Selection, ranking: pd.DataFrame, study: xr.DataTree | None) -> tuple[list[Gene], list[str]]:
    """Draw each feature of `ranking` in its strongest cohort. Also returns why any could not be drawn."""
    if ranking.empty:
        return [], []
    view = selection.view
    try:
        tree = _recorded_study(view.dataset.attrs.get("study")) if study is None else study
    except InputError as error:
        return [], [str(error)]
    at_test = view.tests.index(view.test(None))
    evidence = np.where(selection.selected, strength(view), np.inf)[..., at_test]
    genes, problems = [], []
    for at, count in zip(view.features.index.get_indexer(ranking.index), ranking["selected"], strict=True):
        name, feature, at_cohort = view.feature_names[at], view.features.index[at], evidence[:, at].argmin()
        cohort = view.cohorts[at_cohort]
        try:
            explanation = explain(tree, feature, cohort=cohort, result=view.dataset)
            _check_same(explanation, pd.Series(view["z"][at_cohort, at], view.tests)[view.sets])
        except InputError as error:
            problems.append(str(error))
        else:
            genes.append(Gene(name, feature, cohort, count, _picture(explanation, f"{name} in {cohort}")))
    return genes, list(dict.fromkeys(problems))


def _recorded_study(recorded: str | None) -> xr.DataTree:
    if not recorded:
        raise InputError("The result names no stored study. Give the study to report.")
    try:
        return open_study(recorded)
    except InputError:
        raise InputError(
            f"The study no longer opens at {recorded}. If it has moved, give its path with --study."
        ) from None


def _check_same(explanation: Explanation, recorded: pd.Series) -> None:
    """A picture of other data than the result's would mislead."""
    if not np.allclose(explanation.tests["z"].reindex(recorded.index), recorded, rtol=1e-4, atol=1e-4, equal_nan=True):
        raise InputError(f"The study's data for {explanation.cohort} have changed since the scan. Scan again.")


def _picture(explanation: Explanation, description: str) -> Picture:
    sets = filled_sets(explanation)
    strongest = explanation.tests["z"][sets].nlargest(_MOST_SETS).index
    sets = [name for name in sets if name in strongest]
    rows = blank(12.4, 2.9 * len(sets)).subplots(len(sets), 3, squeeze=False)
    for name, (left, middle, right) in zip(sets, rows, strict=True):
        plots.contributions(explanation, name, ax=left)
        plots.scatter(explanation, name, by=next((other for other in strongest if other != name), None), ax=middle)
        plots.window_heatmap(explanation, name, ax=right)
        for ax in (left, middle, right):  # The page has named the gene.
            style.title(ax, ax.get_title("left").removeprefix(heading(explanation)).removeprefix(": "))
    return embedded(rows[0, 0], description)
