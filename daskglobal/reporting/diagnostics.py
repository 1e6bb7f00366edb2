"""What the report's tables hold."""

from typing import Any

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Array
from daskglobal.findings.selection import Selection
from daskglobal.findings.summaries.across import driver_codes
from daskglobal.findings.summaries.calibration import calibration
from daskglobal.findings.view import View
from daskglobal.reporting.columns import Column, Table, numbers, p_values, percents, words

MOST_HITS = 250_000  # About 5 MB of the page.
_SHARES = {
    "tested": ("Tested", "Features with a number"),
    "selected": ("Selected", ""),
    "share_selected": ("Share", "Of the tested features"),
    "compared": ("Compared", "Tested features for which joint joins two sets or more. The next columns count these"),
    "joint_overlap": ("Overlap", "Of joint's hits, the share that this test selects too"),
    "joint_new": ("New by joint", "Of joint's hits, the share that this test misses"),
    "dilution": ("Dilution", "Of this test's hits, the share that joint misses"),
    "joint_only": ("Joint only", "Features that joint selects and no set does"),
}


def strength(view: View) -> Array:
    """log₁₀ of the analytic p-value, or of the permutation p-value for a test that has no other."""
    return np.where(np.isnan(view["log10_p"]), np.log10(view["p_perm"]), view["log10_p"])


def _logarithm(values: Any) -> Any:
    with np.errstate(divide="ignore"):
        return np.log10(values)


def hits_table(selection: Selection) -> Table:
    """A row for each cohort and feature that any test selects, the strongest first."""
    view = selection.view
    cohort, feature = np.nonzero(selection.selected.any(-1))
    evidence = np.nan_to_num(strength(view)[cohort, feature], nan=1)
    order = np.argsort(evidence.min(1), kind="stable")[:MOST_HITS]
    cohort, feature, evidence = cohort[order], feature[order], evidence[order]

    columns = _feature_columns(view)
    if len(view.cohorts) > 1:
        columns.append(Column("Cohort", view.cohorts, cohort))
    if len(view.sets) > 1 and not view.dropped_sets:
        codes, labels = driver_codes(selection)
        columns.append(Column("Driver", labels, codes[cohort, feature], hint="The sets that select it, or joint alone"))
    logs = view["log10_p"] if selection.column == "p" else _logarithm(selection.values)
    for at, test in enumerate(view.tests):
        shown = np.where(selection.tested[cohort, feature, at], logs[cohort, feature, at], np.nan)
        columns.append(p_values(test, shown, hint=selection.column, marked=selection.selected[cohort, feature, at]))
    best = evidence.argmin(1)
    if selection.column != "p":
        smallest = np.fmin.reduce(view["log10_p"][cohort, feature], axis=1)
        columns.append(p_values("Best p", smallest, hint="The smallest analytic p-value, by which the rows are ranked"))
    direction = view["direction"][cohort, feature, best]
    columns.append(numbers("Direction", direction, "+.2f", digits=2, hint="Of the strongest test, from −1 to 1"))
    columns.append(words("Lead", view["lead"][cohort, feature, best], hint="The strongest test's lead covariate"))
    return Table(columns, feature)


def recurrence_table(view: View, recurring: pd.DataFrame) -> Table:
    """The features that some cohort selects."""
    columns = [
        *_feature_columns(view),
        numbers("Selected in", recurring["selected"], hint="Cohorts"),
        numbers("Tested in", recurring["tested"], hint="Cohorts"),
    ]
    combined = {"Combined p": recurring["log10_p"], "Combined p_perm": _logarithm(recurring["p_perm"])}
    columns += [p_values(title, logs.to_numpy()) for title, logs in combined.items() if logs.notna().any()]
    return Table(columns, view.features.index.get_indexer(recurring.index))


def _feature_columns(view: View) -> list[Column]:
    features = view.features
    differing = view.feature_names != features.index
    if differing.mean() > 0.5:
        columns = [words("Gene", view.feature_names), words("Feature", features.index)]
    else:
        columns = [
            words("Feature", np.where(differing, features.index + " (" + view.feature_names + ")", features.index))
        ]
    if (features["arm"] != "").any():
        columns.append(words("Arm", features["arm"], sort=False))
    if (features["chrom"] != "").any():
        loci = [f"{chrom}:{at:,}" if chrom else "" for chrom, at in features[["chrom", "position"]].to_numpy()]
        places = words("Position", loci, sort=False)
        columns.append(Column(places.title, places.texts, places.codes, numeric=True))
    return [column.of_features() for column in columns]


def shares_table(shares: pd.DataFrame) -> Table:
    columns = [words(name.capitalize(), shares.index.get_level_values(name), sort=False) for name in shares.index.names]
    also = {
        name: (f"Also {name[5:]}", f"Of this test's hits that {name[5:]} tested, the share that it selects too")
        for name in shares
        if name.startswith("also_")
    }
    for name, (title, hint) in (_SHARES | also).items():
        if name in shares:
            kind = numbers if shares[name].dtype == "Int64" else percents
            columns.append(kind(title, shares[name], hint=hint))
    return Table(columns)


def calibration_table(view: View, level: float) -> Table:
    table = calibration(view, level)
    return Table(
        [
            words("Cohort", table["cohort"], sort=False),
            words("Test", table["test"], sort=False),
            numbers("Tested", table["tested"]),
            numbers("By chance", table["by_chance"], ",.1f", digits=1, hint="The hits expected with no association"),
            numbers(f"p ≤ {level:g}", table["analytic"]),
            numbers(f"p_perm ≤ {level:g}", table["permuted"]),
            numbers("Null share", table["null_share"], ".2f", digits=2, hint="Twice the share of p-values above ½"),
        ]
    )


def cohorts_table(view: View) -> Table:
    facts = [view.cohort_attrs(cohort) for cohort in view.cohorts]
    left_out = [sum(map(len, each.get("left_out", {}).values())) for each in facts]
    return Table(
        [
            words("Cohort", view.cohorts, sort=False),
            numbers("Samples", [len(each["samples"]) if "samples" in each else np.nan for each in facts]),
            numbers("Left out", left_out, hint="Sample names, over all layers"),
            numbers("Permutations", [view.permutations(cohort) for cohort in view.cohorts]),
            words("Layers", [", ".join(each.get("layers", ())) for each in facts]),
            words("Confounders", ["; ".join(each.get("confounders", ())) for each in facts]),
        ]
    )


def status_table(view: View) -> Table:
    """For each cohort and test, how many features have each status."""
    status = view["status"]
    codes, names = pd.factorize(status.ravel())
    codes = codes.reshape(status.shape)
    columns = [
        Column("Cohort", view.cohorts, np.repeat(np.arange(len(view.cohorts)), len(view.tests))),
        Column("Test", view.tests, np.tile(np.arange(len(view.tests)), len(view.cohorts))),
    ]
    by_name = sorted(enumerate(map(str, names)), key=lambda pair: (pair[1] != "ok", pair[1]))
    return Table(columns + [numbers(name, (codes == code).sum(1).ravel()) for code, name in by_name])
