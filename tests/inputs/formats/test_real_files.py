"""Files as their tools and archives publish them, each with a value that was looked up in it."""

import numpy as np
import pytest

from daskglobal.genome.builds import Genome
from daskglobal.inputs.formats.cytobands import read_cytobands
from daskglobal.inputs.formats.format import ReadContext
from daskglobal.inputs.formats.lists import read_lists
from daskglobal.inputs.formats.registry import read_annotations
from daskglobal.inputs.tables.open_table import open_table
from daskglobal.inputs.tables.options import ReadOptions
from daskglobal.inputs.tables.source import Source


@pytest.fixture
def real(shared):
    return lambda folder, at=0: sorted((shared / "formats" / folder).iterdir())[at]


@pytest.mark.parametrize(
    ("folder", "shape", "feature", "sample", "value"),
    [
        ("cbioportal_cna", (8, 788), "ACAP3", "TCGA-A1-A0SD-01", -1),
        ("cbioportal_cna_continuous", (7, 778), "ACAP3", "TCGA-A1-A0SD-01", -0.55),
        ("cbioportal_cna_long", (8, 25), "ACAP3", "TCGA-A1-A0SD-01", -1),
        ("cbioportal_methylation", (8, 311), "ATP2A1", "TCGA-A1-A0SD-01", 0.609122203),
        ("cbioportal_mrna", (6, 526), "CREB3L1", "TCGA-A1-A0SD-01", 1.4345),
        ("featurecounts", (200, 6), "COMT", "HBR_1.bam", 91),
        ("firehose_expression", (200, 6), "hsa-let-7a-1", "TCGA-AF-2689-01A-01T-0822-13", 3440),
        ("firehose_methylation", (22, 288), "cg00000292", "TCGA-02-0001-01C-01D-0186-05", 0.734019502),
        ("gct_1.2", (200, 3), "TSPAN6", "TCGA-D8-A1JM-01", 4971),
        ("gct_1.3", (96, 96), "10011_DYRK_Y321_IYQY[+80]IQSR", "PM7-27493-001A01-3", 0.918157217057044),
        ("gdc_methylation", (200, 1), "cg00000292", "TCGA-AA-A004-01A-01D-A00B-05", 0.737552848539901),
        ("gdc_star_counts", (96, 1), "ENSG00000000003.15", "test_set_1", 429),
        ("geo_series_matrix", (200, 6), "7892501", "GSM1052615", 7.24559),
        ("gistic_by_genes", (199, 375), "A2M", "TCGA-A1-A0SP-01A-11D-A087-01", 2),
        ("phenotype_bed", (67, 358), "ENSG00000215270.3", "HG00096", 0.7878783927),
        ("r_write_table", (200, 184), "A2M", "MGH54_P2_C12", 242.49),
        ("tcga_rsem_per_sample", (12, 1), "?|100133144", "unc.edu.d59d48ca-16e5-46c0-80e8-6d1214acd156", 1.6165),
        ("xena_matrix", (165, 311), "MIMAT0019868", "TCGA-CZ-4863-01", 1.0552),
    ],
)
def test_matrices(bench, real, folder, shape, feature, sample, value):
    values = bench.ingest(real(folder), genome="hg18" if folder == "firehose_methylation" else None).values
    assert (values.shape, values.loc[feature, sample]) == (shape, np.float32(value))


@pytest.mark.parametrize(
    ("folder", "build", "counts", "place", "sample", "value", "scale"),
    [
        ("ascat", "hg19", (708, 2), "1:25500000", "A32C-0019_CRUK_PC_0019_T1", 3, "absolute"),
        ("cbioportal_seg", "hg19", (200, 4), "1:3300000", "TCGA-KL-8323-11", 0.0026, "log"),
        ("cnvkit_cns", "hg19", (124, 1), "1:2400000", "tr95t", 0.134253, "log"),
        ("dnacopy", "hg19", (54, 1), "1:1300000", "Sample1", 0.133381833060556, "log"),
        ("facets", "hg19", (13, 1), "1:6600000", "test_sample_01", 0.0228479860057552, "log"),
        ("firehose_seg", "hg18", (3527, 6), "1:800000", "TCGA-AF-2687-10A-01D-1732-01", -0.0395, "log"),
        ("igv_seg", "hg18", (224, 5), "5:67000000", "0123-A", 0, "absolute"),
        ("purple", "hg19", (222, 1), "1:87300000", "tumor_sample", 2.8141, "absolute"),
    ],
)
def test_segments(bench, real, caplog, folder, build, counts, place, sample, value, scale):
    stored = bench.ingest(real(folder), genome=build, cytobands=real("cytoband") if build == "hg18" else None)
    assert f"from {counts[0]:,} segments" in caplog.text
    assert (len(stored.samples), stored.values.loc[place, sample]) == (counts[1], np.float32(value))
    assert stored.attrs["scale"].startswith(scale)


@pytest.mark.parametrize(
    ("folder", "files", "count", "feature", "place"),
    [
        ("bed6", [0], 65, "CCDS989.1_cds_0_0_chr1_147962193_r", "1:147962580"),
        ("biomart", [0], 3, "ENSG00000012048", "17:41277500"),
        ("gff3", [0], 1, "MYC", "8:127735434"),
        ("gtf", [0], 1, "ENSG00000223972", "1:11869"),
        ("sesame_manifest", [0, 1], 200, "cg00000292", "16:28878779"),
        ("xena_probemap", [0], 200, "DDX11L1", "1:11869"),
        ("xena_probemap", [1], 200, "cg00000292", "16:28878779"),
    ],
)
def test_annotations(bench, real, folder, files, count, feature, place):
    paths = [real(folder, at) for at in files]
    context = ReadContext(ReadOptions(), Genome(""))
    assert read_annotations(list(map(Source, paths)), context).table["id"].nunique() == count
    build = {"bed6": "hg17", "biomart": "hg19", "gtf": "hg19"}.get(folder, "hg38")
    assert bench.ingest(f"id s\n{feature} 1\n", annotation=paths, genome=build).loci() == {feature: place}


def test_clinical_table(bench, real):
    table = bench.ingest(real("cbioportal_clinical"), layer="samples").table
    assert (table.shape, table.loc["TCGA-A1-A0SK", "OS_MONTHS"]) == ((841, 4), 31.77)
    assert table["OS_STATUS"].value_counts().to_dict() == {"0:LIVING": 721, "1:DECEASED": 87, "": 33}


def test_sample_sheet(bench, real):
    name = "d65c5d21-6333-4a9e-9a2a-139a122a3c8a/TCGA-AZ-4313-01Z-00-DX1.5e7ecf69-d1fd-4997-9dcc-ab8e9f10b423.svs"
    assert bench.ingest([real("gdc_sample_sheet"), bench.file("A 1\nB 2\n", name)]).samples == ["TCGA-AZ-4313-01Z"]


def test_cytobands_and_lists(real):
    assert len(read_cytobands(open_table(Source(real("cytoband")), ReadOptions()))) == 863
    hallmarks, targets = read_lists(real("gmt")), read_lists(real("gmt_mirna_targets"))
    assert (len(hallmarks), len(hallmarks["HALLMARK_TNFA_SIGNALING_VIA_NFKB"])) == (50, 200)
    assert (len(targets), targets["GTAGGCA_MIR189"][0]) == (221, "MTSS1")
