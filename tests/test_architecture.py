"""The shape of the package: which way imports flow, and what is public."""

import ast
import inspect
import json
import pkgutil
import re
from pathlib import Path

import pytest

import daskglobal as dg
from daskglobal.cli import main

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "daskglobal"
# A part imports only from the levels before its own.
LEVELS = [
    ["_version", "arraytypes", "errors", "notes"],
    ["genome", "storage", "stats"],
    ["modelling", "readers", "study", "cluster", "results"],
    ["ingesting", "sets", "simulation"],
    ["scanning", "summaries"],
    ["explaining", "describing"],
    ["plots"],
    ["reporting"],
    ["analysis"],
    ["cli"],
    ["__main__"],
]
LEVEL = {part: level for level, parts in enumerate(LEVELS) for part in parts}


def imports(part):
    for file in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_part_has_a_level_and_a_line_in_the_manual():
    assert {module.name for module in pkgutil.iter_modules(dg.__path__)} == set(LEVEL)
    page = (ROOT / "docs/architecture.md").read_text()
    assert [part for parts in LEVELS[1:-1] for part in parts if f"| `{part}` |" not in page] == []


@pytest.mark.parametrize("part", LEVEL)
def test_imports_flow_one_way(part):
    used = {
        name.split(".")[1] if "." in name else "__init__" for name in imports(part) if name.startswith("daskglobal")
    }
    # Only the command line may call the public interface, which reaches every part.
    assert {name for name in used - {part} if LEVEL.get(name, LEVEL["analysis"]) >= LEVEL[part]} == set()


@pytest.mark.parametrize(
    ("part", "strangers"),
    [
        ("stats", {"dask", "distributed", "xarray", "pandas", "zarr", "fsspec"}),
        ("readers", {"dask", "distributed", "zarr", "numba"}),
        ("sets", {"dask", "xarray", "numba"}),
    ],
)
def test_a_part_knows_nothing_of_the_libraries_of_other_jobs(part, strangers):
    assert not {name.partition(".")[0] for name in imports(part)} & strangers


def interface():
    """Every public function with its parameters, and every command with its flags."""
    found = {}
    for prefix, module in (("dg", dg), ("dg.plots", dg.plots), ("dg.simulation", dg.simulation)):
        for name in module.__all__:
            if inspect.isfunction(function := getattr(module, name)):
                found[f"{prefix}.{name}"] = [
                    str(one.replace(annotation=one.empty)) + " (by name)" * (one.kind == one.KEYWORD_ONLY)
                    for one in inspect.signature(function).parameters.values()
                ]
    for name, command in main.commands.items():
        found[f"daskglobal {name}"] = [word for one in command.params for word in (*one.opts, *one.secondary_opts)]
    return found


def test_the_public_interface_is_the_recorded_one():
    """Programs depend on all of it. Add to the record on purpose, and take nothing out of it."""
    assert interface() == json.loads((ROOT / "tests/data/interface.json").read_text())


def test_the_reference_names_all_that_is_public():
    words = set(re.findall(r"(?:daskglobal |dg\.)[\w.]+", (ROOT / "docs/reference.md").read_text()))
    assert {name for name in interface() if not name.startswith("dg.plots")} <= words
