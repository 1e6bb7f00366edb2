"""Segment files from tools that the reader does not know by name."""

import pytest

from tests.inputs.formats.test_segments import ABSOLUTE, LOG

PLACES = ["a 3 1 150000", "a 3 150001 250000", "b 3 1 150000", "b 3 150001 250000"]
LOG_VALUES = {"3:100000": [0.5, 0.25], "3:200000": [-1, -0.75]}
COPIES = {"3:100000": [3, 4], "3:200000": [2, 1]}


def segments(headings, *cells, place="Specimen Chr Start End"):
    lines = [f"{place} {headings}"] if headings else []
    return "\n".join([*lines, *(f"{where} {values}" for where, values in zip(PLACES, cells, strict=True)), ""])


ALLELES = segments("ploidy cn_major cn_minor purity", "2.5 2 1 .7", "2.5 2 0 .7", "3.1 2 2 .4", "3.1 1 0 .4")
TUMOUR_AND_NORMAL = segments("tumor_total_cn tumor_minor_cn normal_total_cn", "3 1 2", "2 0 2", "4 2 2", "1 0 2")
NO_HEADER = segments("", "7 0.5", "12 -1", "9 0.25", "4 -0.75")
READ_RIGHTLY = {
    "markers last": (segments("median_logR n_snps", "0.5 9", "-1 8", "0.25 7", "-0.75 6"), LOG_VALUES, LOG),
    "told by its signs": (segments("level baf", "0.5 0.4", "-1 0.1", "0.25 0.3", "-0.75 0"), LOG_VALUES, LOG),
    "two alleles": (ALLELES, COPIES, ABSOLUTE),
    "the normal last": (TUMOUR_AND_NORMAL, COPIES, ABSOLUTE),
    "no header": (NO_HEADER, LOG_VALUES, LOG),
    "no header, no markers": (segments("", "0.5", "-1", "0.25", "-0.75").replace(" 3 ", " chr3 "), LOG_VALUES, LOG),
    "unknown places": (segments("level", "0.5", "-1", "0.25", "-0.75", place="who where from to"), LOG_VALUES, LOG),
    "patients as pid": (segments("log2", "0.5", "-1", "0.25", "-0.75", place="pid chr start end"), LOG_VALUES, LOG),
    "many columns": (
        segments(
            "call bins length sd lrr", "gain 3 9 .1 0.5", "loss 4 8 .2 -1", "gain 5 7 .3 0.25", "loss 6 6 .4 -.75"
        ),
        LOG_VALUES,
        LOG,
    ),
    "DepMap": (
        "SequencingID ModelID IsDefaultEntryForModel CONTIG START END log2\nCDS-1 a Yes 3 1 150000 0.5\n"
        "CDS-1 a Yes 3 150001 250000 -1\nCDS-2 a No 3 1 250000 9\nCDS-3 b Yes 3 1 150000 0.25\n"
        "CDS-3 b Yes 3 150001 250000 -0.75\n",
        LOG_VALUES,
        LOG,
    ),
}


@pytest.mark.parametrize("name", READ_RIGHTLY)
@pytest.mark.parametrize("layout", [None, "segments"])
def test_values_are_found_by_heading_or_content_without_a_warning(bench, warned, name, layout):
    text, rows, scale = READ_RIGHTLY[name]
    stored = bench.ingest(text, format=layout)
    assert (stored.samples, stored.rows(), stored.attrs["scale"], warned()) == (["a", "b"], rows, scale, "")


@pytest.mark.parametrize("text", [ALLELES, TUMOUR_AND_NORMAL])
def test_the_tumours_minor_allele_gives_loss_of_heterozygosity(bench, text):
    assert bench.ingest(text, loh=True).rows() == {"3:100000": [0, 0], "3:200000": [1, 1]}


@pytest.mark.parametrize(
    "text",
    [
        segments("Num_Probes", "3", "2", "4", "1"),
        segments("k", "310", "24", "470", "95"),
        segments("psi", "2.5", "2.5", "3.1", "3.1"),
        segments("Nmaj", "3", "2", "4", "1"),
    ],
)
def test_markers_a_ploidy_or_one_allele_are_never_the_value(bench, text):
    bench.refuses("has no column of values…--value-column", text)


def test_several_possible_columns_are_refused_until_one_or_a_sum_is_named(bench):
    text = segments("mat pat", "2 1", "2 0", "2 2", "0 1")
    bench.refuses("which of the columns mat, pat holds the values? Name it with --value-column", text)
    assert bench.ingest(text, value_column="mat+pat").rows() == COPIES
    assert bench.ingest(text.partition("\n")[2], value_column="5+6").rows() == COPIES


