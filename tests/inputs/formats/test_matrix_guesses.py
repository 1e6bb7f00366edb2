"""Tables that are not the plain matrix they might be taken for."""

import numpy as np
import pandas as pd
import pytest

ROWS = {"A": [0.25, 0.5], "B": [0.75, 1]}
SEVERAL_COLUMNS = {
    "GEO": "ID_REF s1 Detection~Pval s2 Detection~Pval\nA 0.25 0 0.5 0.01\nB 0.75 0 1 0.02\n",
    "R": "probe s1 Detection.Pval s2 Detection.Pval.1\nA 0.25 0 0.5 0.01\nB 0.75 0 1 0.02\n",
    "bare name": "probe s1 s2 s1_pvalue s2_pvalue\nA 0.25 0.5 0 0.01\nB 0.75 1 0 0.02\n",
    "measure first": "probe coverage_s1 beta_s1 coverage_s2 beta_s2\nA 8 0.25 9 0.5\nB 4 0.75 7 1\n",
    "signal": "id s1.Signal_A s1.Signal_B s1.Beta s2.Signal_A s2.Signal_B s2.Beta\nA 3 1 .25 2 2 .5\nB 1 3 .75 0 5 1\n",
    "bounds": "id s1:MaxCopyNumber s1:CopyNumber s2:MaxCopyNumber s2:CopyNumber\nA 9 0.25 9 0.5\nB 9 0.75 9 1\n",
}
CPTAC = (
    "Gene s1~Log~Ratio s1~Unshared~Log~Ratio s2~Log~Ratio s2~Unshared~Log~Ratio NCBIGeneID\n"
    "Mean 0 0 0 0 \nMedian 0 0 0 0 \nStdDev 1 1 1 1 \nA 0.25 -1 0.5 -2 11\nB 0.75 -3 1 -4 12\n"
)
DEPMAP = (
    " SequencingID ModelID IsDefaultEntryForModel ModelConditionID A~(1234) B~(ENSG00000000003)\n"
    "0 CDS-1 s1 Yes MC-1 0.25 0.75\n1 CDS-2 s1 No MC-2 9 9\n2 CDS-3 s2 Yes MC-3 0.5 1\n"
)
PLINK_RAW = "FID IID PAT MAT SEX PHENOTYPE rs1_A rs2_GT\n0 s1 0 0 1 -9 0 2\n0 s2 0 0 2 -9 1 NA\n"


@pytest.mark.parametrize("name", SEVERAL_COLUMNS)
def test_of_several_columns_for_a_sample_the_values_are_taken(bench, warned, name):
    stored = bench.ingest(SEVERAL_COLUMNS[name])
    assert (stored.samples, stored.rows(), warned()) == (["s1", "s2"], ROWS, "")


def test_rival_measures_are_named_and_can_be_chosen(bench, warned):
    assert bench.ingest(CPTAC).rows() == ROWS
    assert "Took Log Ratio, and not Unshared Log Ratio. To choose, give --value-column" in warned()
    assert bench.ingest(CPTAC, value_column="unshared log ratio").rows() == {"A": [-1, -2], "B": [-3, -4]}
    bench.refuses("Choose from: Log Ratio, Unshared Log Ratio", CPTAC, value_column="beta")
    assert len(bench.ingest(CPTAC, format="matrix").samples) == 4


def test_measures_of_which_none_is_a_value_are_refused(bench):
    text = "id s1~Methylated~signal s1~Unmethylated~signal\nA 100 300\n"
    bench.refuses("none is known to hold its values. Name one with --value-column", text)


def test_unknown_measures_show_by_their_sizes(bench, warned):
    text = "id s1_frac s1_n s2_frac s2_n\nA 0.25 30 0.5 20\nB 0.75 10 1 25\n"
    bench.ingest(text)
    assert "end in frac, n differ in scale" in warned()
    stored = bench.ingest(text, value_column="frac")
    assert (stored.samples, stored.rows()) == (["s1", "s2"], ROWS)


