"""Planted swaps, rings, duplicates and strangers."""

import numpy as np
import pytest

from daskglobal.findings.checks.identity import identify
from daskglobal.findings.checks.sex import compare_sex
from tests.findings.checks.conftest import tumours


def test_swaps_and_rings_are_named_and_the_rest_confirmed_despite_gaps():
    expression, copy_number = tumours()
    owner = np.arange(60)
    owner[[3, 9]], owner[[20, 30, 40]] = [9, 3], [30, 40, 20]
    expression[::7, ::5], copy_number[::9, 1::4] = np.nan, np.nan
    found = identify(expression[:, owner], copy_number)
    assert found.rings == [[3, 9], [20, 30, 40]]
    assert found.best_match.tolist() == owner.tolist()
    assert found.verdict.tolist() == np.where(owner == np.arange(60), "confirmed", "mismatch").tolist()


def test_flat_genomes_are_undecided_whether_or_not_they_are_swapped():
    expression, copy_number = tumours(flat=range(10))
    expression[:, [0, 1]] = expression[:, [1, 0]]
    assert identify(expression, copy_number).verdict.tolist() == ["undecided"] * 10 + ["confirmed"] * 50


def test_a_duplicate_and_a_stranger_are_mismatches_in_no_ring():
    expression, copy_number = tumours()
    expression[:, 4], expression[:, 8] = expression[:, 5], tumours(seed=1)[0][:, 0]
    found = identify(expression, copy_number)
    assert np.flatnonzero(found.verdict != "confirmed").tolist() == [4, 8]
    assert (found.verdict[[4, 8]].tolist(), found.best_match[4], found.rings) == (["mismatch"] * 2, 5, [])


@pytest.mark.parametrize("seed", range(5))
def test_among_thousands_of_unrelated_features_no_label_is_confirmed(seed):
    found = identify(*np.random.default_rng(seed).normal(size=(2, 5000, 40)))
    assert not found.anything_matches
    assert set(found.verdict) == {"undecided"}


@pytest.mark.parametrize("shape", [(1, 1), (5, 2), (1, 30)])
def test_too_little_data_decides_nothing(shape):
    assert set(identify(np.ones(shape), np.full(shape, np.nan)).verdict) == {"undecided"}


@pytest.mark.parametrize("scale", [lambda values: values, lambda values: np.round(2**values)], ids=["log", "counts"])
def test_an_expressed_marker_contradicts_a_sex_and_a_lost_one_does_not(scale):
    rng = np.random.default_rng(0)
    recorded = np.array(["female"] * 10 + ["male"] * 10, object)
    is_male = recorded == "male"
    is_male[[0, 10]] = True, False
    xist, y_genes = 8.0 * ~is_male + rng.uniform(size=(1, 20)), 7.0 * is_male + rng.uniform(size=(3, 20))
    xist[:, 1], y_genes[:, 11], y_genes[0, 12] = 0, 0, np.nan
    y_genes[:, 13] = 3.2  # Lost from most cells.
    verdicts = compare_sex(recorded, scale(xist), scale(y_genes))["verdict"].tolist()
    assert verdicts == ["mismatch", "undecided", *["confirmed"] * 8] * 2


def test_a_cohort_of_one_sex_is_not_split_in_two():
    noise = np.random.default_rng(0).normal(size=(4, 100))
    assert set(compare_sex(np.full(100, "female", object), 8 + noise[:1], noise[1:])["verdict"]) == {"undecided"}
