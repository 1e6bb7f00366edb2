"""The manual's examples run, its commands parse, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import matplotlib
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
        exec(compile(example, str(page), "exec"), names)
    for value in names.values():  # A lazy result has not shown yet that it can be computed.
        if getattr(value, "attrs", {}).get("format") == "daskglobal-result":
            assert (value["status"] == "ok").any()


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
