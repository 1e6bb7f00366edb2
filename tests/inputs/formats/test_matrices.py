import numpy as np
import pytest

from tests.inputs.ingest.bench import MATRIX

TWO = {"A": [1, 2], "B": [3.5, None]}
GCT = "#1.2\n2 2\nName Description s1 s2\nA na 1 2\nB 7 3.5 \n"
GEO = (
    '!Series_title "A~study"\n\n!Sample_title "a" "b"\n!series_matrix_table_begin\n'
    '"ID_REF" "s1" "s2"\n"A" 1 2\n"B" 3.5 null\n!series_matrix_table_end\n'
)
FIREHOSE = (
    "Hybridization~REF s1 s1 s1 s2 s2 s2\nmiRNA_ID read_count rpm cross-mapped read_count rpm cross-mapped\n"
    "A 1 10 N 2 20 Y\nB 3.5 30 N NA 40 N\n"
)
LAYOUTS = {
    "cBioPortal matrix": "Hugo_Symbol Entrez_Gene_Id s1 s2\nA 11 1 2\nB 12 3.5 NA",
    "long table": "Hugo_Symbol Entrez_Gene_Id Sample_Id Value cbp_driver\nA 11 s1 1 \nA 11 s2 2 \nB 12 s1 3.5 yes\n",
    "matrix": "sample s1 s2\nA 1 2\nB 3.5 NA\n",
    "GISTIC table": "Gene~Symbol Locus~ID Cytoband s1 s2\nA 11 1p36 1 2\nB -12 8q24 3.5 NaN\n",
    "R table": '"s1" "s2"\n"A" 1 2\n"B" 3.5 NA\n',
    "GCT 1.2": GCT,
    "GCT 1.3": "#1.3\n2 2 2 2\nid kind dose s1 s2\nage na na 50 60\nsex na na f m\nA x 9 1 2\nB y 8 3.5 NaN\n",
    "GEO series matrix": GEO,
    "Firehose matrix": FIREHOSE,
    "featureCounts": "# v2\nGeneid Chr Start End Strand Length /a/s1 /b/s2\nA 1 5 9 + 5 1 2\nB 1 15 19 + 5 3.5 NA\n",
    "QTL phenotype BED": "#chr start end gene length strand s1 s2\n1 9 10 A 77 + 1 2\n1 19 20 B 88 - 3.5 NA\n",
    "matrix with samples in rows": "sample_id group A B\ns1 x 1 3.5\ns2 y 2 NA\n",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_is_recognised_by_its_content(bench, name):
    stored = bench.ingest(LAYOUTS[name])
    assert (stored.attrs["file_format"], stored.samples, stored.rows()) == (name, ["s1", "s2"], TWO)


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_reads_the_same_as_a_european_spreadsheet_saves_it(bench, name):
    text = LAYOUTS[name].replace(" ", ";").replace("~", " ").replace("3.5", "3,5").replace("\n", "\r\n")
    assert bench.ingest(text.encode("utf-8-sig")).rows() == TWO


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gene s1 s2\nA 1 2\nB 3 high\n", "line 3, sample s2: 'high' is not a number"),
        ("gene s1 s2\nA 1 2\nB 3 4\nC 5", "line 4 has 2 cells, and the table has 3 columns…cut short"),
        ("gene s1 s2\nA 1 2\nB 3 4 5\nC 5 6\n", "line 3 has 4 cells"),
        ("gene s1 s1\nA 1 2\n", "more than once: s1"),
        ("gene s1 s2\n", "no rows below its header"),
        ("\n\n", "is empty"),
        ("A 1.5 2\nB 3 4\nC 5 6\n", "holds values…not sample names"),
        ("s1 s2 s3\n0.5 1 2\n0.25 3 4\n", "first column holds values"),
        ("gene s1  s3\nA 1 2 3\nB 4 5 6\n", "column 3 has values and no sample name"),
        ("gene s1\nA NA\nB NA\n", "all are missing"),
        ("gene sex stage\nA f ii\nB m iv\n", "no column of numbers"),
        ("gene s1\nA 1e39\n", "too large for single precision"),
        (GCT.replace("2 2\n", "3 2\n"), "promises 3 rows, and the file has 2"),
        (GCT.replace("2 2\n", "2 3\n"), "promises 1 annotation column and 3 samples, and the header has 3 columns"),
        (
            "#1.3\n1 1 5 0\nid s1\nA 1\n",
            "promises 5 annotation columns and 1 sample, and the header has 1 column after",
        ),
        (GEO.removesuffix("!series_matrix_table_end\n"), "lacks the line !series_matrix_table_end"),
        (GEO[: GEO.index('"A" 1')] + "!series_matrix_table_end\n", "supplementary files"),
        ("gene sample value\nA s1 1\nA s1 2\n", "A of s1 comes again with another value"),
        ("chr1 5 9 A 0 +\nchr1 15 19 B 0 -\n", "Give it to --annotation"),
    ],
)
def test_a_faulty_matrix_is_refused_with_its_place_and_no_study_is_left(bench, text, message):
    bench.refuses(message, text)
    assert not bench.study.exists()


