import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
import xarray as xr

import daskglobal as dg
from tests.recovery.gate import Gate
from tests.studies import SETS, put_cohort

SETTINGS = {"sets": SETS, "permutations": 2000}
GENES = 30  # Too few to cut, so each cohort is one chunk.


@dataclass(frozen=True)
class Job:
    """A scan of several chunks, and its numbers as one process without a cluster computes them."""

    study: Path
    expected: xr.Dataset
    chunks: int

    def command(self, result, *flags, study=None):
        sets = [word for name, spelling in SETS.items() for word in ("--set", f"{name}={spelling}")]
        return ["scan", study or self.study, result, *sets, "--permutations", SETTINGS["permutations"], *flags]

    def check(self, result):
        xr.testing.assert_equal(dg.open_result(result).compute(), self.expected)

    def finished(self, result):
        """The chunks that an unfinished result holds."""
        return sum(cohort["done"] for cohort in dg.info(result)["progress"].values()) / GENES


def make_job(folder, cohorts):
    if sys.platform != "linux":
        pytest.skip("needs Linux's signals and process table")
    study = folder / "study.zarr"
    for number in range(cohorts):
        put_cohort(study, f"c{number}", genes=GENES, seed=number)
    return Job(study, dg.scan(study, **SETTINGS).compute(), cohorts)


@pytest.fixture(scope="session")
def job(tmp_path_factory):
    return make_job(tmp_path_factory.mktemp("recovery"), cohorts=6)


@pytest.fixture
def gate(tmp_path):
    return Gate(tmp_path / "gate")
