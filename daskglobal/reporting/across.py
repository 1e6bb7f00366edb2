"""Each set across the cohorts: where a gene is selected, with which sign, and its pooled slope."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Booleans, Strings
from daskglobal.errors import InputError, listing
from daskglobal.findings.meta.comparability import cohorts_sharing_samples
from daskglobal.findings.meta.table import meta_table
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import View
from daskglobal.reporting.cells import Cells
from daskglobal.reporting.columns import Column, estimates, logarithms, numbers, p_values, percents, words
from daskglobal.reporting.tables import Choice, Filter, Places, Table

_MOST_NAMED_COHORTS = 6
_DIFFERENT_AT = 0.05


@dataclass(frozen=True)
class AcrossCohorts:
    table: Table  # The features that any cohort calls positive or negative, or whose slopes differ.
    pooled: dict[str, Column]  # The meta-analysis of every feature, by role. Empty if there can be none.
    cautions: list[str]


def across_cohorts(selection: Selection, cells: Cells, name: str, calls: Strings) -> AcrossCohorts | None:
    """The comparison of the cohorts for one set, or None if fewer than two tested it. `calls` is (cohort, feature)."""
    view = selection.view
    at = view.tests.index(name)
    tested = selection.tested[..., at]
    cohorts = [cohort for cohort, features in zip(view.cohorts, tested, strict=True) if features.any()]
    if len(cohorts) < 2:
        return None
    meta, cautions = _meta_analysis(view.cut(cohorts=cohorts), name)
    pooled = {} if meta is None else _pooled_columns(meta)

    positive, negative = calls == "positive", calls == "negative"
    agreeing = np.maximum(positive.sum(axis=0), negative.sum(axis=0))
    strength = view["explained"][..., at] if view.has("explained") else np.full(tested.shape, np.nan)
    if np.isnan(strength).all():
        strength = -view["log10_p"][..., at]
    order = np.lexsort((-np.nansum(np.where(positive | negative, strength, 0), axis=0), -agreeing))
    differing = np.zeros(len(order), bool) if meta is None else (meta["q_heterogeneity"] <= _DIFFERENT_AT).to_numpy()
    rows = order[((agreeing > 0) | differing)[order]]

    patterns = {"Opposite signs": positive.any(axis=0) & negative.any(axis=0)}
    patterns["One sign in every cohort that tested it"] = (agreeing == tested.sum(axis=0)) & (agreeing > 1)
    if meta is not None:
        patterns[f"Slopes differ (q ≤ {_DIFFERENT_AT})"] = differing
    choices = [Choice(label, words("", np.where(has[rows], "yes", "")), ["yes"]) for label, has in patterns.items()]
    columns = [
        *cells.features.values(),
        numbers("Tested in", tested.sum(axis=0)[rows], name="n_tested", hint="Cohorts"),
        _cohort_column("Positive in", view, positive[:, rows]),
        _cohort_column("Negative in", view, negative[:, rows]),
        *pooled.values(),
    ]
    filters = [Filter("pattern", "All patterns", choices), cells.arm_filter()]
    return AcrossCohorts(Table(columns, Places(rows), [menu for menu in filters if menu.choices]), pooled, cautions)


def _meta_analysis(view: View, name: str) -> tuple[pd.DataFrame | None, list[str]]:
    """The meta-analysis along all features with its warnings, or None with the reason."""
    if not view.has("slope"):
        return None, [f"Slopes are not pooled. {view.why_missing('slope')}"]
    if pairs := cohorts_sharing_samples(view):
        return None, [f"Slopes are not pooled, since {listing(pairs, 3)} and a patient must not count twice."]
    try:
        meta = meta_table(view, name)
    except InputError as error:
        return None, [f"Slopes are not pooled. {error}"]
    return meta.table.reindex(view.features.index), meta.warnings


def _pooled_columns(meta: pd.DataFrame) -> dict[str, Column]:
    margin = (meta["slope_high"] - meta["slope"]).to_numpy()
    precision = np.minimum(margin, 5 * meta["slope_se"].to_numpy())  # Two cohorts' margin would round the slope away.
    columns = {
        "slope": estimates(
            "Pooled slope",
            meta["slope"].to_numpy(),
            precision,
            hint="The mean slope, with random effects",
        ),
        "slope_margin": estimates("± 95%", margin, margin, "", hint="It allows the cohorts to differ"),
        "q": p_values("Pooled q", logarithms(meta["q"]), hint="Tests that no cohort has an effect"),
        "i2": percents("I²", meta["i2"], 0, hint="The share of the slopes' spread that is beyond chance"),
        "q_heterogeneity": p_values(
            "Differ q", logarithms(meta["q_heterogeneity"]), hint="Tests that the slopes are equal"
        ),
    }
    return {role: column.having(axis="feature", name=role) for role, column in columns.items()}


def _cohort_column(title: str, view: View, chosen: Booleans) -> Column:
    """How many cohorts are chosen for each row and, if the result has few, which. `chosen` is (cohort, row)."""
    name, counts = title.lower().replace(" ", "_"), chosen.sum(axis=0)
    if len(view.cohorts) > _MOST_NAMED_COHORTS:
        return numbers(title, counts, name=name, hint="Cohorts. A click on the gene shows which")
    cohorts = np.array(view.cohorts, object)
    return words(title, [f"{row.sum()}: {', '.join(cohorts[row])}" if row.any() else "" for row in chosen.T], name=name)
