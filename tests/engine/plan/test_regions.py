"""Regions as people name them."""

import pytest

import daskglobal as dg
from daskglobal.findings.view import View
from daskglobal.genome.regions import Region, parse_region
from tests.studies import HG19, SETS


def scanned(study, regions):
    return dg.scan(study, sets=SETS, regions=regions)["feature"].values.tolist()


@pytest.mark.parametrize(
    ("band", "first", "last"),
    [
        ("17q12", 31_800_001, 38_100_000),
        ("chr17q21", 38_100_001, 50_200_000),
        ("17q21.3", 40_900_001, 50_200_000),
        ("17q12-q21.1", 31_800_001, 38_400_000),
        ("17p13.3", 1, 3_300_000),
    ],
)
def test_a_band_has_the_bases_that_ucsc_gives_it_in_hg19(band, first, last):
    assert parse_region(band, HG19) == Region("17", first, last)


def test_genes_are_named_by_identifier_or_symbol_beside_other_regions(cohort):
    assert scanned(cohort[0], ["G7", "g33,g2", "2:1-300kb"]) == ["g2", "g7", "g30", "g33"]
    assert scanned(cohort[0], "1p36.33") == [f"g{i}" for i in range(7)]  # It ends at 2.3 Mb.


def test_a_file_of_genes_says_which_it_lacks_and_a_result_is_cut_the_same_way(cohort, tmp_path, monkeypatch, caplog):
    (tmp_path / "genes.txt").write_text("gene\nG7\nNOPE\ng33\n")
    monkeypatch.chdir(tmp_path)
    for spelling in ("genes.txt", "list:genes.txt", [tmp_path / "genes.txt"]):
        assert scanned(cohort[0], spelling) == ["g7", "g33"]
    assert "lacks 1 name of" in caplog.text
    result = dg.scan(cohort[0], sets=SETS, permutations=0).compute()
    assert View.of(result).cut(regions=["genes.txt", "G9"]).features.index.tolist() == ["g7", "g9", "g33"]


@pytest.mark.parametrize(
    ("region", "message"),
    [("ERBB2", "Nor does it name a feature, such as g0"), ("1q99", "has no band q99"), ("list:nowhere", "nowhere")],
)
def test_a_name_that_is_nothing_is_refused(cohort, region, message):
    with pytest.raises(dg.InputError, match=message):
        scanned(cohort[0], region)


def test_the_bands_of_a_cytobands_file_stay_with_the_study(tmp_path):
    (tmp_path / "bands.txt").write_text(
        "chr1\t0\t100\tqA1\tgneg\nchr1\t100\t200\tqA2\tgneg\nchr1\t200\t300\tqB\tgneg\n"
    )
    rows = [f"g{at}\t1\t{at}\t{at % 7}\t{at % 11}\t{at % 13}\t1\n" for at in (50, 150, 250)]
    (tmp_path / "x.tsv").write_text("id\tchrom\tposition\ts1\ts2\ts3\ts4\n" + "".join(rows))
    study = tmp_path / "study"
    dg.ingest(study, tmp_path / "x.tsv", cohort="a", layer="expression", genome="toy", cytobands=tmp_path / "bands.txt")
    for band, genes in (("1qA", ["g50", "g150"]), ("1qA2-qB", ["g150", "g250"])):
        assert dg.scan(study, sets={"expression": "all"}, regions=band)["feature"].values.tolist() == genes
