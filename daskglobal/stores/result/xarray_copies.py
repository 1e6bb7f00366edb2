"""Check a result that xarray saved. Zarr reads its lost chunks as fill values, which would pass for answers."""

import warnings

import xarray as xr
import zarr

from daskglobal.errors import InputError
from daskglobal.stores.zarr.location import Location

# Each key has a value wherever the variable on its right has one.
_PRESENT_WITH = {
    "status": "n_samples",
    "n_samples": "statistic",
    "n_covariates": "statistic",
    "statistic": "z",
    "z": "direction",
    "p": "log10_p",
    "log10_p": "p",
    "q": "p",
    "q_by": "p",
    "p_perm": "n_perm",
    "q_perm": "p_perm",
    "q_perm_by": "p_perm",
    "n_perm": "p_perm",
    "lead": "statistic",
}


def open_copy(location: Location) -> xr.Dataset:
    """Open a copy, unless a chunk is lost.

    Zarr does not write a chunk that holds only fill values, so a chunk is lost only if another variable says so too.
    """
    try:
        with location.reporting("read"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="zarr")
            dataset: xr.Dataset = xr.open_zarr(location.url, consolidated=False).drop_encoding()
            dataset = dataset.assign_coords(
                {name: values.compute() for name, values in dataset.coords.variables.items()}
            )
            stored = dict(zarr.open_group(location.url, mode="r", use_consolidated=False).arrays())
            sparse = [name for name, array in stored.items() if array.nchunks_initialized < array.nchunks]
            lost = [name for name in sparse if _lacks_values(dataset, name)]
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{location} has a damaged chunk ({error}). Save the result again.") from None
    if lost:
        raise InputError(f"{location / lost[0]} lacks a chunk, as after an interrupted to_zarr. Save the result again.")
    return dataset


def _lacks_values(dataset: xr.Dataset, name: str) -> bool:
    if name in dataset.dims:
        return not _has_value(dataset[name]).all()
    if _PRESENT_WITH.get(name) not in dataset:
        return False
    return bool((_has_value(dataset[_PRESENT_WITH[name]]) & ~_has_value(dataset[name])).any())


def _has_value(array: xr.DataArray) -> xr.Variable:
    values = array.variable.to_base_variable().compute(scheduler="synchronous")
    return values.notnull() if values.dtype.kind == "f" else values != (0 if values.dtype.kind in "iu" else "")
