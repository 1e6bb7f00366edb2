"""The methods paragraph says what was done, and nothing else."""

import numpy as np
import pytest

from daskglobal.findings.hits.table import hits_table
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import View
from daskglobal.reporting.methods import methods
from tests.findings.effects import result_with
from tests.findings.summaries.handmade import colon_and_breast
from tests.plots.handmade import with_effects


def paragraph(result, **settings):
    result.attrs["settings"] |= settings
    selection = Selection.by_fdr(View.of(result))
    return methods(selection, hits_table(selection).table, pooled=False)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"adjust": ["age"]}, "permutations of the residuals of a robust (Huber) fit"),
        ({"family": "binomial", "strata": "site"}, "permutations of the null model's Pearson residuals within strata"),
        ({"family": "cox", "adjust": ["age"]}, "permutations of the null model's martingale residuals"),
        ({"adjust": ["age"], "adjust_by_cohort": {"breast": ["pam50"]}}, "adjusted for age, and for pam50 in breast"),
        ({"hidden_factors": 10}, "10 hidden factors: the leading principal components of the standardised expression"),
        ({"min_expressed": 0.2}, "above their minimum in at least 20% of a cohort's patients"),
        ({"min_expressed": 0.2, "expressed_above": 5.5}, "above 5.5 in"),
        ({"deep": False}, "permutation p-value (q_perm)"),
    ],
)
def test_a_setting_is_stated_only_where_it_was_used(settings, words):
    assert words in paragraph(with_effects(), **settings)
    assert words not in paragraph(with_effects())


def test_splitting_and_its_bounds_are_stated_only_where_it_ran():
    result = with_effects()
    result["log10_p_deep_se"][0, 0, 0] = np.inf
    assert "multilevel splitting. For 1 test that did not settle, it is an upper bound." in paragraph(result)
    assert "splitting" not in paragraph(result, deep=False)


@pytest.mark.parametrize(("q", "stated"), [(0.01, True), (np.nan, False)])
def test_a_conditional_test_is_said_to_decide_the_calls_only_where_it_has_numbers(q, stated):
    result = result_with({"q_deep": [[[0.01, 0.01, q]]]}, tests=("cn", "me", "me_given_cn"))
    assert ("the conditional test gave that sign" in paragraph(result)) == stated


def test_a_result_of_the_first_release_claims_nothing_newer():
    old = paragraph(colon_and_breast(permutations=9999).assign_attrs(version="0.1.0"), adjust=["age"])
    assert "daskglobal 0.1.0" in old
    assert "least-squares residuals (Freedman–Lane)" in old
    for newer in ("splitting", "Huber", "restricted maximum likelihood", "HC3", "flagged"):
        assert newer in paragraph(with_effects(), adjust=["age"])
        assert newer not in old


def test_levels_and_those_left_out_are_counted_once_for_their_cohort():
    result = with_effects(["brca:A", "brca:B", "brca:C"])
    left_out = {"not in me": ["p", "q"], "of normal tissue in cn": ["n"], "with no value for pam50": list("wxyz")}
    for attrs in result.attrs["cohorts"].values():
        attrs |= {"parent": "brca", "left_out": left_out}
    result.attrs["split"] = {"brca": {"small_levels": {"Normal": 5}, "without_level": 4}}
    text = paragraph(result, split_by="pam50")
    assert "the levels of pam50 in brca" in text
    assert "brca:Normal (5 patients)" in text
    assert "No level was known for 4 patients" in text
    assert "2 patients who lacked a layer or a clinical value and 1 sample of normal tissue." in text
