"""The pins, the conda recipe, the citation and the changelog agree with pyproject.toml."""

import re
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import daskglobal as dg

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
CONDA_NAMES = {"dask": "dask-core", "matplotlib": "matplotlib-base"}


def required_by(extras):
    for extra in extras:
        for requirement in map(Requirement, PROJECT["optional-dependencies"][extra]):
            yield from required_by(requirement.extras) if requirement.name == "daskglobal" else [requirement]


@pytest.mark.parametrize(("file", "extras"), [("test.txt", ["test"]), ("tools.txt", ["docs", "lint"])])
def test_the_pins_are_bare_versions_that_meet_every_requirement(file, extras):
    lines = [line for line in (ROOT / "pins" / file).read_text().splitlines() if not line.startswith("#")]
    assert [line for line in lines if not re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]+)?", line)] == []
    pins = [line.split(" ; ")[0].split("==") for line in lines]
    for requirement in [*map(Requirement, PROJECT["dependencies"]), *required_by(extras)]:
        versions = [version for name, version in pins if name == canonicalize_name(requirement.name)]
        assert versions, f"{requirement} is not pinned. Run .ci/renew-pins --keep"
        assert all(version in requirement.specifier for version in versions), f"{requirement} is pinned at {versions}"


def test_the_conda_recipe_has_the_version_and_the_dependencies():
    recipe = (ROOT / "deploy/conda/meta.yaml").read_text()
    assert f'{{% set version = "{dg.__version__}" %}}' in recipe
    expected = [f"python {PROJECT['requires-python']}"]
    for requirement in map(Requirement, PROJECT["dependencies"]):
        expected.append(f"{CONDA_NAMES.get(requirement.name, requirement.name)} {requirement.specifier}")
    assert yaml.safe_load(re.sub(r"{[{%].*[%}]}", "", recipe))["requirements"]["run"] == expected


def test_the_citation_and_the_changelog_have_the_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == dg.__version__
    assert re.search(r"^## (.+)", (ROOT / "CHANGELOG.md").read_text(encoding="utf-8"), re.M)[1] == dg.__version__
