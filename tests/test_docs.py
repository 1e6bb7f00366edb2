"""The manual's examples run, and its links lead somewhere.

Python runs on the demo. A page's commands run on the demo if they name it, and otherwise on small files that stand for
the reader's own. What needs a cluster or another program is parsed here, and run by the tests in `RUN_ELSEWHERE`.
"""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli import main
from daskglobal.workflow.toml_file import read_analysis
from tests.manual_files import download, mudata_file, own_files

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "deploy/README.md", *sorted(ROOT.glob("docs/*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


RUN_ELSEWHERE = {
    "deploy/README.md": "tests/deploy/on_kubernetes/test_guide.py",
    "docs/from-r.md": "tests/deploy/test_from_r.py",
    "docs/pipelines.md": "tests/deploy/test_snakemake.py",
}


def fences(page):
    """Each block of code with its language, also from within a list."""
    found = re.findall(r"^ *```(\S*)\n(.*?)^ *```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(language, textwrap.dedent(text)) for language, text in found]


def blocks(page, *languages):
    return [text for language, text in fences(page) if language in languages]


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    called = [re.split(r" [>|] ", line)[0] for line in map(str.strip, lines) if line.startswith("daskglobal ")]
    return [shlex.split(line, comments=True)[1:] for line in called]


def uses_the_demo(words):
    return any("daskglobal-demo/" in word for word in words)


def run(words):
    ended = CliRunner().invoke(main, words, catch_exceptions=False)
    assert ended.exit_code == 0, ended.output


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "daskglobal-demo/" in page.read_text() or blocks(page, "python")],
    ids=lambda page: page.name,
)
def test_examples_run_on_the_demo(page, demo, monkeypatch):
    monkeypatch.chdir(demo)
    matplotlib.use("agg")
    if any(map(uses_the_demo, commands(page))):
        for words in commands(page):
            run(words)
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


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], link


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[[^]]+\]\(([^)]+)\)", (ROOT / "README.md").read_text(), re.MULTILINE)
    assert {ROOT / link for link in listed} == set(PAGES[1:])


@pages
def test_every_block_is_of_a_kind_that_is_run_or_checked(page):
    elsewhere = RUN_ELSEWHERE.get(page.relative_to(ROOT).as_posix())
    assert elsewhere is None or (ROOT / elsewhere).exists()
    others = {"from-r.md": {"r"}, "architecture.md": {"py"}, "format.md": {"text"}, "performance.md": {"text"}}
    assert {language for language, _ in fences(page)} <= {"python", "sh", "toml", *others.get(page.name, ())}
    for script in blocks(page, "sh"):
        subprocess.run(["bash", "-n"], input=script, text=True, check=True)
        if not elsewhere:  # The README's two lines that install are run by CI.
            starts = {line.split()[0] for line in script.replace("\\\n", " ").splitlines() if line.strip()}
            assert starts <= {"daskglobal", *(["python3"] if page == ROOT / "README.md" else [])}


@pages
def test_analysis_files_are_read(page, tmp_path, request):
    for example in blocks(page, "toml"):
        if ".h5mu" in example:  # Its modalities are read from the files.
            own_files(request.getfixturevalue("demo"), tmp_path)
            mudata_file(tmp_path)
            shutil.copy(tmp_path / "brca.h5mu", tmp_path / "coad.h5mu")
        study = "" if "study =" in example else 'study = "s"\n'
        scan = "" if "[scans." in example else '[scans.cis]\nsets.copy_number = "1Mb"\n'
        (tmp_path / "analysis.toml").write_text(study + example + scan)
        assert read_analysis(tmp_path / "analysis.toml").scans


# For each recipe's new file: the file that registers it, the text there before which its line goes, and that line.
RECIPES = {
    "stats/combinations/per_covariate.py": ("stats/combinations/__init__.py", '"omnibus",', '"per_covariate",'),
    "stats/families/geometric.py": (
        "stats/families/__init__.py",
        '"cox":',
        '"geometric": Family("count", takes_offset=True),',
    ),
    "engine/sets/kinds/downstream.py": ("engine/sets/kinds/__init__.py", "Listed,", "Downstream,"),
    "inputs/formats/nanostring.py": ("inputs/formats/registry.py", '"segments",', '"nanostring",'),
}
USE_THE_RECIPES = """
import numpy as np, pandas as pd, daskglobal as dg
from numpy.testing import assert_allclose

rng = np.random.default_rng(0)
x, z, age, y = rng.normal(size=(40, 8)), rng.normal(size=(40, 2)), rng.normal(size=40), rng.geometric(0.2, 40) - 1
merged = dg.global_test(y, {"both": np.hstack([x / 8**0.5, z / 2**0.5])})["p"]
assert_allclose(dg.global_test(y, {"x": x, "z": z}, tests=["per_covariate"]).loc["per_covariate", "p"], merged, 1e-5)
counts = dg.global_test(y, {"x": x}, age, family="negative_binomial", dispersion=1)
assert_allclose(dg.global_test(y, {"x": x}, age, family="geometric")["p"], counts["p"])

samples = [f"s{at}" for at in range(40)]
table = pd.DataFrame([["Endogenous", "A", "NM_1", *y]], columns=["Code Class", "Name", "Accession", *samples])
table.to_csv("counts.csv", index=False)
gene = pd.DataFrame({"id": ["A"], "chrom": "1", "start": 1000, "end": 2000, "strand": "+"})
dg.ingest("s.zarr", "counts.csv", cohort="a", layer="expression", annotation=gene)
probes = pd.DataFrame({"id": list("abcd"), "chrom": "1", "position": [2000, 2001, 12_000, 12_001]})
dg.ingest("s.zarr", pd.DataFrame(x.T[:4], probes["id"], samples), cohort="a", layer="probes", annotation=probes)
assert sorted(dg.pairs("s.zarr", ["A"], sets={"probes": "downstream:10kb"}, permutations=0)["covariate"]) == ["b", "c"]
"""


