"""Build the documentation site into build/site:  python -m docs.site.build

The pages keep their places relative to each other, so a link that works in the checkout works on the site. The README
is the home page, and its table of pages orders the menu. Any warning is an error.
"""

import os
import re
import shutil
import sys
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from docs.site import notebooks, reference

ROOT = Path(__file__).resolve().parents[2]
SOURCES, SITE = ROOT / "build/site-sources", ROOT / "build/site"
README, HOME = ROOT / "README.md", ROOT / "index.md"
ABOUT = [page for page in (ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md") if page.exists()]
GENERATED = {"generated/commands.md": reference.commands_page, "generated/functions.md": reference.functions_page}

_CODE = r"^```.*?^```|`[^`\n]*`"
_LINK = re.compile(rf"{_CODE}|(?P<before>\]\(|<img [^>]*?src=\")(?![a-z]+:)(?P<path>[^)#\"\s]+)", re.M | re.S)
_FETCH = re.compile(r"""(?:\bsrc=|<link [^>]*href=|url\(|@import )["']?(?:https?:)?//[^"')\s]+""")


def links(text: str, page: Path) -> list[Path]:
    """The files and folders that a page links to, in order."""
    return [(page.parent / found["path"]).resolve() for found in _LINK.finditer(text) if found["path"]]


def staged(path: Path) -> Path:
    """Where a file of the checkout lies among the site's sources. A folder becomes a page that lists its files."""
    path = HOME if path == README else path
    if path.is_dir():
        path /= "README.md"
    return SOURCES / path.relative_to(ROOT)


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def with_site_links(text: str, page: Path) -> str:
    """Stage what a page links to, and point its links there. Sphinx offers all but pages and images as downloads."""

    def relink(found: re.Match[str]) -> str:
        if not found["path"]:
            return found[0]
        target = (page.parent / found["path"]).resolve()
        stage(target)
        return found["before"] + os.path.relpath(staged(target), staged(page).parent)

    return _LINK.sub(relink, text)


def stage(path: Path) -> None:
    """Put a file among the site's sources, with all that it links to. Sphinx reports a link to a missing file."""
    copy = staged(path)
    if copy.exists() or not path.exists():
        return
    write(copy, "")  # Pages link to each other in circles.
    if path.is_dir():
        stage_folder(path)
    elif path.suffix == ".md":
        write(copy, with_site_links(path.read_text(encoding="utf-8"), path))
    elif path.suffix == ".ipynb":
        notebook = notebooks.with_outputs(path)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = with_site_links(cell.source, path)
        nbformat.write(notebook, copy)
    else:
        shutil.copyfile(path, copy)


def stage_folder(folder: Path) -> None:
    page = folder / "README.md"
    if page.exists():
        text = page.read_text(encoding="utf-8")
    else:
        files = sorted(file.relative_to(folder) for file in folder.rglob("*") if file.is_file())
        shown = [file for file in files if not any(part.startswith((".", "__")) for part in file.parts)]
        listing = "".join(f"- [{file}]({file})\n" for file in shown)
        text = f"---\norphan: true\n---\n# {folder.relative_to(ROOT)}\n\n{listing}"
    write(staged(folder), with_site_links(text, page))


def menu() -> str:
    """Sphinx's tables of contents. They hold every staged page, in the order of the README's table."""
    table = "\n".join(re.findall(r"^\|.*", README.read_text(encoding="utf-8"), re.MULTILINE))
    pages = [page for page in sorted(SOURCES.rglob("*.md")) if not page.read_bytes().startswith(b"---\norphan")]
    ordered = dict.fromkeys([*(staged(page) for page in links(table, README) if staged(page) in pages), *pages])
    generated, about = [SOURCES / name for name in GENERATED], [staged(page) for page in ABOUT]
    groups = {
        "Manual": [page for page in ordered if page not in (staged(README), *generated, *about)],
        "Notebooks": sorted(SOURCES.rglob("*.ipynb")),
        "Reference": generated,
        "Project": about,
    }
    tables = ""
    for caption, group in groups.items():
        names = "\n".join(str(page.relative_to(SOURCES)) for page in group)
        tables += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{names}\n```\n"
    return tables


def fetches_from_other_hosts() -> list[str]:
    files = [*SITE.rglob("*.html"), *SITE.rglob("*.css")]
    return [f"{file}: {found}" for file in files for found in _FETCH.findall(file.read_text(encoding="utf-8"))]


def main() -> None:
    for folder in (SOURCES, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    for page in (README, *ABOUT, *ROOT.glob("docs/**/*.md"), *ROOT.glob("notebooks/*.ipynb")):
        stage(page)
    for name, generate in GENERATED.items():
        write(SOURCES / name, generate())
    write(staged(README), staged(README).read_text(encoding="utf-8") + menu())

    options = ["--quiet", "--fail-on-warning", "--fresh-env", "--doctree-dir", str(ROOT / "build/site-doctrees")]
    if build_main([*options, "--conf-dir", str(Path(__file__).parent), str(SOURCES), str(SITE)]):
        sys.exit("The site has warnings. Each names a page's copy in build/site-sources, whose lines are the page's.")
    if fetches := fetches_from_other_hosts():
        sys.exit("\n".join(["The site must fetch nothing from other hosts:", *fetches]))
    print(f"Open {SITE / 'index.html'}")


if __name__ == "__main__":
    main()
