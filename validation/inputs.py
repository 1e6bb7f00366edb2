"""What every section is given."""

import functools
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from validation.data import ingest_cohorts


@dataclass(frozen=True)
class Setup:
    data: Path
    cache: Path
    scale: float

    def scaled(self, replicates: int, least: int = 2) -> int:
        return max(least, round(replicates * self.scale))

    @functools.cached_property
    def study(self) -> xr.DataTree:
        return ingest_cohorts(self.data, self.cache / "study.zarr")
