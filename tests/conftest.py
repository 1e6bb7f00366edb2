import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# The tests start many processes. Without cached bytecode, each would compile the libraries anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The real cohorts and input files, which lie beside the checkout and are not part of it."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the real cohorts and input files in ../shared")
    return folder


@pytest.fixture(scope="session")
def cohort(tmp_path_factory):
    """A stored study with the one cohort `a`, which no test may change: its path, values and positions."""
    from tests.studies import put_cohort

    path = tmp_path_factory.mktemp("cohort") / "study.zarr"
    return path, *put_cohort(path)
