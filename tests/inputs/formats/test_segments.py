import pytest

LOG, ABSOLUTE = "log ratios", "absolute copy number"
HEADER = "ID chrom loc.start loc.end num.mark seg.mean\n"
TOOLS = {
    "SEG": (
        "#type=CNV\nSampleID Chr Start End ignore Value\nT chr1 1 150000 1 4\nT chr1 150001 200000 1 1\n",
        [4, 1],
        ABSOLUTE,
    ),
    "DNAcopy": (HEADER + "T 1 1 150000 9 0.5\nT 1 150001 2e+05 9 -1\n", [0.5, -1], LOG),
    "CNVkit": (
        "chromosome start end gene log2 probes\nchr1 0 100000 A,B 0.5 9\nchr1 100000 200000 - -1 9\n",
        [0.5, -1],
        LOG,
    ),
    "ASCAT": ("sample chr startpos endpos nMajor nMinor\nT 1 1 150000 2 1\nT 1 150001 200000 2 0\n", [3, 2], ABSOLUTE),
    "FACETS": (
        "chrom seg cnlr.median start end tcn.em lcn.em\n1 1 0.5 1 150000 3 NA\n1 2 -1 150001 200000 1 0\n",
        [0.5, -1],
        LOG,
    ),
    "PURPLE": (
        "chromosome start end copyNumber bafCount minStart minorAlleleCopyNumber\n"
        "1 1 150000 2.8 9 1 0.9\n1 150001 200000 2.1 9 7 0.02\n",
        [2.8, 2.1],
        ABSOLUTE,
    ),
}


def column(stored):
    return [row[0] for row in stored.rows().values()]


@pytest.mark.parametrize("tool", TOOLS)
def test_each_tool_gives_its_values_and_their_scale(bench, tool):
    text, values, scale = TOOLS[tool]
    stored = bench.ingest(bench.file(text, "T.seg.txt"))
    assert (stored.samples, list(stored.rows()), column(stored)) == (["T"], ["1:100000", "1:200000"], values)
    assert [stored.attrs[name] for name in ("file_format", "scale", "step")] == [f"{tool} segments", scale, 100_000]


@pytest.mark.parametrize(("tool", "lost"), [("ASCAT", [0, 1]), ("FACETS", [None, 1]), ("PURPLE", [0, 1])])
def test_allele_specific_files_give_loss_of_heterozygosity(bench, tool, lost):
    assert column(bench.ingest(TOOLS[tool][0], loh=True)) == lost


def test_loh_needs_a_minor_allele(bench):
    bench.refuses("no minor allele", TOOLS["DNAcopy"][0], loh=True)
    bench.refuses("allele-specific segments", "gene s1\nA 1\n", loh=True)


def test_facets_gives_its_totals_on_request(bench):
    for options in ({"scale": "absolute"}, {"value_column": "tcn.em"}):
        stored = bench.ingest(TOOLS["FACETS"][0], **options)
        assert (column(stored), stored.attrs["scale"]) == ([3, 1], ABSOLUTE)


def test_scales_are_never_mixed_silently(bench, caplog):
    bench.refuses("has log ratios and…has absolute copy number", [TOOLS["CNVkit"][0], TOOLS["ASCAT"][0]])
    bench.refuses("seems to mix scales", HEADER + "a 1 1 9e7 9 2\nb 1 1 9e7 9 -0.1\n")
    bench.ingest(TOOLS["CNVkit"][0])
    bench.ingest(TOOLS["ASCAT"][0], cohort="d")
    assert "d/x has absolute copy number, and c/x has log ratios" in caplog.text


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("T 1 500 100 9 0.1", "line 3, column loc.end: the end is missing, or lies before the start"),
        ("T NA 1 100 9 0.1", "the chromosome is missing"),
        ("T 1 1 100 9 gain", "'gain' is not a number"),
        ("T 17 1 83257441 9 0.1", "line 3: 17:83,257,441 lies past the end of that chromosome in hg19"),
        ("T 2 1 300000 9 0.7", "another value for the same segment"),
    ],
)
def test_a_faulty_segment_is_refused_with_its_line(bench, row, message):
    bench.refuses(message, f"{HEADER}T 2 1 300000 9 -0.5\n{row}\n")


def test_the_gdc_copy_number_of_each_gene_is_not_taken_for_segments(bench):
    text = "gene_id gene_name chromosome start end copy_number min_copy_number\nENSG00000000003.1 A chr1 10 20 3 2\n"
    assert bench.ingest(text).rows() == {"ENSG00000000003.1": [3]}
