"""These tests run inside the one-node cluster that .ci/kubernetes starts. No other cluster is ever used."""

import shutil
import socket
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.deploy.on_kubernetes.namespace import IMAGE, Namespace
from tests.processes import daskglobal
from tests.studies import SETS, put_cohort


@dataclass(frozen=True)
class Analysis:
    """A study of five cohorts, each one chunk, with its analysis file and the table of a local run."""

    inputs: Path
    table: str

    def copy_to(self, folder):
        for path in self.inputs.iterdir():
            (shutil.copytree if path.is_dir() else shutil.copy)(path, folder / path.name)


@pytest.fixture(scope="session", autouse=True)
def test_node():
    if not IMAGE or socket.gethostname() != "node":
        pytest.skip("needs the one-node Kubernetes that `sudo .ci/kubernetes` starts")


@pytest.fixture(scope="session")
def analysis(tmp_path_factory):
    inputs, local = tmp_path_factory.mktemp("inputs"), tmp_path_factory.mktemp("local")
    for number in range(5):
        put_cohort(inputs / "study.zarr", f"c{number}", genes=30, seed=number)
    sets = "\n".join(f'sets.{name} = "{spelling}"' for name, spelling in SETS.items())
    (inputs / "analysis.toml").write_text(f'study = "study.zarr"\n[scans.cis]\n{sets}\ntable = "cis.tsv"\n')
    shutil.copytree(inputs, local, dirs_exist_ok=True)
    with daskglobal("run", local / "analysis.toml", "--workers", 1) as run:
        run.succeeds()
    table = (local / "cis.tsv").read_text()
    assert table.count("\n") > 5 * 30
    return Analysis(inputs, table)


@pytest.fixture
def namespace(tmp_path, analysis):
    with Namespace(tmp_path) as namespace:
        analysis.copy_to(namespace.volume)
        yield namespace