def test_the_recipes_for_contributors_work_in_a_copy_of_the_package(tmp_path):
    page, package = ROOT / "docs/architecture.md", tmp_path / "daskglobal"
    shutil.copytree(ROOT / "daskglobal", package, ignore=shutil.ignore_patterns("__pycache__", "kernels"))
    (package / "stats/kernels").symlink_to(ROOT / "daskglobal/stats/kernels")  # So they are not compiled again.
    for (file, (registry, place, line)), code in zip(RECIPES.items(), blocks(page, "py"), strict=True):
        assert all(f"`{name}`" in page.read_text() for name in (file, registry))
        (package / file).write_text(code)
        imports = "from .downstream import Downstream\n" * (line == "Downstream,")
        (package / registry).write_text(imports + (package / registry).read_text().replace(place, line + place))
    ended = subprocess.run([sys.executable, "-c", USE_THE_RECIPES], cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    assert re.search("format +NanoString", ended.stderr)


@pytest.mark.parametrize("name", ["inputs.md", "patients.md"])
def test_the_arguments_for_each_source_parse(name):
    table = re.search(r"^\| source \| arguments .*?\n\n", (ROOT / "docs" / name).read_text(), re.M | re.S)[0]
    for row in table.strip().splitlines()[2:]:
        words = ["s.zarr", "--cohort", "a", "--layer", "b", *shlex.split(row.split(" | ")[1].split("`")[1])]
        assert main.commands["ingest"].make_context("ingest", words).args == []


def test_the_readmes_table_is_the_top_of_the_demos(demo):
    lines = re.findall(r"^\| (cohort.*) \|$", (ROOT / "README.md").read_text(), re.MULTILINE)
    header, *rows = (line.split(" | ") for line in lines)
    shown = pd.DataFrame(rows, columns=header).set_index(["cohort", "feature"]).astype(float)
    hits = pd.read_table(demo / "daskglobal-demo/hits.tsv", index_col=["cohort", "feature"])
    found = hits.query("dosage and silenced").head(3)
    assert shown.index.tolist() == found.index.tolist()
    for name, values in shown.items():
        if name.endswith("_q"):  # A Monte Carlo estimate, which is good to a share of its logarithm.
            np.testing.assert_allclose(np.log10(values), np.log10(found[name]), rtol=0.15)
        else:
            np.testing.assert_allclose(values, found[name], atol=0.0051)


def test_the_methods_pictures_show_what_the_package_computes(tmp_path):
    script = runpy.run_path(str(ROOT / "docs/method/draw.py"))
    expression, window, test, steps = script["draw"](tmp_path)
    assert {file.name for file in tmp_path.iterdir()} == {file.name for file in ROOT.glob("docs/method/*.png")}
    assert script["statistic"](expression, window) == pytest.approx(test["statistic"], rel=1e-5)
    assert test["p_perm"] == pytest.approx(1 / 10_001)
    drawn = 0.25 ** (len(steps) - 1) * (steps[-1] >= test["statistic"]).mean()
    assert np.log10(drawn) == pytest.approx(test["log10_p_deep"], abs=3 * test["log10_p_deep_se"])


ON_OWN_FILES = [
    page
    for page in PAGES
    if commands(page)
    and not any(map(uses_the_demo, commands(page)))
    and page.name != "tutorial.md"
    and page.relative_to(ROOT).as_posix() not in RUN_ELSEWHERE
]


@pytest.mark.parametrize("page", ON_OWN_FILES, ids=lambda page: page.name)
def test_commands_run_on_small_files_that_stand_for_the_readers(page, demo, tmp_path, monkeypatch):
    own_files(demo, tmp_path)
    monkeypatch.chdir(tmp_path)
    if page.name == "README.md":  # It says to repeat its ingests for each cohort.
        dg.ingest(
            "tcga.zarr",
            "coad/counts.tsv",
            cohort="coad",
            layer="expression",
            annotation="genes.gtf",
            transform="logcpm",
        )
        dg.ingest("tcga.zarr", "coad/segments.seg", cohort="coad", layer="copy_number")
    elif page.name == "patients.md":
        dg.ingest("tcga.zarr", "clinical.tsv", cohort="brca", layer="samples")
    elif page.name == "clusters.md":
        Path("analysis.toml").write_text(blocks(page, "toml")[0])
    for words in commands(page):
        if "brca.h5mu" in words:
            mudata_file(tmp_path)
        if "--scheduler" not in words:  # That names the reader's own cluster.
            run(words)


def test_the_tutorial_runs_on_files_laid_out_like_the_download(demo, tmp_path, monkeypatch):
    download(demo, tmp_path)
    monkeypatch.chdir(tmp_path)
    for words in commands(ROOT / "docs/tutorial.md"):
        run(words)
    table = pd.read_csv("cis.tsv", sep="\t").query("test == 'joint'")
    assert set(table["n_samples"]) == {120}
    assert table.set_index("feature").loc["ERBB2", "p"] < 1e-6
    assert pd.read_table("genes.tsv", index_col="feature").loc["ERBB2", "copy_number_call"] == "positive"
    assert "GENE0774" in set(pd.read_table("silenced.tsv")["feature"])
    assert set(pd.read_table("subtypes.tsv")["n_cohorts"]) == {3}
    assert dg.open_result("survival.zarr")["p"].to_series().idxmin()[1] == "20q"
