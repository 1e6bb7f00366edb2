"""Quick commands leave the slow libraries alone."""

import subprocess
import sys
from pathlib import Path

import pytest

import daskglobal as dg
from tests.studies import SETS

STORED = Path(__file__).parents[1] / "data/format1"


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "daskglobal", *map(str, arguments)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    libraries = {line.rpartition("|")[2].strip() for line in lines}
    assert "click" in libraries
    return libraries


@pytest.mark.parametrize("store", ["study.zarr", "result.zarr"])
def test_info_imports_no_library_for_tables_or_statistics(store):
    assert not imported_by("info", STORED / store) & {"numba", "scipy", "pandas", "xarray", "dask", "zarr"}


def test_export_and_hits_import_no_numba(cohort, tmp_path):
    dg.scan_to_zarr(cohort[0], tmp_path / "result.zarr", sets=SETS, permutations=0)
    for command in ("export", "hits"):
        assert "numba" not in imported_by(command, tmp_path / "result.zarr", tmp_path / f"{command}.tsv")
    assert "locus_lead" in (tmp_path / "hits.tsv").read_text()
