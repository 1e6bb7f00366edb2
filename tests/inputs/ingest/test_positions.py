import pytest

from tests.inputs.ingest.bench import GENES, MATRIX

ANNOTATION = (
    "id symbol entrez chrom position\nENSG00000141510.11 TP53 7157 17 100\nENSG00000206503.7 HLA-A 3105 6 200\n"
)


def matrix(*ids):
    return "id s1\n" + "".join(f"{name} {at}\n" for at, name in enumerate(ids))


@pytest.mark.parametrize(
    "ids",
    [
        ("ENSG00000141510", "ENSG00000206503.13"),
        ("TP53|7157", "?|3105"),
        ("OLDNAME|7157", "HLA-A|1"),
        ("ENSG00000141510.2|X", "ENSG00000000001.1|HLA-A"),
        ("TP53~(7157)", "OTHER~(3105)"),
        ("7157", "3105"),
        ("tp53", "HLA.A"),
        ("TP53_W1", "HLA-A_W1"),
    ],
)
def test_identifiers_match_across_spellings_and_are_stored_as_given(bench, caplog, ids):
    stored = bench.ingest(matrix(*ids), annotation=ANNOTATION)
    assert stored.loci() == dict(zip((name.replace("~", " ") for name in ids), ["17:100", "6:200"], strict=True))
    assert list(stored.features["symbol"]) == ["HLA-A", "TP53"]
    assert "2 of 2 features (100%) matched" in caplog.text


def test_an_entrez_column_places_a_gene_whose_symbol_has_changed(bench):
    text = "Hugo_Symbol Entrez_Gene_Id s1\nP53 7157 1\n 3105 2\n"
    assert bench.ingest(text, annotation=ANNOTATION).loci() == {"3105": "6:200", "P53": "17:100"}


def test_a_probe_is_not_placed_at_another_probe_of_its_gene(bench):
    text = "probe symbol s1\na TP53 1\nb TP53 2\n"
    assert bench.ingest(text, annotation="id symbol chrom position\na TP53 17 100\n").loci() == {
        "a": "17:100",
        "b": ":0",
    }
    bench.refuses("No feature", matrix("TP53"), annotation="id symbol chrom position\ncg00000001 TP53 17 100\n")


def test_two_genes_that_differ_in_case_are_not_confused(bench):
    assert bench.ingest(matrix("RGR", "Rgr"), annotation="id chrom position\nRGR 10 5\n").loci()["Rgr"] == ":0"


def test_an_annotation_replaces_all_of_a_files_own_coordinates(bench):
    text = "id chrom position s1\ng1 5 5 1\ng9 5 6 2\n"
    assert bench.ingest(text, annotation=GENES).loci() == {"g1": "1:100", "g9": ":0"}


def test_of_several_places_the_main_chromosome_then_the_coding_then_the_longest_gene_is_used(bench, caplog):
    annotation = (
        "id chrom start end strand biotype\ng1 HSCHR6_MHC 1 900 + protein_coding\ng1 6 10 20 + lncRNA\n"
        "g2 1 1 900 + lncRNA\ng2 1 30 40 + protein_coding\ng3 1 50 60 + lncRNA\ng3 1 70 99 + lncRNA\n"
    )
    assert bench.ingest(MATRIX, annotation=annotation).loci() == {"g2": "1:30", "g3": "1:70", "g1": "6:10"}
    assert "duplicate entries with different positions" in caplog.text


def test_duplicate_identifiers_are_numbered_and_all_placed(bench, caplog):
    stored = bench.ingest(matrix("g1", "g1#2", "g1", "?"), annotation=GENES)
    assert (stored.rows(), stored.loci()["g1#3"]) == ({"g1": [0], "g1#3": [2], "g1#2": [1]}, "1:100")
    assert "duplicate identifiers: g1" in caplog.text
    assert "left out 1 row without an identifier" in caplog.text


def test_key_renames_all_but_those_that_would_collide(bench, caplog):
    annotation = "id symbol chrom position\na X 1 1\nb Y 1 2\nc Y 1 3\nd b 1 4\ne NA 1 5\nf Z 1 6\n"
    stored = bench.ingest(matrix(*"abcdef", "Z"), annotation=annotation.replace("f Z", "f W"), key="symbol")
    assert stored.rows() == {"X": [0], "b": [1], "c": [2], "d": [3], "e": [4], "W": [5], "Z": [6]}
    assert "3 would collide, and keep theirs: b (Y), c (Y), d (b)" in caplog.text


def test_key_takes_any_column_of_the_annotation(bench):
    assert list(bench.ingest(matrix("TP53"), annotation=ANNOTATION, key="entrez").rows()) == ["7157"]
    bench.refuses("There is no column for --key 'symbl'. Did you mean 'symbol'?", MATRIX, annotation=GENES, key="symbl")
    bench.refuses("needs an --annotation", MATRIX, key="symbol")
