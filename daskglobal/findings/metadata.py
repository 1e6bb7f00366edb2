"""What can be said of a result without its values, and so without xarray."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

from daskglobal.notes import with_cohort_names
from daskglobal.stats.families import FAMILIES


class ResultMetadata:
    """A result's attributes, its cohorts, and the names of its variables."""

    def __init__(self, attrs: Mapping[Any, Any], cohorts: list[str], variables: Collection[Hashable]) -> None:
        self.attrs, self.cohorts, self.variables = attrs, cohorts, variables
        self.settings: dict[str, Any] = attrs.get("settings", {})

    def has(self, variable: str) -> bool:
        return variable in self.variables

    def cohort_attrs(self, cohort: str) -> dict[str, Any]:
        """What the scan recorded about a cohort. It is empty if xarray has dropped it, as `concat` does."""
        return dict(self.attrs.get("cohorts", {}).get(cohort, {}))

    def permutations(self, cohort: str) -> int:
        return int(self.cohort_attrs(cohort).get("permutations", 0))

    @property
    def permutes_conditional_tests(self) -> bool:
        """Whether `A_given_B` was permuted wherever the other tests were."""
        family = self.settings.get("family", "gaussian")
        asked = self.settings.get("permutations") is not None and self.attrs.get("version") != "0.1.0"
        return family == "gaussian" or (asked and not FAMILIES[family].why_not_permute_adjusted)

    def warnings(self) -> list[str]:
        """The warnings that the scan recorded for whoever reads its result."""
        return with_cohort_names({cohort: self.cohort_attrs(cohort).get("warnings", ()) for cohort in self.cohorts})


def best_q_column(result: ResultMetadata) -> str:
    """`q_deep` if every scanned cohort has it, else `q_perm`, else the analytic `q`."""
    scanned = [cohort for cohort in result.cohorts if result.cohort_attrs(cohort).get("layers") != []]
    if not result.has("q_perm") or not all(result.permutations(cohort) for cohort in scanned):
        return "q"
    return "q_deep" if result.has("q_deep") and result.settings.get("deep", True) else "q_perm"
