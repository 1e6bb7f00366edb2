"""Annotation whose build, chromosomes, identifiers or genes are not what they first seem."""

import pytest

BETAS = "id s1\ncg00000029 0.5\ncg00000108 0.25\n"
TWO_BUILDS = (
    "[Assay]\nIlmnID Genome_Build CHR MAPINFO Strand CHR_hg38 Start_hg38 End_hg38 Strand_hg38\n"
    "cg00000029 37 16 900 F chr16 699 701 -\ncg00000108 37 3 500 R    \n"
)
EPIC_V2 = "IlmnID Genome_Build CHR MAPINFO\ncg00000029_BC11 GRCh38 chr16 700\ncg00000108_TO22 GRCh38 chr3 300\n"
ON_HG38 = {"cg00000108": "3:300", "cg00000029": "16:700"}
GENE = "id s1\nA 1.5\n"


def gtf(*exons):
    return "".join(f'chr5 x exon {span} . + . gene_id~"A";~transcript_id~"{name}";\n' for span, name in exons)


def test_a_manifest_gives_its_coordinates_on_the_studys_build(bench):
    assert bench.ingest(BETAS, annotation=TWO_BUILDS).loci() == {"cg00000108": "3:500", "cg00000029": "16:900"}
    bench.study = bench.folder / "hg38.zarr"
    assert bench.ingest(BETAS, annotation=TWO_BUILDS, genome="hg38").loci() == ON_HG38 | {"cg00000108": ":0"}


def test_any_table_may_tag_its_coordinates_with_their_build(bench):
    annotation = "id chr pos_hg19 GRCh38_position\nA 5 100 200\n"
    bench.refuses("has coordinates on hg19, hg38, and the study is on mm10", GENE, annotation=annotation, genome="mm10")
    assert bench.ingest(GENE, annotation=annotation, genome="hg38").loci() == {"A": "5:200"}


def test_a_table_that_states_another_build_is_refused(bench, warned):
    bench.refuses("has coordinates on hg38, and the study is on hg19", BETAS, annotation=EPIC_V2)
    annotation = "id assembly chrom position\nA NCBI36 5 100\nB GRCh37 5 200\nC hg19 5 300\n"
    assert bench.ingest(GENE + "B 2\n", annotation=annotation).loci() == {"B": "5:200", "A": ":0"}
    assert "1 row on hg18" in warned()


@pytest.mark.parametrize(
    "text",
    [
        "id genome_build chrom position s1\nA 38 5 100 1.5\n",
        "#~assembly:~GRCh38\nID chr start end log2\na 5 1 2e5 -1\n",
    ],
)
def test_values_whose_own_coordinates_are_on_another_build_are_reported(bench, warned, text):
    stored = bench.ingest(text)
    assert (len(stored.samples), "speaks of the build hg38" in warned()) == (1, True)


def test_probes_match_with_and_without_their_design_suffix(bench):
    assert bench.ingest(BETAS, annotation=EPIC_V2, genome="hg38").loci() == ON_HG38
    replicates = "id s1\ncg00000029_TC21 0.5\ncg00000029_TC22 0.25\n"
    assert set(bench.ingest(replicates, annotation="id chr pos\ncg00000029 16 700\n").loci().values()) == {"16:700"}


@pytest.mark.parametrize(
    ("accession", "genome", "chrom"),
    [("NC_000023.11", "hg38", "X"), ("CM000667.1", "hg19", "5"), ("NC_000067.6", "mm10", "1"), ("PAR1", "hg19", "X")],
)
def test_accessions_are_translated_to_chromosomes(bench, warned, accession, genome, chrom):
    annotation = f"{accession} x gene 100 200 . - . ID=gene-A\nNT_187361.1 x gene 1 9 . + . ID=gene-B\n"
    assert (bench.ingest(GENE, annotation=annotation, genome=genome).loci(), warned()) == ({"A": f"{chrom}:200"}, "")


def test_an_accessions_version_shows_another_build(bench, warned):
    bench.ingest(GENE, annotation="id chr pos\nA NC_000005.10 7\n")
    assert "NC_000005.10 is a chromosome of hg38, and the study is on hg19. Check --genome" in warned()


def test_an_unknown_chromosome_is_reported_and_a_scaffold_is_not(bench, warned):
    bench.ingest(GENE, annotation="id chr pos\nA Chr~5 7\nB 5q 7\nC chr1_gl000191_random 7\nD HG1287_PATCH 7\n")
    assert "chromosomes that hg19 lacks: 5q. " in warned()


@pytest.mark.parametrize("chunk_bytes", [2**23, 70])
@pytest.mark.parametrize(
    "annotation",
    [
        gtf(("100 200", "t1"), ("900000 900100", "t2"), ("900800 901000", "t2")),
        gtf(("900000 900100", "t1"), ("50000000 50000100", "t1"), ("900800 901000", "t1")),
        'chr5 x gene 100 200 . + . gene_id~"A";\nchr5 x gene 900000 901000 . + . gene_id~"A";\n',
    ],
)
def test_of_a_genes_distant_copies_the_longest_is_used(bench, warned, monkeypatch, annotation, chunk_bytes):
    monkeypatch.setattr("daskglobal.inputs.tables.table.CHUNK_BYTES", chunk_bytes)
    features = bench.ingest(GENE, annotation=annotation).features
    assert features.loc["A", ["start", "end"]].tolist() == [900_000, 901_000]
    assert "duplicate entries with different positions for A" in warned()


def test_a_long_intron_and_a_transcript_nearby_belong_to_one_gene(bench, warned):
    annotation = gtf(("100 200", "t1"), ("1100000 1100100", "t1"), ("1120000 1120100", "t2"))
    features = bench.ingest(GENE, annotation=annotation).features
    assert (features.loc["A", ["start", "end"]].tolist(), warned()) == ([100, 1_120_100], "")


def test_featurecounts_does_not_span_a_genes_copies(bench, warned):
    text = "Geneid Chr Start End Strand Length s1\nA 5;5;5 100;7000000;7000500 200;7000100;7000600 +;+;+ 9 1\n"
    assert bench.ingest(text).features.loc["A", ["start", "end"]].tolist() == [7_000_000, 7_000_600]
    assert "exons at distant places for A" in warned()


def test_any_attribute_can_be_the_identifier(bench):
    gff = "5 x gene 100 900 . - . ID=g0;old_name=A\n5 x mRNA 100 700 . - . ID=r0;Parent=g0;transcript_id=B\n"
    assert bench.ingest(GENE, annotation=gff, annotation_id="old_name").loci() == {"A": "5:900"}
    assert bench.ingest("id s1\nB 1\n", annotation=gff, annotation_id="transcript_id").loci() == {"B": "5:700"}
    bench.refuses("Choose from: ID, old_name, Parent, transcript_id", GENE, annotation=gff, annotation_id="tag")


def test_a_strand_is_known_by_its_signs_under_any_heading(bench):
    assert bench.ingest(GENE, annotation="id chr start end dir\nA 5 100 900 -\nB 5 1 2 +\n").loci() == {"A": "5:900"}


def test_positions_in_megabases_are_not_rounded_to_bases(bench):
    bench.refuses("holds fractions…position_mb", GENE, annotation="id chr position\nA 5 12.345\n")
