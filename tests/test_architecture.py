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
# The wings, and the parts within a wing. Each imports only from the levels before its own.
LEVELS = [
    ["_version", "arraytypes", "errors"],
    ["notes"],
    ["arguments"],
    ["genome"],
    ["stats"],
    ["stores.zarr"],
    ["stores.study", "stores.result"],
    ["inputs.tables"],
    ["inputs.formats"],
    ["inputs.ingest"],
    ["simulation"],
    ["engine.sets", "engine.cluster"],
    ["engine.plan"],
    ["engine.run"],
    ["engine"],
    ["findings"],
    ["plots"],
    ["reporting"],
    ["workflow"],
    ["cli"],
    ["__main__"],
]
LEVEL = {part: level for level, parts in enumerate(LEVELS) for part in parts}
WINGS = {part.partition(".")[0] for part in LEVEL}


def part_of(module):
    """The most specific part that holds a module, or None for the public interface and the wings' own folders."""
    return max((part for part in LEVEL if f"{module}.".startswith(f"daskglobal.{part}.")), key=len, default=None)


def module_name(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts)


def imports(files):
    for file in files:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_wing_has_a_level_a_line_in_the_manual_and_a_folder_of_tests():
    assert {module.name for module in pkgutil.iter_modules(dg.__path__)} == WINGS
    folders = {wing for wing in WINGS if (PACKAGE / wing).is_dir()}
    page = (ROOT / "docs/architecture.md").read_text()
    assert {wing for wing in folders if f"| `{wing}/` |" not in page} == set()
    assert {wing for wing in folders if not (ROOT / "tests" / wing).is_dir()} == set()


@pytest.mark.parametrize("part", LEVEL)
def test_imports_flow_one_way(part):
    files = [file for file in PACKAGE.rglob("*.py") if part_of(module_name(file)) == part]
    used = {part_of(name) for name in imports(files) if name.startswith("daskglobal")}
    # Only the command line may call the public interface, which reaches every part.
    assert {name for name in used - {part} if LEVEL.get(name, LEVEL["workflow"]) >= LEVEL[part]} == set()


@pytest.mark.parametrize(
    ("pattern", "strangers"),
    [
        ("stats/**/*.py", {"dask", "distributed", "zarr", "fsspec"}),
        ("stats/*.py", {"xarray", "pandas"}),
        ("inputs/tables/*.py", {"dask", "distributed", "zarr"}),
        ("inputs/formats/*.py", {"dask", "distributed", "zarr"}),
        ("engine/sets/*.py", {"dask", "xarray"}),
    ],
)
def test_a_part_knows_nothing_of_the_libraries_of_other_jobs(pattern, strangers):
    assert not {name.partition(".")[0] for name in imports(PACKAGE.glob(pattern))} & strangers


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
