import numpy as np
import pytest

from daskglobal.genome.chromosomes import chromosome_name, chromosome_names, coordinate_order


@pytest.mark.parametrize(
    ("written", "stored"),
    [("chr8", "8"), ("Chr08", "8"), (8.0, "8"), ("chrx", "X"), (23, "X"), ("24", "Y"), ("chrM", "MT"), ("2L", "2L")],
)
def test_every_spelling_of_a_human_chromosome_gives_one_name(written, stored):
    assert chromosome_name(written, human=True) == stored


@pytest.mark.parametrize(
    ("written", "stored"),
    [("NC_000001.11", "1"), ("NC_000020", "20"), ("NC_000024.9", "Y"), ("NC_012920.1", "MT"), ("PAR2", "X")],
)
def test_refseq_accessions_and_pseudoautosomal_regions_are_chromosomes(written, stored):
    assert chromosome_name(written, human=True) == stored


def test_chromosome_23_is_x_only_in_humans():
    assert chromosome_name("23", human=False) == "23"


def test_a_missing_chromosome_is_unplaced():
    assert list(chromosome_names(["chr1", None, np.nan, 1], human=True)) == ["1", "", "", "1"]


def test_features_are_ordered_by_chromosome_then_position_then_name():
    rows = [("2", 5, "a"), ("2", 5, "b"), ("2", 70, "A"), ("10", 1, "c"), ("X", 1, "d"), ("MT", 1, "e")]
    rows += [("GL000192.1", 1, "f"), ("", 0, "g")]
    shuffled = np.array(rows, dtype=object)[np.random.default_rng(0).permutation(len(rows))]
    order = coordinate_order(shuffled[:, 0], shuffled[:, 1].astype(int), shuffled[:, 2])
    assert list(map(tuple, shuffled[order])) == rows
