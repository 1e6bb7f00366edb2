"""Open a stored result lazily."""

import uuid
from dataclasses import replace

import xarray as xr

from daskglobal.errors import InputError
from daskglobal.notes import warn_of_cohorts
from daskglobal.stores.result.layout import STAMP
from daskglobal.stores.result.netcdf import decode_attributes, result_dataset
from daskglobal.stores.result.root import complete_root
from daskglobal.stores.result.variables import VARIABLES
from daskglobal.stores.result.xarray_copies import open_copy
from daskglobal.stores.zarr.arrays import Guard
from daskglobal.stores.zarr.dask_arrays import lazy_array
from daskglobal.stores.zarr.groups import Group
from daskglobal.stores.zarr.location import Location, PathLike

ResultLike = xr.Dataset | PathLike


def open_result(path: PathLike) -> xr.Dataset:
    """Open a stored result, without reading its values.

    Args:
        path: The path or URL of a result, or of a copy that was saved with `to_zarr`.

    Returns:
        A lazy Dataset over `cohort`, `feature` and `test`.

    Raises:
        InputError: If the scan is unfinished. Reading a chunk that is lost is an error too.

    Example:
        >>> result = dg.open_result("daskglobal-demo/result.zarr")
        >>> result["q_deep"].dims
        ('cohort', 'feature', 'test')
    """
    result = read_result(path)
    repeat_warnings(result)
    return result


def read_result(path: PathLike) -> xr.Dataset:
    """Open a result, for a caller that deals with its recorded warnings itself."""
    location = Location.of(path)
    group = complete_root(location)
    return stored_dataset(group) if group.variables else copied_dataset(location)


def repeat_warnings(result: xr.Dataset) -> None:
    """Give the warnings that the scan recorded, such as that its hidden factors may absorb real effects."""
    recorded = result.attrs.get("cohorts")
    if isinstance(recorded, dict):
        warn_of_cohorts({name: facts.get("warnings", ()) for name, facts in recorded.items()})


def as_result(result: ResultLike) -> xr.Dataset:
    """The Dataset itself, or the result at a path."""
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=result.name or "value")
    if not isinstance(result, xr.Dataset):
        return read_result(result)
    if "status" not in result.variables and not set(VARIABLES) & set(result.data_vars):
        raise InputError("This Dataset is not a result. Give one from dg.scan or dg.open_result, or a result's path.")
    return decode_attributes(result)


def stored_dataset(group: Group) -> xr.Dataset:
    stamp = (group.location / STAMP).read_optional()
    version, guard = (stamp.hex(), Guard(group.location / STAMP, stamp)) if stamp else (uuid.uuid4().hex, None)
    data = {
        name: xr.Variable(
            array.dims, lazy_array(replace(array, guard=guard), version), {"long_name": VARIABLES[name].meaning}
        )
        for name, array in group.arrays.items()
        if name in group.variables and name in VARIABLES
    }
    coordinates = {name: (array.dims, array[:]) for name, array in group.arrays.items() if name not in group.variables}
    return result_dataset(data, coordinates, group.attrs)


def copied_dataset(location: Location) -> xr.Dataset:
    dataset = open_copy(location)
    names = [name for name in dict.fromkeys([*VARIABLES, *dataset.data_vars]) if name in dataset.data_vars]
    return result_dataset({name: dataset[name] for name in names}, dataset.coords, dataset.attrs)