@pytest.mark.parametrize(
    "samples", ["p1_tumor p1_normal p2_tumor p2_normal", "a_TPM b_TPM c_TPM d_TPM", "p1_norm_counts p1_tum_counts x y"]
)
def test_samples_that_only_share_an_ending_stay_samples(bench, warned, samples):
    assert (bench.ingest(f"id {samples}\nA 1.5 2 3 4\nB 4 3 2 1\n").samples, warned()) == (samples.split(), "")


def test_depmap_gives_each_models_default_entry(bench):
    stored = bench.ingest(DEPMAP, annotation="id entrez chrom position\nx 1234 1 5\nENSG00000000003.9 7 1 6\n")
    assert (stored.samples, list(stored.rows().values())) == (["s1", "s2"], list(ROWS.values()))
    assert list(stored.loci().values()) == ["1:5", "1:6"]
    assert bench.ingest(DEPMAP, id_column="SequencingID").samples == ["CDS-1", "CDS-2", "CDS-3"]


def test_plinks_table_of_dosages_has_no_feature_called_sex(bench):
    stored = bench.ingest(PLINK_RAW)
    assert (stored.samples, stored.rows()) == (["s1", "s2"], {"rs1": [0, 1], "rs2": [2, None]})


@pytest.mark.parametrize("genes", ["TP53 MYC", "X~(7157) Y~(4609)"])
def test_genes_in_the_header_show_that_samples_are_in_rows(bench, genes):
    assert bench.ingest(f" {genes}\nu 1 2\nv 3 4\n").samples == ["u", "v"]


def test_thousands_of_samples_of_a_few_features_are_questioned(bench, warned):
    bench.ingest(pd.DataFrame(np.full((2, 2001), 1.5), ["u", "v"], [f"n{column}" for column in range(2001)]))
    assert "read as 2,001 samples of 2 features" in warned()


@pytest.mark.parametrize(
    "source",
    [
        "sample_id A B Sum\ns1 0.25 0.75 1\ns2 0.5 1 1.5\nTOTAL: 0.75 1.75 2.5\n",
        "gene s1 s2\nA 0.25 0.5\nB 0.75 1\nTotals 1 1.5\nAverage 0.5 0.75\n",
        "gene sample value\nA s1 0.25\nA s2 0.5\nB s1 0.75\nB s2 1\nA Total 0.75\nB Total 1.75\nTotal  2.5\n",
        pd.DataFrame([*ROWS.values(), [1, 1.5], [50, 50]], [*ROWS, "Total", "N_noFeature"], ["s1", "s2"]),
    ],
)
def test_summaries_are_left_out_in_every_layout(bench, warned, source):
    stored = bench.ingest(source)
    assert (stored.samples, stored.rows()) == (["s1", "s2"], ROWS)
    assert "a summary is no" in warned()


def test_statistics_are_not_samples(bench, warned):
    bench.refuses("holds statistics (log2FoldChange, padj)", "gene baseMean log2FoldChange padj\nA 9 1.5 0.1\n")
    text = "gene s1 s2 adj.P.Val tx_length\nA 0.25 0.5 0.1 900\nB 0.75 1 0.2 800\n"
    assert bench.ingest(text).rows() == ROWS
    assert "named like statistics: adj.P.Val, tx_length" in warned()
    assert len(bench.ingest(text, format="matrix").samples) == 4


def test_counts_without_a_header_do_not_silently_name_the_samples(bench, warned):
    bench.ingest("ACTB 12 7 30\nGAPDH 3 9 14\n")
    assert "is taken for the header, though its numbers (12, 7, 30) may be the values of ACTB" in warned()
    for text in ("Gene~list 12 7 30\nGAPDH 3 9 14\n", "X 1 2 3\nGAPDH 3 9 14\n", "X 12 7 30\nGAPDH 3.5 9 14\n"):
        bench.ingest(text)
        assert warned() == ""


