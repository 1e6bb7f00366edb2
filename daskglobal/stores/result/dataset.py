"""Open a stored result lazily."""

import json
import uuid
from dataclasses import replace

import xarray as xr

from daskglobal.errors import InputError
from daskglobal.notes import warn, warn_of_cohorts
from daskglobal.stores.result.layout import COORDINATES, FORMAT_VERSION, STAMP
from daskglobal.stores.result.netcdf import decode_attributes, result_dataset
from daskglobal.stores.result.unfinished import Unfinished
from daskglobal.stores.result.variables import VARIABLES
from daskglobal.stores.result.xarray_copies import open_copy
from daskglobal.stores.zarr.arrays import Guard
from daskglobal.stores.zarr.dask_arrays import lazy_array
from daskglobal.stores.zarr.groups import METADATA, DamagedGroupError, Group, check_format
from daskglobal.stores.zarr.location import Location, PathLike

ResultLike = xr.Dataset | PathLike


def open_result(path: PathLike) -> xr.Dataset:
    """Open a result as a lazy Dataset over `cohort`, `feature` and `test`.

    It also opens a copy that was saved with `to_zarr`. An unfinished result is an error, and so is a lost chunk.
    """
    result = read_result(path)
    repeat_warnings(result)
    return result


def read_result(path: PathLike) -> xr.Dataset:
    """Open a result, for a caller that deals with its recorded warnings itself."""
    location = Location.of(path)
    group, progress = result_root(location), Unfinished(location).progress()
    done, total = (sum(counts) for counts in zip((0, 0), *progress.values(), strict=True))
    state = f"{done:,} of {total:,} features are done. Run the same command again to finish it."
    if group is None:
        if progress:
            raise InputError(f"{location} is unfinished: {state}")
        raise InputError(f"There is no result at {location}. Check the path, or make one with daskglobal scan.")
    if progress:
        warn(f"This is the last complete result at {location}. The scan that replaces it is unfinished: {state}")
    return stored_dataset(group) if group.variables else _copy(location)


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


def result_root(location: Location, *, replacing: bool = False) -> Group | None:
    """The root of the complete result at a place, or None. Any other Zarr store is an error.

    So is a result whose root is spoilt, unless the caller is `replacing` it.
    """
    try:
        group = Group.read(location) or _root_of_format_2(location)
    except DamagedGroupError:
        if not (location / STAMP).read_optional():
            raise
        return _spoilt_root(f"{location / METADATA} is damaged", replacing)
    if group is None:
        return None
    if "format" not in group.attrs and (location / STAMP).read_optional():
        cause = f"Another program has replaced the attributes of the result {location}, as to_zarr(mode='a') does"
        return _spoilt_root(cause, replacing)
    check_format(group, "result", FORMAT_VERSION)
    # Once any of its arrays is rewritten, only Zarr itself can read the result, as it does a copy.
    return Group(location, group.attrs) if set(group.foreign) & {*VARIABLES, *COORDINATES} else group


def _root_of_format_2(location: Location) -> Group | None:
    """The root of a copy in Zarr's format 2."""
    attrs = (location / ".zattrs").read()
    try:
        return Group(location, dict(json.loads(attrs))) if attrs else None
    except (ValueError, TypeError):
        raise InputError(f"{location / '.zattrs'} is damaged. Restore it from a copy.") from None


def _spoilt_root(cause: str, replacing: bool) -> Group | None:
    if replacing:
        return None
    raise InputError(f"{cause}. Restore the result from a copy, or scan again with --overwrite.")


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


def _copy(location: Location) -> xr.Dataset:
    dataset = open_copy(location)
    names = [name for name in dict.fromkeys([*VARIABLES, *dataset.data_vars]) if name in dataset.data_vars]
    return result_dataset({name: dataset[name] for name in names}, dataset.coords, dataset.attrs)
