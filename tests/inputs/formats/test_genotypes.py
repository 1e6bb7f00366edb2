import gzip
import sys

import numpy as np
import pytest

from tests.inputs.ingest.bench import MATRIX, tabs

HEADER = (
    '##fileformat=VCFv4.2\n##contig=<ID=chrX,length=99>\n##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'
    '##FORMAT=<ID=DS,Number=A,Type=Float,Description="">\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c\n'
)
VCF = HEADER + (
    "chr1 100 rs1 A G . PASS . GT 0/0 0|1 1/1\nchr1 200 . C T,G . . . GT 1/2 ./. 2/2\n"
    "chr1 300 rs3 A G . LowQual . GT 0/1 0/1 0/1\nchr1 400 rs4 A G . . . GT 1/1 1/1 0/1\n"
    "chrX 50 rs5 A G . . . GT 1 0/1 0\n"
)
DOSAGES = {
    "rs1": [0, 1, 2],
    "chr1:200:C:G": [1, None, 2],
    "chr1:200:C:T": [1, None, 0],
    "rs4": [2, 2, 1],
    "rs5": [1, 1, 0],
}


@pytest.fixture
def htslib():
    pytest.importorskip("cyvcf2")


@pytest.fixture
def plink(bench):
    bed_reader = pytest.importorskip("bed_reader")
    properties = {
        "iid": list("abc"),
        "sid": ["rs1", "rs2", "rs3"],
        "chromosome": ["1", "26", "0"],
        "bp_position": [9, 7, 0],
    }
    bed_reader.to_bed(bench.folder / "set.bed", np.array([[0, 2, 1], [1, 2, 1], [2, np.nan, 0]]), properties=properties)
    return bench.folder / "set.bed"


@pytest.mark.usefixtures("htslib")
@pytest.mark.parametrize(
    "save", [str.encode, lambda text: gzip.compress(text.encode()), lambda text: text.encode("utf-16")]
)
def test_a_vcf_gives_the_dosage_of_each_alternative_allele(bench, caplog, save):
    stored = bench.ingest(save(tabs(VCF)))
    assert (stored.samples, stored.rows(), stored.loci()["rs5"]) == (list("abc"), DOSAGES, "X:50")
    assert "1 record that failed a FILTER" in caplog.text


@pytest.mark.usefixtures("htslib")
@pytest.mark.parametrize(("end", "encoding"), [("\n\n", None), (" \n \n", None), ("\r", None), ("\n", "cp1251")])
def test_a_vcf_that_an_editor_saved_reads_the_same(bench, end, encoding):
    content = tabs(VCF).replace("\tc\n", "\tж\n").replace("\n", end).encode(encoding or "utf-8")
    stored = bench.ingest(content, encoding=encoding)
    assert (stored.samples, stored.rows()) == (list("abж"), DOSAGES)


@pytest.mark.usefixtures("htslib")
def test_a_bcf_reads_like_its_vcf(bench, tmp_path):
    import cyvcf2

    (tmp_path / "calls.vcf").write_text(
        tabs(VCF.replace("##contig", "##contig=<ID=chr1>\n##contig").replace("LowQual", "."))
    )
    reader = cyvcf2.VCF(tmp_path / "calls.vcf")
    writer = cyvcf2.Writer(tmp_path / "calls.bcf", reader, mode="wb")
    for record in reader:
        writer.write_record(record)
    writer.close()
    assert bench.ingest(tmp_path / "calls.bcf").rows() == DOSAGES | {"rs3": [1, 1, 1]}


@pytest.mark.usefixtures("htslib")
def test_imputed_dosages_are_preferred_to_calls(bench):
    text = HEADER + "1 100 rs1 A G . . . GT:DS 0/0:0.25 0/1:. 1/1:1.75\n"
    assert bench.ingest(text).rows() == {"rs1": [0.25, None, 1.75]}
    assert bench.ingest(text, value_column="GT").rows() == {"rs1": [0, 1, 2]}


