"""The manual's examples run, its commands parse, and its links lead somewhere."""

import gzip
import re
import shlex
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "deploy/README.md", *sorted(ROOT.glob("docs/*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [text for language, text in found if language in languages]


def commands(page):
    lines = "".join(blocks(page, "sh", "bash")).replace("\\\n", " ").splitlines()
    called = [re.split(r" [>|] ", line)[0] for line in map(str.strip, lines) if line.startswith("daskglobal ")]
    return [shlex.split(line, comments=True)[1:] for line in called]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    dg.demo(folder / "daskglobal-demo")
    return folder


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "daskglobal-demo/" in page.read_text() or blocks(page, "python")],
    ids=lambda page: page.name,
)
def test_examples_run_on_the_demo(page, demo, monkeypatch):
    monkeypatch.chdir(demo)
    matplotlib.use("agg")
    for words in commands(page):
        if any("daskglobal-demo/" in word for word in words):
            ended = CliRunner().invoke(main, words, catch_exceptions=False)
            assert ended.exit_code == 0, ended.output
    names = {}
    for example in blocks(page, "python"):
        if "import mudata" in example:
            pytest.importorskip("mudata", reason="needs the extra mudata")
        exec(compile(example, str(page), "exec"), names)
    for value in names.values():  # A lazy result has not shown yet that it can be computed.
        if getattr(value, "attrs", {}).get("format") == "daskglobal-result":
            assert (value["status"] == "ok").any()


def test_the_demo_has_a_swap_a_batch_a_silenced_gene_and_a_difference_to_find(demo):
    folder = demo / "daskglobal-demo"
    identity, decoys = (pd.read_table(folder / f"study.check/{name}.tsv") for name in ("identity", "decoys"))
    assert set(identity.query("verdict == 'mismatch'")["sample"]) == {"cohort_b-007", "cohort_b-023"}
    shares = decoys.query("cohort == 'cohort_a' and set == 'methylation'").set_index("hidden_factors")["decoy"]
    assert shares[0] > 0.02 > 0.01 > shares[5]
    assert pd.read_table(folder / "hits.tsv").query("feature == 'GENE0774'")["silenced"].tolist() == [True, True]
    assert pd.read_table(folder / "meta.tsv", index_col="feature").loc["GENE0242", "q_heterogeneity"] < 1e-6


def test_the_demo_has_the_hits_that_the_manual_uses(demo):
    result = dg.open_result(demo / "daskglobal-demo/result.zarr")
    assert (result["q_perm"].sel(cohort="cohort_a", feature=["GENE0279", "GENE0263"], test="joint") < 0.01).all()
    selected = {"cohort_a": ["copy_number", "methylation", "joint"]}
    assert (
        "GENE1475" in dg.query(result, selected=selected, unselected={"cohort_b": "copy_number"}, regions="20q").index
    )


@pages
def test_commands_parse(page):
    for name, *words in commands(page):
        if not {"--help", "--version"} & {name, *words}:
            assert main.commands[name].make_context(name, words).args == []


@pages
def test_links_lead_to_files_and_headings(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], link


def download(demo, folder):
    """The demo's first cohort, in the layouts of cBioPortal, GENCODE and Illumina."""

    def read(name):
        return pd.read_csv(demo / "daskglobal-demo" / name, sep="\t", index_col=0).rename(index={"GENE0279": "ERBB2"})

    def write(name, table, above="", **options):
        (folder / name).write_text(above + table.to_csv(**{"sep": "\t"} | options))

    clinical, genes, probes = read("cohort_a/clinical.tsv"), read("genes.tsv"), read("probes.tsv")
    patients = {name: f"TCGA-A1-A{at:03d}" for at, name in enumerate(clinical.index)}
    tumours = {name: f"{patient}-01" for name, patient in patients.items()}
    rsem = read("cohort_a/expression.tsv").rename(columns=tumours) * 1.01
    rsem.insert(0, "Entrez_Gene_Id", range(1, len(rsem) + 1))
    write("data_mrna_seq_v2_rsem.txt", rsem, index_label="Hugo_Symbol")
    segments = (
        read("cohort_a/copy_number.seg")
        .rename(index=tumours)
        .set_axis(["chrom", "loc.start", "loc.end", "seg.mean"], axis=1)
    )
    write("data_cna_hg19.seg", segments, index_label="ID")
    beta = read("cohort_a/methylation.tsv").rename(columns=tumours)
    about = pd.DataFrame({"NAME": "GENE0001", "DESCRIPTION": "TSS1500;Body", "TRANSCRIPT_ID": "NM_000001"}, beta.index)
    write("data_methylation_hm27_hm450_merged.txt", about.join(beta), index_label="ENTITY_STABLE_ID")
    table = {
        "AGE": clinical["age"],
        "SUBTYPE": "BRCA_" + clinical["subtype"],
        "OS_MONTHS": clinical["os_days"] / 30,
        "OS_STATUS": clinical["os_event"].map({0: "0:LIVING", 1: "1:DECEASED"}),
    }
    write(
        "data_clinical_patient.txt",
        pd.DataFrame(table).rename(index=patients),
        "#STRING\tNUMBER\tSTRING\tNUMBER\tSTRING\n",
        index_label="PATIENT_ID",
    )
    manifest = probes.set_axis(["CHR", "MAPINFO"], axis=1).assign(Genome_Build=37)
    write("hm450.csv", manifest, "Illumina, Inc.,,\n[Heading],,,\n[Assay],,,\n", sep=",", index_label="IlmnID")
    record = "chr{0.chrom}\tHAVANA\tgene\t{0.start}\t{0.end}\t.\t{0.strand}\t.\t"
    names = 'gene_id "ENSG{1:011d}.1"; gene_name "{0.Index}";\n'
    lines = [(record + names).format(gene, at) for at, gene in enumerate(genes.itertuples())]
    (folder / "genes.gtf.gz").write_bytes(gzip.compress("".join(lines).encode()))


def test_the_tutorial_runs_on_files_laid_out_like_the_download(demo, tmp_path, monkeypatch):
    download(demo, tmp_path)
    monkeypatch.chdir(tmp_path)
    for words in commands(ROOT / "docs/tutorial.md"):
        ended = CliRunner().invoke(main, words, catch_exceptions=False)
        assert ended.exit_code == 0, ended.output
    table = pd.read_csv("cis.tsv", sep="\t").query("test == 'joint'")
    assert set(table["n_samples"]) == {120}
    assert table.set_index("feature").loc["ERBB2", "p"] < 1e-6
    assert pd.read_table("genes.tsv", index_col="feature").loc["ERBB2", "copy_number_call"] == "positive"
    assert "GENE0774" in set(pd.read_table("silenced.tsv")["feature"])
    assert set(pd.read_table("subtypes.tsv")["n_cohorts"]) == {3}
    assert dg.open_result("survival.zarr")["p"].to_series().idxmin()[1] == "20q"
