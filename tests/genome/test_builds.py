import numpy as np
import pandas as pd

from daskglobal.genome.builds import Genome


def loci(*pairs):
    return np.array([chrom for chrom, _ in pairs], dtype=object), np.array([position for _, position in pairs])


def test_a_build_is_found_under_its_other_name_with_its_published_sizes():
    genome = Genome.named("GRCh37")
    assert (genome.name, genome.sizes["17"], genome.sizes["X"]) == ("hg19", 81_195_210, 155_270_560)
    assert Genome.from_attrs(genome.to_attrs()) == genome


def test_known_genes_lie_on_their_arms():
    tp53, erbb2, scaffold = ("17", 7_590_868), ("17", 37_844_167), ("GL000192.1", 5)
    assert list(Genome.named("hg19").arms(*loci(tp53, erbb2, scaffold))) == ["17p", "17q", ""]


def test_only_a_position_past_a_known_end_is_beyond_it():
    places = loci(("17", 81_195_210), ("17", 81_195_211), ("MT", 99_999), ("scaffold", 10**9))
    assert list(Genome.named("hg19").beyond_end(*places)) == [False, True, False, False]


def test_an_unknown_build_gets_its_sizes_and_arms_from_bands():
    assert Genome.named("toy1") == Genome("toy1")
    bands = pd.DataFrame({"chrom": ["chr1", "chr1", "chr2"], "end": [40, 90, 30], "band": ["p11", "q11", "q11"]})
    named = {"1": [["p11", 40], ["q11", 90]], "2": [["q11", 30]]}
    assert Genome.from_bands("toy1", bands) == Genome("toy1", {"1": 90, "2": 30}, {"1": 40, "2": 0}, named)
