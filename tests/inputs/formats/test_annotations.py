import pandas as pd
import pytest

import daskglobal as dg
from tests.inputs.ingest.bench import GENES, MATRIX

GTF = (
    '##format:~gtf\nchr1 x gene 100 200 . + . gene_id~"g1";~gene_name~"A";~level~2;\n'
    'chr1 x exon 90 120 . + . gene_id~"g1";~transcript_id~"t1";\n'
    'chr1 x exon 300 320 . - . gene_id~"g2";~gene_name~"B";\nchr1 x exon 380 400 . - . gene_id~"g2";~gene_name~"B";\n'
)
GFF3 = (
    "##gff-version~3\n1 x chromosome 1 9000 . . . ID=chromosome:1\n1 x gene 100 200 . + . ID=gene:g1;Name=A\n###\n"
    "1 x mRNA 90 200 . + . ID=transcript:t1;Parent=gene:g1\n1 x ncRNA_gene 300 400 . - . ID=gene:g2;Name=%42\n"
    "##FASTA\n>1\nACGT\n"
)
KINDS = {
    "annotation table": GENES.replace("g3", "g9"),
    "GTF": GTF,
    "GFF3": GFF3,
    "BED": "track~name=genes\nchr1 99 200 g1 0 +\nchr1 299 400 g2 0 -\n",
    "BioMart table": (
        "Gene~stable~ID Gene~name Chromosome/scaffold~name Gene~start~(bp) Gene~end~(bp) Exon~rank Strand\n"
        "g1 A 1 100 200 1 1\ng1 A 1 100 200 2 1\ng2 B 1 300 400 1 -1\n"
    ),
    "Xena probe map": "#id gene chrom chromStart chromEnd strand\ng1 A,Z chr1 100 200 +\ng2 B chr1 300 400 -\n",
    "Illumina manifest": (
        b"Illumina, Inc.,,,,,\n[Heading],,,,,\n[Assay],,,,,\nIlmnID,Name,CHR,MAPINFO,Strand,UCSC_RefGene_Name\n"
        b"g1,g1,1,100,F,A;A\ng2,g2,1,400,R,B\n[Controls],,,,,\n21630339,STAINING,-99,DNP,,\n"
    ),
    "SeSAMe manifest": "CpG_chrm CpG_beg CpG_end probeID gene\nchr1 99 101 g1 A\nchr1 399 401 g2 B\nNA NA NA g3 NA\n",
}
PLACES = {"g1": "1:100", "g2": "1:400", "g3": ":0"}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_puts_genes_at_their_start_of_transcription(bench, caplog, kind):
    stored = bench.ingest(MATRIX, annotation=KINDS[kind])
    assert stored.loci() == PLACES
    assert f"[{kind}]" in caplog.text
    assert "duplicate" not in caplog.text
    if kind != "BED":
        assert list(stored.features["symbol"]) == ["A", "B", ""]


def test_an_interval_without_a_strand_sits_at_its_midpoint(bench):
    features = bench.ingest(MATRIX, annotation=GENES).features
    assert features.loc["g3"].to_dict() == {
        "chrom": "X",
        "position": 60,
        "start": 50,
        "end": 70,
        "strand": 0,
        "symbol": "C",
    }
    assert features["strand"].dtype == "int8"


def test_positions_may_be_fractions_or_kilobases(bench):
    assert bench.ingest(MATRIX, annotation="id chr position_kb\ng1 23 62\ng2 chrM 1.5\n").loci()["g1"] == "X:62000"
    assert bench.ingest(MATRIX, annotation="id chr pos\ng1 1 1e+05\ng2 1 10.5\n").loci()["g2"] == "1:11"


def test_further_numbers_of_an_annotation_are_stored(bench):
    stored = bench.ingest(MATRIX, annotation="id chrom position weight note\ng1 1 5 0.5 x\ng2 1 6 2 y\n")
    assert list(stored.features) == ["chrom", "position", "weight"]
    assert stored.features["weight"].fillna(-1).tolist() == [0.5, 2, -1]


def test_an_annotation_may_be_a_frame(bench):
    frame = pd.DataFrame({"chrom": [1.0, 1.0], "position": [100, 400]}, index=["g1", "g2"])
    assert bench.ingest(MATRIX, annotation=frame).loci() == PLACES


def test_sesame_coordinates_pair_with_their_ordering_file(bench):
    coordinates, ordering = (
        "CpG_chrm CpG_beg strand mapQ\nchr1 399 - 60\nchr1 99 + 60\n",
        "Probe_ID M U\ng2 7 8\ng1 5 6\n",
    )
    assert bench.ingest(MATRIX, annotation=[coordinates, ordering]).loci() == PLACES
    bench.refuses("ordering file", MATRIX, annotation=coordinates)
    bench.refuses("differ in length", MATRIX, annotation=[coordinates, ordering + "g3 1 2\n"])


def test_several_annotations_add_up(bench):
    assert bench.ingest(MATRIX, annotation=[GTF, "id chrom position\ng3 2 7\n"]).loci() == PLACES | {"g3": "2:7"}


def test_the_annotations_identifier_can_be_named(bench):
    annotation = "first second chrom position\nx g1 1 100\ny g2 1 400\n"
    bench.refuses("No feature of…(g1, g2, g3) is in the annotation…(x, y)", MATRIX, annotation=annotation)
    assert bench.ingest(MATRIX, annotation=annotation, annotation_id="second").loci() == PLACES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id chrom start end\ng1 1 200 100\n", "line 2, column end: the end lies before the start"),
        ("id chrom start end strand\ng1 1 1 9 up\n", "'up' is not a strand"),
        ("id chrom position\ng1 1 near\n", "'near' is not a number"),
        ("id where\ng1 1\n", "no chromosome and position"),
        ("chr1 5 9\nchr1 15 19\n", "BED file without names"),
        ("id chrom position\ng1 1 5\nother 17 83000000\n", "other: 17:83,000,000 lies past the end"),
    ],
)
def test_a_faulty_annotation_is_refused(bench, text, message):
    bench.refuses(message, MATRIX, annotation=text)


def test_an_annotation_that_names_another_build_is_reported(bench, caplog):
    bench.ingest(MATRIX, annotation="#!genome-build~GRCh38.p14\n" + GTF)
    assert "speaks of the build hg38, and the study is on hg19" in caplog.text


def test_cytobands_give_a_build_its_sizes_and_arms(bench):
    bands = "chr1 0 250 p11 acen\nchr1 250 900 q11 acen\nchrX 0 80 q11 gneg\nchrM 0 16\n"
    bench.refuses("Name it with --genome", MATRIX, cytobands=bands)
    bench.refuses("ends chromosome 1 at 900, and hg19 at 249,250,621", MATRIX, genome="hg19", cytobands=bands)
    bench.ingest(MATRIX, annotation=GENES, genome="toy1", cytobands=bands)
    bench.refuses("past the end of that chromosome in toy1", MATRIX, annotation="id chrom position\ng1 1 901\n")
    attrs = dg.open_study(bench.study).attrs
    assert (attrs["chromosome_sizes"], attrs["centromeres"]) == ({"1": 900, "X": 80, "MT": 16}, {"1": 250, "X": 0})
