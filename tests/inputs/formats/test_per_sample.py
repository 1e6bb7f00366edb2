import shutil

import numpy as np
import pytest

SHEET = "File~ID File~Name Data~Type Case~ID Sample~ID Tissue~Type\n"


def star(count):
    return (
        "#~gene-model:~GENCODE~v36\ngene_id gene_name gene_type unstranded stranded_first tpm_unstranded\n"
        f"N_unmapped   900 900 \nENSG00000000003.15 TSPAN6 protein_coding {count} 0 {count}.5\n"
    )


@pytest.fixture
def download(bench):
    bench.file(star(1), "gdc/u1/a.tsv")
    bench.file(star(2), "gdc/u2/b.tsv")
    bench.file("id filename\n", "gdc/MANIFEST.txt")
    bench.file("log\n", "gdc/u1/logs/a.tsv.parcel")
    return bench.file(SHEET + "u1 a.tsv Counts P1 T1 Tumor\nu2 b.tsv Counts P2 N2,~T2 Normal,~Tumor\n", "sheet.tsv")


def test_the_sample_sheet_names_the_files_of_a_folder_an_archive_or_beside_it(bench, download):
    archive = shutil.make_archive(bench.folder / "packed" / "cart", "gztar", bench.folder / "gdc")
    for source in ([download, bench.folder / "gdc"], [archive, download], download):
        stored = bench.ingest(source)
        assert (stored.samples, stored.rows()) == (["T1", "T2"], {"ENSG00000000003.15": [1, 2]})
    assert list(stored.features["symbol"]) == ["TSPAN6"]
    assert bench.ingest(download, value_column="tpm_unstranded").rows() == {"ENSG00000000003.15": [1.5, 2.5]}


def test_files_that_the_sheet_lists_in_vain_are_reported(bench, download, caplog):
    shutil.rmtree(bench.folder / "gdc/u2")
    assert bench.ingest(download).samples == ["T1"]
    assert "could not be found: b.tsv" in caplog.text
    shutil.rmtree(bench.folder / "gdc")
    bench.refuses("none of its 2 files", download)


def test_two_files_of_one_sample_are_both_kept(bench, download):
    sheet = bench.file(SHEET + "u2 b.tsv Counts P T Tumor\nu1 a.tsv Counts P T Tumor\n")
    assert bench.ingest(sheet).values.iloc[0].to_dict() == {"T": 1, "T-2": 2}


def test_a_sheet_of_several_kinds_of_data_asks_for_the_files_of_one(bench, download):
    sheet = bench.file(SHEET + "u1 a.tsv Counts P T Tumor\nu2 b.tsv Betas P T Tumor\n")
    bench.refuses("several kinds of data: Betas, Counts", sheet)
    assert bench.ingest([sheet, bench.folder / "gdc/u2"]).samples == ["T"]


def test_without_a_sheet_files_lend_samples_their_names(bench):
    bench.file("A 1\nB 3\n__no_feature 50\n", "x/one.htseq.counts")
    bench.file("B NA\nC 7\n", "x/two.htseq.counts")
    for source in (bench.folder / "x", f"{bench.folder}/x/*.counts"):
        stored = bench.ingest(source)
        assert (stored.samples, stored.rows()) == (["one", "two"], {"A": [1, None], "B": [3, None], "C": [None, 7]})


def test_files_of_one_name_go_by_their_folders(bench):
    files = [bench.file(f"Name Length TPM NumReads\nA 9 5 {n}\nB 9 5 1\n", f"s{n}/quant.sf") for n in (1, 3)]
    stored = bench.ingest(files, transform="logcpm")
    assert stored.samples == ["s1", "s3"]
    np.testing.assert_allclose(stored.values.loc["A"], np.log2([500_001, 750_001]), rtol=1e-7)


def test_files_of_different_measures_do_not_make_one_layer(bench):
    bench.refuses("has unstranded and…has normalized_count", [star(1), "gene_id normalized_count\n?|1 0.5\n"])
