"""Which features each test selects, and which tests cannot say."""

import functools
import math
from collections import defaultdict
from collections.abc import Sequence
from numbers import Real

import numpy as np

from daskglobal.arraytypes import Booleans, Floats
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.errors import InputError, counted, listing, unknown
from daskglobal.findings.metadata import best_q_column
from daskglobal.findings.view import View
from daskglobal.notes import note
from daskglobal.stats.combinations import ANALYTIC_ONLY, PERMUTATION_ONLY
from daskglobal.stats.problem import GIVEN

COLUMNS = ("p", "q", "q_by", "p_perm", "q_perm", "q_perm_by", "p_random", "p_deep", "q_deep")
_USUAL_THRESHOLDS = {"p": 0.001, "q": 0.05}  # The paper's for p-values.


def probability(name: str, value: object) -> float:
    """A threshold, checked."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= 1:
        raise InputError(f"{name} is {value!r}. Give a number above 0 and at most 1, such as 0.001.")
    return float(value)


def check_column(column: object) -> None:
    if column is not None and not (isinstance(column, str) and column in COLUMNS):
        raise unknown("column of p-values or q-values called", column, COLUMNS)


class Selection:
    """A threshold on one column of a result. A test without a number neither selects a feature nor passes it over."""

    def __init__(
        self, view: View, column: str | None = None, threshold: float | None = None, *, about: Sequence[str] = ()
    ) -> None:
        """`about` names the tests for which a column is to be chosen. By default the sets, if there are any."""
        check_column(column)
        self.view = view
        usual = _USUAL_THRESHOLDS[(column or "p")[0]]
        self.threshold = usual if threshold is None else probability("The threshold", threshold)
        self.column = column or self._best_column(about or view.sets or view.tests)

    @classmethod
    def by_fdr(cls, view: View, column: str | None = None, threshold: float | None = None) -> "Selection":
        """Unless a column is given, select by the best false discovery rate that the result has."""
        return cls(view, best_q_column(view) if column is None else column, threshold)

    def __str__(self) -> str:
        return f"{self.column} ≤ {self.threshold:g}"

    def _best_column(self, tests: Sequence[str]) -> str:
        """Permutation p-values hold whatever the response's distribution, so they are used wherever they can be."""
        if not self.view.has("p_perm"):
            return "p"
        reached = all(1 / (1 + self.view.permutations(cohort)) <= self.threshold for cohort in self.view.cohorts)
        needed = any(test in PERMUTATION_ONLY for test in tests)
        return "p_perm" if needed or (reached and not set(tests) & set(ANALYTIC_ONLY)) else "p"

    @property
    def _is_deep(self) -> bool:
        """Whether the column goes below the permutations' floor. With --no-deep, `p_deep` is just `p_perm`."""
        return self.column.endswith("_deep") and bool(self.view.settings.get("deep", True))

    @property
    def _is_permuted(self) -> bool:
        return "_perm" in self.column or "_deep" in self.column

    @property
    def misses_conditional_tests(self) -> bool:
        """Whether the column is one of permutations, which `A_given_B` went without."""
        return self._is_permuted and not self.view.permutes_conditional_tests

    def _why_unreachable(self, cohort: str) -> str | None:
        """Why the column cannot reach the threshold in a cohort, or None if it can."""
        if self.column == "p_random":
            draws, noun = int(self.view.settings.get("random_sets", 0)), "random set"
        elif self._is_permuted:
            draws, noun = self.view.permutations(cohort), "permutation"
        else:
            return None
        if not draws:
            return f"there is no {self.column} without {noun}s"
        if self._is_deep or 1 / (1 + draws) <= self.threshold:
            return None
        return f"{self.column} cannot fall below {1 / (1 + draws):.3g} with {counted(draws, noun)}"

    @functools.cached_property
    def values(self) -> Floats:
        """The column by (cohort, feature, test), with NaN for the cohorts in which it cannot reach the threshold."""
        reasons = [self._why_unreachable(cohort) for cohort in self.view.cohorts]
        if all(reasons):
            raise InputError(
                f"Nothing can be selected at {self}: {reasons[0]}. Choose another column, such as p, "
                f"or scan again with {max(math.ceil(1 / self.threshold) - 1, 1):,} or more."
            )
        unreachable = np.array([reason is not None for reason in reasons])
        return np.where(unreachable[:, None, None], np.nan, self.view[self.column])

    @functools.cached_property
    def tested(self) -> Booleans:
        """(cohort, feature, test)"""
        return ~np.isnan(self.values)

    @functools.cached_property
    def selected(self) -> Booleans:
        """(cohort, feature, test)"""
        return self.values <= self.threshold

    def why_untested(self, cohort: str, test: str) -> str | None:
        """Why a test has no number for any feature of a cohort, or None if it has some."""
        if self.tested[self.view.cohorts.index(cohort), :, self.view.tests.index(test)].any():
            return None
        if reason := self._why_unreachable(cohort):
            return reason
        if test in PERMUTATION_ONLY and not self._is_permuted:
            return f"{self.column} is not defined for it, and p_perm is"
        if test in ANALYTIC_ONLY and self._is_permuted:
            return f"{self.column} is not defined for it, and p is"
        sets, layers = self.view.settings.get("sets", {}), self.view.cohort_attrs(cohort).get("layers")
        for name in test.split(GIVEN):
            if name in sets and layers is not None and (layer := SetSpec.parse(name, sets[name]).layer) not in layers:
                return f"there is no {layer} layer"
        if GIVEN in test and self.misses_conditional_tests:
            return f"{self.column} is not defined for it, and p is"
        return f"{self.column} is not defined for any feature (see status)"

    def require(self, cohort: str, test: str) -> None:
        """Refuse a question that the test cannot answer."""
        if reason := self.why_untested(cohort, test):
            raise InputError(
                f"{test} cannot be judged at {self} in {cohort}: {reason}. Choose another test, cohort or column."
            )

    def notes(self) -> list[str]:
        """What a reader of the counts must know."""
        untested = defaultdict(list)
        for test in self.view.tests:
            for cohort in self.view.cohorts:
                if reason := self.why_untested(cohort, test):
                    untested[test, reason].append(cohort)
        lines = [f"{test} is not counted in {listing(where)}: {reason}." for (test, reason), where in untested.items()]
        return lines + self._notes_on_few_permutations()

    def _notes_on_few_permutations(self) -> list[str]:
        """A q-value is p × tested / rank, so a few features at the smallest permutation p-value cannot be selected."""
        if self.column[0] != "q" or not self._is_permuted or self._is_deep:
            return []
        lines = []
        for at, cohort in enumerate(self.view.cohorts):
            permutations, tested = self.view.permutations(cohort), self.tested[at].sum(0)
            fewest = tested / ((1 + permutations) * self.threshold)
            if self.column == "q_perm_by":
                fewest = fewest * [np.sum(1 / np.arange(1, 1 + count)) for count in tested]
            stuck = (fewest > 1) & ~self.selected[at].any(0)
            lines += [
                f"{self.view.tests[test]} selects nothing in {cohort}, but with {counted(permutations, 'permutation')}"
                f" {self} selects at least {math.ceil(fewest[test]):,} features or none. More may find a few."
                for test in np.flatnonzero(stuck)
            ]
        return lines

    def log_notes(self) -> None:
        """Say how features were selected, and repeat the scan's warnings."""
        for line in [f"Selecting at {self}.", *self.notes()]:
            note(line)
        self.view.log_warnings()