def test_numeric_sample_names_keep_their_zeros(bench):
    assert bench.ingest("gene 007 010\nA 1 2\nB 3 4\n").samples == ["007", "010"]


def test_a_sample_may_be_called_like_a_column_of_annotation(bench):
    assert bench.ingest("gene a GC b\nA 1 2 3\nB 4 5 6\n").samples == ["a", "GC", "b"]


def test_descriptions_before_and_after_the_samples_are_not_samples(bench):
    stored = bench.ingest(
        "id chr start end mappability strand s1 s2 length\nA 1 5 9 0.9 - 1 2 5\nB 2 5 9 1 + 3.5 NA 5\n"
    )
    assert (stored.rows(), stored.loci()) == (TWO, {"A": "1:9", "B": "2:5"})


def test_every_spelling_of_missing_and_the_log_of_zero_are_missing(bench, caplog):
    cells = ["NA", "NaN", "null", ".", "[Not~Available]", "", "#N/A", "-Inf"]
    rows = bench.ingest("gene s1 s2\n" + "".join(f"g{at} {cell} 1e+05\n" for at, cell in enumerate(cells))).rows()
    assert list(rows.values()) == [[None, 100_000]] * len(cells)
    assert "1 infinite value" in caplog.text


def test_firehose_gives_the_measure_asked_for(bench):
    assert bench.ingest(FIREHOSE, value_column="rpm").rows() == {"A": [10, 20], "B": [30, 40]}
    bench.refuses("Choose from: read_count, rpm", FIREHOSE, value_column="cross-mapped")


def test_firehose_methylation_brings_its_coordinates(bench):
    heading = "Beta_value Gene_Symbol Chromosome Genomic_Coordinate"
    stored = bench.ingest(
        f"Hybridization~REF a a a a b b b b\nComposite~Element~REF {heading} {heading}\n"
        "cg1 0.1 X;Y 16 500 0.2 X;Y 16 500\ncg2 NA NA NA 0 0.4 NA NA 0\n"
    )
    assert stored.rows() == {"cg1": [0.1, 0.2], "cg2": [None, 0.4]}
    assert (stored.loci(), list(stored.features["symbol"])) == ({"cg1": "16:500", "cg2": ":0"}, ["X", ""])


def test_a_featurecounts_gene_spans_its_exons_on_its_first_chromosome(bench):
    stored = bench.ingest(
        "Geneid Chr Start End Strand Length a/out.bam b/out.bam\n"
        "A 1;1 500;100 600;200 +;+ 9 1 2\nB chrX;chrX;chrY 10;30;900 20;40;990 -;-;- 9 3 4\n"
    )
    assert (stored.loci(), stored.samples) == ({"A": "1:100", "B": "X:40"}, ["a/out.bam", "b/out.bam"])


def reordered(text, order):
    return "".join(" ".join(line.split()[column] for column in order) + "\n" for line in text.splitlines())


MOVED = [(7, 6, 5, 4, 3, 2, 1, 0), (6, 7, 0, 1, 2, 3, 4, 5), (1, 0, 2, 3, 5, 4, 6, 7), (0, 6, 1, 2, 3, 4, 7, 5)]


@pytest.mark.parametrize("order", MOVED)
def test_featurecounts_columns_are_known_by_their_names(bench, order):
    text = "Geneid Chr Start End Strand Length /a/s1 /b/s2\nA 1;1 500;100 600;200 +;+ 9 1 2\nB 2 10 40 - 7 3 4\n"
    stored = bench.ingest(reordered(text, order))
    assert stored.loci() == {"A": "1:100", "B": "2:40"}
    found = {gene: dict(zip(stored.samples, row, strict=True)) for gene, row in stored.rows().items()}
    assert found == {"A": {"s1": 1, "s2": 2}, "B": {"s1": 3, "s2": 4}}