def test_signed_numbers_do_not_silently_win_over_the_last_column(bench):
    bench.refuses("which of the columns z, level", segments("z level", "1.5 3.1", "-0.1 2", "1.9 4", "-1.5 1"))


def test_a_table_with_samples_and_places_is_never_a_matrix(bench):
    rows = [f"{row} {place} G{row} 2 {row}" for row, place in enumerate(PLACES)]
    bench.refuses("--value-column", "\n".join(["rank Patient chr start end gene k m", *rows]))


def test_a_matrix_with_several_rows_for_a_gene_is_not_segments(bench):
    assert bench.ingest("gene chr start end s1 s2\nA 3 1 9000 1 2\nA 3 9001 20000 3 4\n").samples == ["s1", "s2"]


def test_the_only_possible_column_is_taken_with_a_warning(bench, warned):
    text = segments("state", "3", "2", "4", "1")
    assert bench.ingest(text).rows() == COPIES
    assert "those in column state are taken. To confirm that or to choose another, give --value-column" in warned()
    assert (bench.ingest(text, value_column="state").rows(), warned()) == (COPIES, "")


def test_a_scale_that_the_values_do_not_confirm_is_named_however_few_the_segments(bench, warned):
    text = "ID chrom start end mean\na 3 1 900000 0.9\na 4 1 200000 1.1\n"
    bench.ingest(text)
    assert "--scale absolute" in warned()
    assert (bench.ingest(text, scale="absolute").attrs["scale"], warned()) == (ABSOLUTE, "")


def test_a_file_of_small_gains_beside_files_with_losses_raises_no_doubt(bench, warned):
    bench.ingest(
        [f"ID chrom start end mean\n{sample} 3 1 900000 {value}\n" for sample, value in (("a", 0.2), ("b", -1))]
    )
    assert warned() == ""


def test_many_files_of_one_kind_do_not_repeat_a_warning(bench, warned):
    bench.ingest([f"sample chrom start end state\ns{number} 3 1 900000 2\n" for number in range(8)])
    *shown, last = warned().splitlines()
    assert (len(shown), last) == (3, "Warning: The same warnings hold for further files: 5 are not shown.")


def test_ratios_around_one_are_not_called_log_ratios(bench, warned):
    text = "ProfileID Chromosome Start End SegmentMean Status\nPR-1 3 1 9e7 1.02 0\nPR-1 4 1 2e7 0.51 -\n"
    assert bench.ingest(text, step="10Mb").attrs["scale"] == "copy ratios"
    assert "--scale ratio" in warned()


def test_minus_one_among_copy_numbers_is_a_code(bench, warned):
    text = "ID chrom start end value\na 3 1 9e7 2\na 4 1 2e7 -1\n"
    assert bench.ingest(text, step="20Mb").attrs["scale"] == ABSOLUTE
    assert "--missing -1" in warned()
    assert bench.ingest(text, step="20Mb", missing=-1).rows()["4:20000000"] == [None]


@pytest.mark.parametrize("row", ["SUM 9 1 500000 3", "Grand~total    3"])
def test_a_closing_total_is_no_sample(bench, warned, row):
    stored = bench.ingest(segments("log2", "0.5", "-1", "0.25", "-0.75") + row)
    assert (stored.samples, stored.rows()) == (["a", "b"], LOG_VALUES)
    assert "line 6: left out" in warned()


def test_names_of_genes_or_segments_are_not_silently_samples(bench, warned):
    genes = "gene chromosome start end log2 depth weight\nA chr3 10 20 0.5 80 1\nB chr3 30 40 -1 60 1\n"
    stored = bench.ingest(bench.file(genes, "T.tsv"))
    assert (stored.samples, stored.rows()) == (["T"], {"A": [0.5], "B": [-1]})
    bench.ingest("ID chrom start end log2\nx1 3 1 1e5 1\nx2 3 100001 2e5 -1\nx3 4 1 1e5 0\n")
    assert "ID is taken for the sample, and then each has one segment" in warned()


def test_mutations_are_not_segments(bench):
    header = "Hugo_Symbol Chromosome Start_Position End_Position Variant_Classification Tumor_Sample_Barcode t_depth"
    bench.refuses("lists mutations", f"{header}\nTP53 17 100 100 Missense a 50\n")
