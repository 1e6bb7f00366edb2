"""The paper's proportions: what each test selects, and how the tests overlap."""

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.errors import InputError, counted, listing, unknown
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import View
from daskglobal.genome.chromosomes import chromosome_order
from daskglobal.notes import note
from daskglobal.stores.result.dataset import ResultLike

_GROUPINGS = ("arm", "chrom")


def summary(
    result: ResultLike, *, by: str | None = None, column: str | None = None, threshold: float | None = None
) -> pd.DataFrame:
    """Count what each test selects in each cohort, and compare the tests.

    Args:
        result: A result or its path.
        by: `arm` or `chrom` for a row in each. By default, the whole genome.
        column: The p-values or q-values that select: `p`, `q`, `q_by`, `p_perm`, `q_perm`, `q_perm_by`, `p_random`,
            `p_deep` or `q_deep`. By default `p_perm` if every cohort's permutations reach the threshold, and otherwise
            `p`.
        threshold: The largest value that is selected. By default 0.001 for p-values and 0.05 for q-values.

    Returns:
        One row for each cohort, arm and test. What cannot be counted is missing, never 0.

        - `tested`, `selected`, `share_selected`: features with a number, those selected, and their ratio.
        - `compared`: tested features for which `joint` joins two sets or more. The next five count only these.
        - `joint_overlap`: of those that `joint` selects, the share that this test selects too.
        - `joint_new`: the rest of them, which are `joint`'s new discoveries.
        - `dilution`: of those that this test selects, the share that `joint` does not.
        - `joint_only`, `joint_only_share`: those that `joint` selects and no set does, and their share of its hits.
        - `also_<set>`: of those that this test selects and that set tested, the share that the set selects too.

    Example:
        >>> table = dg.summary("daskglobal-demo/result.zarr", column="q_deep")
        >>> print(table.loc[("cohort_a", "copy_number"), "tested"])
        1500
    """
    selection = Selection(View.of(result), column, threshold)
    table = shares(selection, by)
    selection.log_notes()
    view = selection.view
    if "joint" in view.tests and view.dropped_sets:
        note(f"Nothing is compared with joint, since the result was cut and lacks {listing(view.dropped_sets)}.")
    if by and (unplaced := int((view.features[by] == "").sum())):
        note(f"Left out {counted(unplaced, 'feature')} with no {by}.")
    return table


def shares(selection: Selection, by: str | None) -> pd.DataFrame:
    """The table that `summary` describes."""
    return shares_and_totals(selection, by)[0]


def shares_and_totals(selection: Selection, by: str | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """That table, and the denominator of each of its shares."""
    view = selection.view
    groups = _groups(view, by)
    tested, selected = selection.tested, selection.selected
    columns: dict[str, Floats] = {}
    totals: dict[str, Floats] = {}

    def count(features: Booleans) -> Floats:
        """From (cohort, feature, test) to (cohort, group, test)."""
        return np.stack([features[:, members].sum(1) for members in groups.values()], axis=1).astype(float)

    def add_share(name: str, among: Booleans, counted_features: Booleans) -> None:
        totals[name] = count(among)
        columns[name] = count(among & counted_features) / np.where(totals[name] > 0, totals[name], np.nan)

    def column_of(test: str, features: Booleans) -> Booleans:
        return features[..., [view.tests.index(test)]]

    def is_test(test: str) -> Booleans:
        return np.array([name == test for name in view.tests])

    columns["tested"] = count(tested)
    columns["selected"] = np.where(columns["tested"] > 0, count(selected), np.nan)
    add_share("share_selected", tested, selected)
    if "joint" in view.tests and not view.dropped_sets:
        sets = [view.tests.index(name) for name in view.sets]
        # With one set, joint is that set's test, and their agreement would say nothing.
        compared = tested & column_of("joint", tested) & (tested[..., sets].sum(-1, keepdims=True) > 1)
        by_joint, not_joint = compared & column_of("joint", selected), ~is_test("joint")
        by_no_set = selected[..., sets].sum(-1, keepdims=True) == 0
        columns["compared"] = count(compared)
        add_share("joint_overlap", by_joint & not_joint, selected)
        add_share("joint_new", by_joint & not_joint, ~selected)
        add_share("dilution", compared & selected & not_joint, ~by_joint)
        columns["joint_only"] = np.where(~not_joint & (columns["compared"] > 0), count(by_joint & by_no_set), np.nan)
        add_share("joint_only_share", by_joint & ~not_joint, by_no_set)
    if len(view.sets) > 1:
        is_set = np.isin(view.tests, view.sets)
        for name in view.sets:
            by_other_set = selected & column_of(name, tested) & is_set & ~is_test(name)
            add_share(f"also_{name}", by_other_set, column_of(name, selected))

    levels = {"cohort": view.cohorts, **({by: list(groups)} if by else {}), "test": view.tests}
    # Explicit codes keep the result's order, in which pandas then selects and unstacks.
    codes = np.indices([len(labels) for labels in levels.values()]).reshape(len(levels), -1)
    index = pd.MultiIndex(list(levels.values()), list(codes), names=list(levels))
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
    table = table.astype({name: "Int64" for name in ("tested", "selected", "compared", "joint_only") if name in table})
    table.attrs = {"column": selection.column, "threshold": selection.threshold}
    return table, pd.DataFrame({name: values.ravel() for name, values in totals.items()}, index)


def _groups(view: View, by: str | None) -> dict[str, Integers | slice]:
    """Each group's features, in the genome's order."""
    if by is None:
        return {"": slice(None)}
    if by not in _GROUPINGS:
        raise unknown("grouping called", by, _GROUPINGS)
    members = view.features.groupby(by).indices
    names = sorted(set(members) - {""}, key=lambda name: (chromosome_order(name[:-1] if by == "arm" else name), name))
    if not names:
        missing = "arm, for want of positions or of centromeres" if by == "arm" else "chromosome"
        raise InputError(f"No feature of this result has a known {missing}. Summarise it whole.")
    return {name: members[name] for name in names}
