"""What `check` found, in the few words for which the first screen has room."""

from dataclasses import dataclass, field

import pandas as pd

from daskglobal.findings.checks.identity import CONFIRMED, MISMATCH
from daskglobal.findings.checks.record import Check
from daskglobal.findings.view import View


@dataclass(frozen=True)
class CohortCheck:
    identity: str
    is_alarming: bool
    decoys: dict[str, float]  # By set, the share of features that are hits with a distant window.


@dataclass(frozen=True)
class CheckSummary:
    """It is empty without a check."""

    cohorts: dict[str, CohortCheck] = field(default_factory=dict)  # A level has the check of its whole cohort.
    hidden_factors: list[int] = field(default_factory=list)  # With how many the decoys' shares were found.
    warnings: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)


def summarise_check(view: View, check: Check | None) -> CheckSummary:
    if check is None:
        return CheckSummary()
    by_parent, used = {}, set()
    for parent in check.cohorts:
        decoys = check.decoys[check.decoys["cohort"] == parent].dropna(subset="decoy")
        # The scan's own number of factors, or else the most below it that the check tried.
        factors = decoys["hidden_factors"].where(lambda tried: tried <= view.settings.get("hidden_factors", 0)).max()
        used |= set() if pd.isna(factors) else {int(factors)}
        shares = decoys[decoys["hidden_factors"] == factors].set_index("set")["decoy"].to_dict()
        by_parent[parent] = CohortCheck(*_identity(check.identity[check.identity["cohort"] == parent]), shares)
    # The page shows the scan's own warnings too, and a check gives the same one on the hidden factors.
    shown = {(view.parent(name), text) for name in view.cohorts for text in view.cohort_attrs(name).get("warnings", ())}
    warnings = [item for item in check.advice if item.warning and (item.cohort, item.text) not in shown]
    return CheckSummary(
        {cohort: by_parent[view.parent(cohort)] for cohort in view.cohorts if view.parent(cohort) in by_parent},
        sorted(used),
        [f"Check of {item.cohort}: {item.text}" for item in warnings],
        [f"{item.cohort}: {item.text}" for item in check.advice if not item.warning],
    )


def _identity(verdicts: pd.DataFrame) -> tuple[str, bool]:
    """A phrase on one cohort's samples, and whether it is a cause for alarm. One set's mismatch outweighs the rest."""
    if verdicts.empty:
        return "not compared", False
    if mismatched := verdicts["sample"][verdicts["verdict"] == MISMATCH].nunique():
        return f"{mismatched:,} mismatched", True
    confirmed = verdicts["sample"][verdicts["verdict"] == CONFIRMED].nunique()
    return f"{confirmed:,} of {verdicts['sample'].nunique():,} confirmed", not confirmed
