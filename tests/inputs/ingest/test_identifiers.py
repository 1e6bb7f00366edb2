"""Which feature gets a symbol that several want, and HGNC's aliases."""

import pytest

import daskglobal as dg

ANNOTATION = "id chrom position symbol\n11 1 100 HOST\n12 1 100 HOST\n21 8 200 OLD8\n31 2 300 NEW2\n41 5 400 AKA\n"
COMPLETE_SET = (
    "hgnc_id symbol status location alias_symbol prev_symbol entrez_id\n"
    "HGNC:1 HOST Approved 1p36 NEW2  11.0\nHGNC:2 SNO1 Approved 1p36   12\n"
    'HGNC:3 NEW8 Approved 8p11.23 "BOTH|X8" OLD8 \nHGNC:4 NEW2 Approved 2q1 BOTH "OLD2|OLDER2" \n'
    "HGNC:5 FAR Approved 9q34 AKA  \n"
)
CUSTOM_DOWNLOAD = (
    "Approved~symbol Status Chromosome Previous~symbols Alias~symbols\n"
    "OLD8 Symbol~Withdrawn\nNEW8 Approved 8p11.23 OLD8 BOTH,~X8\nNEW2 Approved 2q1 OLD2,~OLDER2 BOTH\n"
    "HOST Approved 1p36  NEW2\nFAR Approved 9q34  AKA\n"
)


@pytest.mark.parametrize(
    ("matrix", "other"),
    [
        ("id s\nSNO1~(12) 1\nHOST~(11) 2\n", "SNO1 (12)"),
        ("gene_id gene_name s\n12 SNO1 1\n11 HOST 2\n", "12"),
    ],
)
def test_a_contested_symbol_goes_to_the_row_that_the_file_calls_so(bench, matrix, other):
    assert bench.ingest(matrix, annotation=ANNOTATION, key="symbol", format="matrix").rows() == {
        "HOST": [2],
        other: [1],
    }


def test_rows_with_equal_claims_keep_their_identifiers_unless_hgnc_tells(bench):
    matrix = "id s t\n12 1 1\n11 2 2\n"
    assert bench.ingest(matrix, annotation=ANNOTATION, key="symbol").rows() == {"11": [2, 2], "12": [1, 1]}
    assert bench.ingest(matrix, annotation=ANNOTATION, aliases=COMPLETE_SET).rows() == {"HOST": [2, 2], "SNO1": [1, 1]}


@pytest.mark.parametrize("aliases", [COMPLETE_SET, CUSTOM_DOWNLOAD])
def test_old_and_new_symbols_find_each_other_and_doubtful_ones_stay(bench, aliases):
    matrix = "gene s t\nNEW8 1 1\nOLDER2 2 2\nBOTH 3 3\nAKA 4 4\nX8 5 5\n"
    stored = bench.ingest(matrix, annotation=ANNOTATION, aliases=aliases)
    assert stored.loci() == {"NEW2": "2:300", "AKA": "5:400", "NEW8": "8:200", "BOTH": ":0", "X8": ":0"}
    assert stored.values["s"].to_dict() == {"NEW8": 1, "NEW2": 2, "BOTH": 3, "AKA": 4, "X8": 5}


def test_an_approved_symbol_is_never_taken_for_another_genes_alias(bench):
    assert list(bench.ingest("gene s t\nNEW2 1 1\nOLD8 2 2\n", aliases=COMPLETE_SET).rows()) == ["NEW2", "NEW8"]


def test_another_table_is_refused(bench):
    bench.refuses("is no table of aliases", "gene s t\nA 1 1\n", aliases=ANNOTATION)


@pytest.mark.parametrize(
    ("option", "sentence"),
    [("", "Of 4 features, 0 are in all 2 cohorts"), ('aliases = "hgnc.txt"', "The 2 cohorts have the same 2 features")],
)
def test_a_run_says_how_far_the_cohorts_genes_overlap(bench, caplog, option, sentence):
    bench.file(COMPLETE_SET, "hgnc.txt")
    bench.file("gene s t\nOLD8 1 2\nNEW2 3 4\n", "a.tsv")
    bench.file("gene s t\nNEW8 1 2\nOLD2 3 4\n", "b.tsv")
    toml = f'study = "s.zarr"\ncohorts = ["a", "b"]\n[layers.expression]\nfiles = "{{cohort}}.tsv"\n{option}\n'
    dg.run(bench.file(toml.encode(), "analysis.toml"))
    assert sentence in caplog.text
    assert ("are in no other cohort" in caplog.text) == (not option)
