"""Each set's call for a gene: positive, negative, mixed or indirect."""

import itertools

import numpy as np

from daskglobal.arraytypes import Booleans, Strings
from daskglobal.errors import listing
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import View
from daskglobal.stats.problem import GIVEN

CLEAR_DIRECTION = 0.5  # Beyond it, three quarters of the statistic come from associations of one sign.


def conditional_tests(view: View, name: str) -> dict[str, int]:
    """For each set on which the result conditions this one, that test's place among the tests."""
    prefix = name + GIVEN
    return {test.removeprefix(prefix): at for at, test in enumerate(view.tests) if test.startswith(prefix)}


def set_calls(selection: Selection) -> dict[str, Strings]:
    """Each set's calls, by (cohort, feature). A gene that the set does not select has an empty call."""
    view = selection.view
    explained_away: dict[tuple[str, str], Booleans] = {
        (name, other): selection.selected[..., view.tests.index(name)]
        & selection.tested[..., at]
        & ~selection.selected[..., at]
        for name in view.sets
        for other, at in conditional_tests(view, name).items()
    }
    calls = {name: _directions(selection, name) for name in view.sets}
    for (name, _), where in explained_away.items():
        calls[name][where] = "indirect"
    for (name, other), where in explained_away.items():
        if (other, name) in explained_away:  # The data cannot say which of the two sets acts.
            calls[name][where & explained_away[other, name]] = "mixed"
    return calls


def _directions(selection: Selection, name: str) -> Strings:
    """The calls by direction alone, which the conditional tests give wherever they have a number."""
    view = selection.view
    own, conditional = view.tests.index(name), list(conditional_tests(view, name).values())
    tested, direction = selection.tested[..., conditional], view["direction"]
    calls = np.full(direction.shape[:2], "mixed", object)
    for call, sign in (("positive", 1), ("negative", -1)):
        all_agree = ((sign * direction[..., conditional] > CLEAR_DIRECTION) | ~tested).all(axis=-1)
        calls[np.where(tested.any(axis=-1), all_agree, sign * direction[..., own] > CLEAR_DIRECTION)] = call
    calls[~selection.selected[..., own]] = ""
    return calls


def unadjusted_notes(selection: Selection) -> list[str]:
    """A sentence for each set whose calls take no account of another set."""
    view, notes = selection.view, []
    has_numbers = np.asarray(selection.tested.any(axis=1))  # (cohort, test)
    for name, other in itertools.permutations([*view.sets, *view.dropped_sets], 2):
        if name not in view.sets:
            continue
        subject, at = f"The calls for {name} are not adjusted for {other}", conditional_tests(view, name).get(other)
        if at is None:
            notes.append(f"{subject}. To adjust them, scan with --test {name}{GIVEN}{other}.")
        elif (lacking := has_numbers[:, view.tests.index(name)] & ~has_numbers[:, at]).any():
            remedy = " To adjust them, select by --column q." * selection.misses_conditional_tests
            notes.append(f"{subject} in {listing(itertools.compress(view.cohorts, lacking))}.{remedy}")
    return notes
