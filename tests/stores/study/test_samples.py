import numpy as np
import pytest

from daskglobal.stores.study.samples import match_names


def matched(**layers):
    matching = match_names(layers)
    picked = zip(*(np.array(names)[matching.columns[layer]].tolist() for layer, names in layers.items()), strict=True)
    return dict(zip(matching.names, picked, strict=True)), matching.left_out


def test_samples_match_by_name_whatever_their_order():
    pairs, left_out = matched(a=["s3", "s1", "s2"], b=["s2", "s4", "s1"])
    assert list(pairs.items()) == [("s1", ("s1", "s1")), ("s2", ("s2", "s2"))]
    assert left_out == {"not in b": ["s3"], "not in a": ["s4"]}


def test_barcodes_match_across_lengths_dots_and_case():
    names = "TCGA-A1-A0SB-01A-11R-A144-07", "tcga.a1.a0sb.01", "TCGA.A1.A0SB"
    assert matched(a=[names[0]], b=[names[1]], c=[names[2]]) == ({"TCGA-A1-A0SB": names}, {})


def test_normal_tissue_never_stands_in_for_a_tumour():
    pairs, left_out = matched(a=["TCGA-AA-0001-01A", "TCGA-AA-0002"], b=["TCGA-AA-0001-10A", "TCGA-AA-0002-11A"])
    assert not pairs
    assert left_out["of normal tissue in b"] == ["TCGA-AA-0001-10A", "TCGA-AA-0002-11A"]


def test_a_metastasis_is_not_paired_with_the_primary_tumour():
    pairs, left_out = matched(a=["TCGA-AA-0001-01A"], b=["TCGA-AA-0001-06A"])
    assert (pairs, left_out) == ({}, {"with different tumours in different layers": ["TCGA-AA-0001"]})


@pytest.mark.parametrize(
    ("other", "picked"),
    [(["06A", "01A"], ("01A", "01A")), (["06A"], ("06A", "06A")), (["01B"], ("01B", "01B")), (["01"], ("01A", "01"))],
)
def test_the_lowest_shared_tumour_and_a_shared_vial_are_picked(other, picked):
    def barcodes(ends):
        return [f"TCGA-AA-0001-{end}" for end in ends]

    pairs, left_out = matched(a=barcodes(["06A", "01B", "01A"]), b=barcodes(other))
    assert pairs == {"TCGA-AA-0001": tuple(barcodes(picked))}
    assert sum(len(names) for reason, names in left_out.items() if reason.endswith("in a")) == 2


def test_of_two_aliquots_of_one_vial_the_first_barcode_is_picked():
    aliquots = ["TCGA-AA-0001-01A-21R-1410-07", "TCGA-AA-0001-01A-02R-0821-07"]
    pairs, left_out = matched(a=aliquots, b=["TCGA-AA-0001"])
    assert pairs["TCGA-AA-0001"][0] == aliquots[1]
    assert left_out == {"as a further aliquot of a tumour in a": aliquots[:1]}


def test_names_that_r_or_a_spreadsheet_changed_still_match_and_are_reported():
    matching = match_names({"a": ["007", "T-1"], "b": ["t.1", "X007"], "c": ["7", "T-1"]})
    assert matching.columns["b"].tolist() == [1, 0]
    assert ("007", "X007") in matching.respelled


def test_spellings_that_a_layer_tells_apart_match_only_exactly():
    pairs, _ = matched(a=["01", "1", "x1"], b=["1", "001"])
    assert pairs == {"1": ("1", "1")}


def test_clinical_rows_of_other_patients_are_not_reported():
    assert matched(a=["s1"], samples=["s1", "s2"]) == ({"s1": ("s1", "s1")}, {})
