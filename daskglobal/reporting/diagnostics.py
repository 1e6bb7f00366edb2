"""The report's tables on the scan itself: how its tests compare, their calibration, its samples and its statuses."""

import numpy as np
import pandas as pd

from daskglobal.findings.summaries.calibration import calibration
from daskglobal.findings.view import View
from daskglobal.reporting.columns import Column, numbers, percents, words
from daskglobal.reporting.tables import Table
from daskglobal.stores.study.samples import count_left_out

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


def shares_table(view: View, shares: pd.DataFrame) -> Table:
    """The table of `summary`, without the tests that a cohort lacks, or that only repeat its one set."""
    cohorts, tests = (shares.index.get_level_values(level) for level in ("cohort", "test"))
    tested, is_set = (shares["tested"] > 0).to_numpy(bool), tests.isin(view.sets)
    n_sets = pd.Series(tests[tested & is_set]).groupby(cohorts[tested & is_set]).nunique()
    shares = shares[tested & (is_set | (n_sets.reindex(cohorts) > 1).to_numpy() | bool(view.dropped_sets))]
    columns = [words(name.capitalize(), shares.index.get_level_values(name), sort=False) for name in shares.index.names]
    also = {
        f"also_{name}": (f"Also {name}", f"Of this test's hits that {name} tested, the share that it selects too")
        for name in view.sets
    }
    for name, (title, hint) in (_SHARES | also).items():
        if name in shares and shares[name].notna().any():
            is_count = shares[name].dtype == "Int64"
            columns.append(
                numbers(title, shares[name], hint=hint) if is_count else percents(title, shares[name], hint=hint)
            )
    return Table(columns)


def calibration_table(view: View, level: float) -> Table:
    table = calibration(view, level)
    return Table(
        [
            words("Cohort", table["cohort"], sort=False),
            words("Test", table["test"], sort=False),
            numbers("Tested", table["tested"]),
            numbers("By chance", table["by_chance"], ",.1f", decimals=1, hint="The hits expected with no association"),
            numbers(f"p ≤ {level:g}", table["analytic"]),
            numbers(f"p_perm ≤ {level:g}", table["permuted"]),
            numbers("Null share", table["null_share"], ".2f", decimals=2, hint="Twice the share of p-values above ½"),
        ]
    )


def cohorts_table(view: View) -> Table:
    attrs = [view.cohort_attrs(cohort) for cohort in view.cohorts]
    left_out = [count_left_out(each.get("left_out", {})) for each in attrs]
    counts = {
        "Patients left out": ("patients_lost", "For want of a layer or a value"),
        "Not chosen": ("patients_not_chosen", "Patients outside the chosen subgroup"),
        "Normals": ("normals", "Samples of normal tissue, which are not tested"),
        "Repeats": ("repeats", "Further tumours or aliquots of a patient"),
    }
    return Table(
        [
            words("Cohort", view.cohorts, sort=False),
            numbers("Patients", [len(each["samples"]) if "samples" in each else np.nan for each in attrs]),
            *(
                numbers(title, [getattr(each, field) for each in left_out], hint=hint)
                for title, (field, hint) in counts.items()
            ),
            numbers("Permutations", [view.permutations(cohort) for cohort in view.cohorts]),
            words("Layers", [", ".join(each.get("layers", ())) for each in attrs]),
            words("Confounders", ["; ".join(each.get("confounders", ())) for each in attrs]),
        ]
    )


def status_table(view: View) -> Table:
    """For each cohort and set, how many features have each status."""
    status = view["status"][..., [view.tests.index(name) for name in view.sets]]
    codes, names = pd.factorize(status.ravel())
    codes = codes.reshape(status.shape)
    columns = [
        Column("Cohort", view.cohorts, np.repeat(np.arange(len(view.cohorts)), len(view.sets))),
        Column("Set", view.sets, np.tile(np.arange(len(view.sets)), len(view.cohorts))),
    ]
    ok_first = sorted(enumerate(map(str, names)), key=lambda pair: (pair[1] != "ok", pair[1]))
    return Table(columns + [numbers(name, (codes == code).sum(1).ravel()) for code, name in ok_first])
