"""Time R globaltest and tensorQTL, where they are installed, on the values that a scan uses.

A peer's clock runs only while it tests. Starting it and reading its input are free, though the scan pays for both.
"""

import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import daskglobal as dg
from daskglobal.engine.cluster.fork_server import ONE_THREAD
from daskglobal.stores.study.samples import match_names

_HERE = Path(__file__).parent
_NOT_INSTALLED = 3  # The exit status of a driver whose peer is missing.
# glibc then keeps freed memory. Otherwise a peer pages in each large array anew, which is slow in a virtual machine.
_KEPT_MEMORY = {"MALLOC_MMAP_MAX_": "0", "MALLOC_TRIM_THRESHOLD_": str(2**32)}


@dataclass(frozen=True)
class Inputs:
    """A folder with a table for each layer: chrom, position and the matched samples."""

    folder: Path

    @classmethod
    def write(cls, study: str, cohort: str, result: xr.Dataset, folder: Path) -> "Inputs":
        folder.mkdir()
        tree = dg.open_study(study)[cohort]
        layers = {name: tree[name]["value"] for name in result.attrs["cohorts"][cohort]["layers"]}
        matching = match_names({name: value["sample"].values.tolist() for name, value in layers.items()})
        tested = result["feature"].values[(result["status"] == "ok").all("test").values[0]]
        chromosomes = np.unique(result["chrom"].sel(feature=tested).values)
        for name, value in layers.items():
            value = value.sel(feature=tested) if name == "expression" else value.sel(chrom=chromosomes)
            table = pd.DataFrame(value.values[:, matching.columns[name]], value["feature"].values, matching.names)
            usable = (table.notna().mean(axis=1) >= 0.5) & (table.std(axis=1) > 0)
            loci = pd.DataFrame({column: value[column].values for column in ("chrom", "position")}, table.index)
            loci.join(table.T.fillna(table.mean(axis=1)).T)[usable].to_csv(folder / f"{name}.tsv", sep="\t")
        return cls(folder)

    def globaltest(self, permutations: int, genes: int) -> float | None:
        """Seconds for a gene's three tests, over evenly spaced genes."""
        return _seconds("Rscript", _HERE / "time_globaltest.R", self.folder, permutations, genes)

    def tensorqtl(self, python: str, permutations: int, genes: int) -> float | None:
        """Seconds for a gene's copy-number window, over evenly spaced genes."""
        return _seconds(python, _HERE / "time_tensorqtl.py", self.folder, permutations, genes)


def _seconds(program: str, *arguments: object) -> float | None:
    if not shutil.which(program):
        return None
    ended = subprocess.run(
        [program, *map(str, arguments)], env=os.environ | ONE_THREAD | _KEPT_MEMORY, capture_output=True, text=True
    )
    if ended.returncode not in (0, _NOT_INSTALLED):
        raise dg.InputError(f"{arguments[0]} failed:\n{ended.stderr}")
    return None if ended.returncode else float(ended.stdout.split()[-1])
