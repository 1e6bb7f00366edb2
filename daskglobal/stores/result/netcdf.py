"""Results in netCDF, whose attributes cannot hold tables such as `settings`. Those travel as JSON.

xarray has no hook for encoding an attribute. A subclass of Dataset would not do either: `where` and `concat` drop it,
and `xarray.testing` refuses to compare it with a plain Dataset. So `Dataset.to_netcdf` is wrapped. The wrapper changes
nothing for a Dataset that is not a result.
"""

import functools
import json
from typing import Any

import xarray as xr

_AS_JSON = "json_attributes"  # In the file, the names of the attributes that are JSON.


@functools.cache
def enable_netcdf() -> None:
    """Let `to_netcdf` write a result's attributes. Calling this again does nothing."""
    plain = xr.Dataset.to_netcdf

    @functools.wraps(plain)
    def to_netcdf(dataset: xr.Dataset, *arguments: Any, **keywords: Any) -> Any:
        return plain(_encode_attributes(dataset), *arguments, **keywords)

    xr.Dataset.to_netcdf = to_netcdf  # type: ignore[method-assign, assignment]


def _encode_attributes(dataset: xr.Dataset) -> xr.Dataset:
    if not all(isinstance(dataset.attrs.get(name), dict) for name in ("settings", "cohorts")):
        return dataset
    tables = {name: json.dumps(value) for name, value in dataset.attrs.items() if isinstance(value, dict)}
    return dataset.assign_attrs(tables | {_AS_JSON: " ".join(tables)})


def decode_attributes(dataset: xr.Dataset) -> xr.Dataset:
    """A result that was read from netCDF, with its attributes as they were. Any other is returned as it is."""
    if _AS_JSON not in dataset.attrs:
        return dataset
    attrs = dict(dataset.attrs)
    names = attrs.pop(_AS_JSON).split()
    return result_dataset(dataset.data_vars, dataset.coords, attrs | {name: json.loads(attrs[name]) for name in names})


def result_dataset(variables: Any, coordinates: Any, attrs: Any) -> xr.Dataset:
    """A result as a plain Dataset that can be written to netCDF."""
    enable_netcdf()
    return xr.Dataset(variables, coordinates, attrs)