@pytest.mark.usefixtures("htslib")
def test_rare_minor_alleles_are_left_out_whichever_allele_is_minor(bench):
    assert list(bench.ingest(VCF, min_maf=0.25).rows()) == [name for name in DOSAGES if name != "rs4"]
    bench.refuses("Lower --min-maf", HEADER + "1 1 . A G . . . GT 0/0 0/0 0/0\n", min_maf=0.1)
    bench.refuses("--min-maf is for VCF and PLINK", MATRIX, min_maf=0.1)


@pytest.mark.usefixtures("htslib")
@pytest.mark.parametrize("lost", [2, 6, 10, 16, 24])
def test_a_vcf_that_is_cut_short_is_refused(bench, lost):
    bench.refuses("cut short", VCF[:-lost])
    bench.refuses("cut short", gzip.compress(tabs(VCF).encode())[:-lost])


def test_plink_is_read_by_its_bed_file_its_stem_or_all_three_files(bench, plink):
    for source in (plink, plink.with_suffix(""), sorted(bench.folder.glob("set.*"))):
        stored = bench.ingest(source)
        assert stored.rows() == {"rs1": [0, 1, 2], "rs2": [2, 2, None], "rs3": [1, 1, 0]}
        assert stored.loci() == {"rs1": "1:9", "rs2": "MT:7", "rs3": ":0"}
    assert list(bench.ingest(plink, min_maf=0.01).rows()) == ["rs1", "rs3"]


def test_plink_files_must_be_whole_and_belong_together(bench, plink):
    plink.write_bytes(plink.read_bytes()[:-1])
    bench.refuses("cut short", plink)
    plink.with_suffix(".fam").unlink()
    bench.refuses("There is no file…set.fam", plink)


def test_a_missing_library_is_named_with_its_extra(bench, monkeypatch):
    monkeypatch.setitem(sys.modules, "cyvcf2", None)
    bench.refuses("pip install 'daskglobal[genotypes]'", VCF)


@pytest.mark.usefixtures("htslib")
@pytest.mark.parametrize("row", ["1 9 . A G . . . GT 0/0 x 0/1", "1 9 . A G . . . GT 0/0 0/0 0/1 1/1"])
def test_a_faulty_record_is_refused(bench, row):
    bench.refuses("cut short", f"{HEADER}{row}\n")


UNUSUAL_RECORDS = HEADER.replace("#CHROM", '##FORMAT=<ID=CN,Number=1,Type=Float,Description="">\n#CHROM') + (
    "1 10 typed A G . GENOTYPED;PASS . GT 0/0 0/1 1/1\n1 20 low A G . q10 . GT 0/0 0/1 1/1\n"
    "1 30 cnv A <CNV> . . . CN 2 3 1\n1 40 phased A G . . . GT |1|0 /1/1 0/0\n<ctg7> 5 far A G . . . GT 0/0 0/1 1/1\n"
    "1 50 . A <*> . . . GT 0/0 0/0 0/0\n1 60 called A T,<NON_REF> . . . GT 1/1 0/0 0/1\n"
)


@pytest.mark.usefixtures("htslib")
def test_records_without_genotypes_are_counted_by_cause_and_the_others_are_read(bench, caplog):
    assert bench.ingest(UNUSUAL_RECORDS).rows() == {"typed": [0, 1, 2], "phased": [1, 2, 0], "called": [2, 0, 1]}
    for cause in ("that failed a FILTER (q10)", "without GT or DS", "on a contig in", "without an alternative allele"):
        assert f"1 record {cause}" in caplog.text
    bench.refuses("has only 4 records without DS", VCF, value_column="DS")


@pytest.mark.usefixtures("htslib")
def test_contigs_of_another_builds_length_are_reported(bench, warned):
    bench.ingest(VCF.replace("length=99", "length=156040895"))
    assert "declares 156,040,895 bases for chrX, which has 155,270,560 in hg19" in warned()


def test_plinks_pseudoautosomal_regions_lie_on_x(bench, plink):
    bim = plink.with_suffix(".bim")
    bim.write_text("PAR2" + bim.read_text()[1:])
    assert bench.ingest(plink).loci()["rs1"] == "X:9"
    bench.refuses("plink2 --make-bed", b"l\x1b\x10" + bytes(20))