def test_a_long_table_is_not_one_sample(bench, warned):
    text = "gene cell_line tpm count\nA s1 0.25 1\nA s2 0.5 2\nB s1 0.75 3\nB s2 1 4\n"
    assert bench.ingest(text).rows() == ROWS
    assert "took the values in tpm, and not count" in warned()
    bench.refuses("repeats its features for each 'mouse'", text.replace("cell_line", "mouse"))


def test_identifiers_that_mostly_repeat_question_the_layout(bench, warned):
    bench.ingest("who day level\nu 1 0.5\nu 2 1.5\nv 1 2.5\nv 2 3.5\n")
    assert "most of its identifiers repeat. To settle its layout, give --format" in warned()


def test_an_unknown_measure_of_firehose_is_named(bench, warned):
    assert bench.ingest("Hybridization~REF s1 s1\nid this that\nA 1.5 2\n").rows() == {"A": [1.5]}
    assert "took each sample's this, and not that" in warned()


@pytest.mark.parametrize(
    ("code", "feature", "others"),
    [
        (-999, "g", "1.5 7.25 -2"),
        (-9, "g", "0.5 1.25 -2"),
        (-666, "g", "1.5 7.25 3"),
        (9999, "g", "1.5 7.25 3"),
        (-1, "cg", "0.1 0.9 0.5"),
        (-1, "rs", "0 1 2"),
        (9, "rs", "0 1 2"),
    ],
)
def test_a_code_for_missing_is_named_and_can_be_declared(bench, warned, monkeypatch, code, feature, others):
    monkeypatch.setattr("daskglobal.inputs.ingest.transforms._CACHED_VALUES", 3)
    text = f"id a b c\n{feature}1 {code} {code} {code}\n{feature}2 {others}\n"
    bench.ingest(text)
    assert f"--missing {code};" in warned()
    assert (bench.ingest(text, missing=code).rows()[f"{feature}1"], warned()) == ([None] * 3, "")
    assert bench.ingest(text, missing="none").rows()[f"{feature}1"] == [code] * 3
    assert "--missing" not in warned()


@pytest.mark.parametrize("values", ["-1 0 1 2", "-9 -8.5 0 3", "0 12 400 999", "-1 -0.5 0.5 1"])
def test_an_ordinary_value_is_not_taken_for_a_code(bench, warned, values):
    bench.ingest(f"id a b c d\ng {values}\n")
    assert "--missing" not in warned()


def test_words_for_missing_can_be_declared(bench):
    text = "id a b c\ng 1.5 bdl Filtered\nh 2 3 Filtered\n"
    bench.refuses("'bdl' is not a number", text)
    assert bench.ingest(text, missing=["BDL", "filtered"]).rows() == {"g": [1.5, None, None], "h": [2, 3, None]}
    bench.refuses("give --missing -99", "id a b\ng 0.5 -99\n", transform="logit")


def test_zero_intensities_of_mass_spectrometry_are_questioned(bench, warned):
    text = "id LFQ~intensity~a LFQ~intensity~b Peptides~a Peptides~b\ng 7000 0 3 0\n"
    bench.ingest(text, transform="log2p1")
    assert "--missing 0" in warned()
    assert bench.ingest(text, missing=0).rows() == {"g": [7000, None]}
    text = "Protein~IDs Gene~names Q-value iBAQ~peptides iBAQ~a Intensity~a LFQ~intensity~a Reverse\nP1 g 0 9 1 2 3 \n"
    stored = bench.ingest(text, id_column="Gene names", value_column="LFQ intensity", missing=0)
    assert (stored.samples, stored.rows()) == (["a"], {"g": [3]})


def test_intensities_below_their_background_are_not_taken_for_logarithms(bench, warned):
    bench.ingest("id a b\ng -12.5 30512.2\n")
    assert "needs a log scale" in warned()
