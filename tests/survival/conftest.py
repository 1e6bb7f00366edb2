import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
import xarray as xr

import daskglobal as dg
from daskglobal.scanning.costs import even_runs
from daskglobal.scanning.plan import Plan
from daskglobal.scanning.settings import ScanSettings
from tests.studies import SETS, put_cohort
from tests.survival.gate import Gate

SETTINGS = {"sets": SETS, "permutations": 60_000, "early_stop": False}


@dataclass(frozen=True)
class Job:
    """A scan of several chunks, and its numbers as one process without a cluster computes them."""

    study: Path
    expected: xr.Dataset
    chunks: list[str]

    def command(self, result, *flags, study=None):
        sets = [word for name, spelling in SETS.items() for word in ("--set", f"{name}={spelling}")]
        permuting = "--permutations", SETTINGS["permutations"], "--no-early-stop"
        return ["scan", study or self.study, result, *sets, *permuting, *flags]

    def check(self, result):
        xr.testing.assert_equal(dg.open_result(result).compute(), self.expected)


@pytest.fixture(scope="session")
def job(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("needs Linux's signals and process table")
    study = tmp_path_factory.mktemp("survival") / "study.zarr"
    put_cohort(study, n=100, genes=600)
    (share,) = Plan.of(study, ScanSettings.of(SETTINGS)).shares.values()
    chunks = sorted(f"{span.start}-{span.stop}" for span in even_runs(share))
    assert len(chunks) >= 7, "The scan is too small to be met half-way"
    return Job(study, dg.scan(study, **SETTINGS).compute(), chunks)


@pytest.fixture
def gate(tmp_path):
    return Gate(tmp_path / "gate")