@pytest.mark.parametrize("order", [*MOVED, (1, 2, 3, 4, 5, 6, 7)])
def test_the_columns_on_a_person_in_a_plink_table_are_never_variants(bench, order):
    text = "FID IID PAT MAT SEX PHENOTYPE rs1_A rs2_G\n0 s1 0 0 1 -9 0 2\n0 s2 0 0 2 -9 1 0\n"
    stored = bench.ingest(reordered(text, order))
    assert (stored.samples, stored.rows()) == (["s1", "s2"], {"rs1": [0, 1], "rs2": [2, 0]})


def test_a_phenotype_bed_counts_from_zero_unless_told(bench):
    text = "#chr start end phenotype_id s1 s2\nchr2 99 100 A 1 2\nchr1 9 10 B 3 4\n"
    assert bench.ingest(text).loci() == {"B": "1:10", "A": "2:100"}
    assert list(bench.ingest(text, zero_based=False).features["start"]) == [9, 99]


def test_features_called_after_their_place_lie_there(bench):
    assert bench.ingest("bin s1\nchr2:100-200 1\nchr1:10-20 2\n").loci() == {
        "chr1:10-20": "1:15",
        "chr2:100-200": "2:150",
    }


def test_gtex_descriptions_are_symbols(bench):
    stored = bench.ingest("#1.2\n1 1\nName Description s1\nENSG00000141510.5 TP53 4\n")
    assert stored.features["symbol"].to_dict() == {"ENSG00000141510.5": "TP53"}


def test_barcodes_in_the_first_column_show_that_samples_are_in_rows(bench):
    assert bench.ingest(" A B\nTCGA-AA-0001 1 3.5\nTCGA-AA-0002 2 NA\n").rows() == TWO


def test_the_annotation_or_the_cohort_shows_that_samples_are_in_rows(bench):
    transposed = " A B\ns1 1 3.5\ns2 2 NA\n"
    assert bench.ingest(transposed).samples == ["A", "B"]
    assert bench.ingest(transposed, samples_in="rows").rows() == TWO
    assert bench.ingest(transposed, annotation="id chrom position\nA 1 5\nB 1 6\n").rows() == TWO
    bench.ingest(MATRIX, layer="other")
    assert bench.ingest(transposed).rows() == TWO
    assert bench.ingest(transposed, samples_in="columns").samples == ["A", "B"]


def test_a_very_wide_table_reads_as_a_narrow_one_does(bench, monkeypatch):
    monkeypatch.setattr("daskglobal.inputs.tables.table.CHUNK_BYTES", 50_000)
    values = np.random.default_rng(0).integers(-999, 999, (9, 2500)) / 8
    values[values > 120] = np.nan
    lines = [" ".join(["sample_id", *(f"g{at:04d}" for at in range(2500))])]
    lines += [" ".join([f'"s{at}"', *map(str, row)]).replace("nan", "NA") for at, row in enumerate(values)]
    np.testing.assert_array_equal(bench.ingest("\n".join(lines)).values, values.T)
    lines[5] += "x"
    bench.refuses("line 6, column g2499", "\n".join(lines))


def test_the_identifier_column_can_be_named(bench):
    assert list(bench.ingest(LAYOUTS["cBioPortal matrix"], id_column="Entrez_Gene_Id").rows()) == ["11", "12"]
    bench.refuses("There is no column 'nope'", MATRIX, id_column="nope")


def test_summary_rows_of_read_counters_are_not_genes(bench):
    stored = bench.ingest("gene s1 s2\nA 1 1\nB 3 1\n__no_feature 96 5\n", transform="logcpm")
    np.testing.assert_allclose(stored.values["s1"], np.log2([250_001, 750_001]), rtol=1e-7)


def test_identifiers_may_come_last(bench):
    assert bench.ingest("s1 s2 gene\n1 2 A\n3 4 B\n").rows() == {"A": [1, 2], "B": [3, 4]}
    assert bench.ingest("spot s1 s2 gene\n7 1 2 A\n8 3 4 B\n").rows() == {"7": [1, 2], "8": [3, 4]}


def test_a_spreadsheets_totals_are_neither_a_feature_nor_a_sample(bench, caplog):
    assert bench.ingest("gene s1 s2 Total\nA 1 2 3\nB 3.5 NA 3.5\nTotal 4.5 2 6.5\n").rows() == TWO
    assert "left out 'Total', since a summary is no feature" in caplog.text


def test_a_sample_called_case_does_not_make_a_long_table(bench):
    assert bench.ingest("gene case control\nA 1 2\nB 1 4\n").rows() == {"A": [1, 2], "B": [1, 4]}
