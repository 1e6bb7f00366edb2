"""The numbers of every feature in every cohort, which the look-up and the tables share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from daskglobal.arraytypes import AnyArray, Floats, Strings
from daskglobal.findings.hits.calls import conditional_tests
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import View
from daskglobal.plots.effects import NORMAL_95
from daskglobal.plots.pvalues import log10_values, p_value_column
from daskglobal.reporting.columns import Column, estimates, numbers, p_values, percents, words
from daskglobal.reporting.tables import Choice, Filter

CALLS = ("positive", "negative", "mixed", "indirect")
# What a page that is too large goes without, in this order.
COMBINED, ALTERED, P_VALUES, LEADS = DETAILS = (
    "the combined tests of each gene",
    "the counts of altered patients",
    "the p-values behind the q-values",
    "the lead covariates",
)


@dataclass(frozen=True)
class Cells:
    """Columns along the result's axes."""

    cohort: Column
    features: Mapping[str, Column]  # By role: gene, feature, arm and position.
    sets: Mapping[str, Mapping[str, Column]]  # By set and role, such as call or slope.
    combined: list[Column]  # The tests that combine sets.

    @classmethod
    def of(cls, selection: Selection, calls: Mapping[str, Strings]) -> "Cells":
        view = selection.view
        conditional = {view.tests[at] for name in view.sets for at in conditional_tests(view, name).values()}
        return cls(
            Column("Cohort", view.cohorts, np.arange(len(view.cohorts)), axis="cohort", name="cohort"),
            _feature_columns(view),
            {name: _set_columns(selection, name, calls[name]) for name in view.sets},
            [
                _selecting(selection, test, test, detail=COMBINED)
                for at, test in enumerate(view.tests)
                if test not in {*view.sets, *conditional} and selection.tested[..., at].any()
            ],
        )

    def cohort_filter(self, view: View) -> Filter:
        """A menu of the cohorts, in which one that was split also stands for all its levels."""
        choices = []
        for parent in dict.fromkeys(map(view.parent, view.cohorts)):
            levels = [cohort for cohort in view.cohorts if view.parent(cohort) == parent]
            choices += [Choice(parent, self.cohort, levels)] * (levels != [parent])
            choices += [Choice(level, self.cohort, [level]) for level in levels]
        return Filter("cohort", "All cohorts", choices if len(view.cohorts) > 1 else [])

    def arm_filter(self) -> Filter:
        return Filter.by_value("arm", "All arms", self.features["arm"])


def feature_noun(view: View) -> str:
    """What the page calls a feature."""
    return "gene" if "symbol" in view.features or view.settings.get("response") == "expression" else "feature"


def _feature_columns(view: View) -> dict[str, Column]:
    features = view.features
    along: dict[str, Any] = {"axis": "feature"}
    places = [
        f"{chrom}:{position:,}" if chrom else "" for chrom, position in features[["chrom", "position"]].to_numpy()
    ]
    noun = feature_noun(view)
    return {
        "gene": words(noun.capitalize(), view.feature_names, style="gene", name="name", **along),
        "feature": words("Identifier", features.index, name="feature", shown=False, **along),
        "arm": words(
            "Arm", features["arm"], sort=False, name="arm", shown=(features["arm"] != "").any().item(), **along
        ),
        "position": words("Position", places, sort=False, name="position", shown=False, **along),
    }


def _by_cell(values: AnyArray) -> AnyArray:
    """An array of (cohort, feature) in the order of cells. A gene's values lie together, which compresses better."""
    return values.T.ravel()


def _selecting(selection: Selection, test: str, title: str, **options: Any) -> Column:
    """A test's values in the column that selects."""
    at = selection.view.tests.index(test)
    logs = np.where(selection.tested[..., at], log10_values(selection.view, selection.column)[..., at], np.nan)
    return p_values(title, _by_cell(logs), axis="cell", name=f"{test}_{selection.column}", **options)


def _set_columns(selection: Selection, name: str, calls: Strings) -> dict[str, Column]:
    view = selection.view
    at = view.tests.index(name)
    status = _by_cell(view["status"][..., at])

    def values(variable: str) -> Floats:
        known = _by_cell(view[variable][..., at]) if view.has(variable) else np.nan
        return np.where(status == "ok", known, np.nan)

    margin = NORMAL_95 * values("slope_se")
    call_codes = pd.Index(CALLS).get_indexer(_by_cell(calls))
    columns = {
        "status": words("Status", np.where(status == "ok", "", status)),
        "patients": numbers("Patients", values("n_samples")),
        "call": Column("Call", CALLS, call_codes, "call"),
        "explained": percents(
            "Explained", values("explained"), 0, hint="The share of the variance that the set explains"
        ),
        "slope": estimates("Slope", values("slope"), margin, hint="The change for one unit of the set's mean"),
        "slope_margin": estimates("± 95%", margin, margin, "", hint="Half the width of the slope's 95% interval"),
        "n_support": numbers(
            "Support", values("n_support"), hint="The fewest patients that make half of the statistic"
        ),
        "lead": words(
            "Lead",
            _by_cell(view["lead"][..., at]),
            sort=False,
            hint="The covariate that contributes most",
            detail=LEADS,
        ),
    }
    if np.isnan(values("slope")).all():
        hint = "From −1, where all associations are negative, to +1"
        columns["direction"] = numbers("Direction", values("direction"), "+.2f", decimals=2, hint=hint)
    # A p-value that does not stop at the permutations' floor.
    p_column = "p_deep" if p_value_column(selection.column) == "p_deep" else "p"
    if p_column != selection.column:
        logs = _by_cell(log10_values(view, p_column)[..., at])
        columns[p_column] = p_values(p_column, logs, detail=P_VALUES)
    if p_column == "p_deep":
        columns["bound"] = words("Bound", np.where(np.isinf(values("log10_p_deep_se")), "≤", ""))
    if conditional := conditional_tests(view, name):
        # The conditional test gives the call its sign, which the set's own test may not have.
        other, test = next(iter(conditional.items()))
        variable = "direction" if "direction" in columns else "slope"
        given, hint = _by_cell(view[variable][..., test]), f"The {variable} when {other} is in the model"
        adjusted, title = np.where(np.isnan(given), values(variable), given), f"Adjusted {variable}"
        columns[f"conditional_{variable}"] = (
            estimates(title, adjusted, margin, hint=hint)
            if variable == "slope"
            else numbers(title, adjusted, "+.2f", decimals=2, hint=hint)
        )
    columns = {role: column.having(axis="cell", name=f"{name}_{role}") for role, column in columns.items()}
    columns["selecting"] = _selecting(selection, name, selection.column, hint=f"Selected at {selection}")
    for other, test in conditional_tests(view, name).items():
        hint = f"The {selection.column} of {name} when {other} is in the model"
        columns[f"given {other}"] = _selecting(selection, view.tests[test], f"Given {other}", hint=hint)
    return {
        role: column.having(group=name)
        for role, column in columns.items()
        if column.texts or role in ("selecting", "status")
    }
