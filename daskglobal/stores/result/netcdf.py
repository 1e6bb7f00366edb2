"""Results in netCDF, whose attributes cannot hold tables such as `settings`. Those travel as JSON."""

import json
from typing import Any

import xarray as xr

_AS_JSON = "json_attributes"  # In the file, the names of the attributes that are JSON.


class Result(xr.Dataset):
    """A Dataset like any other, except that `to_netcdf` can write its attributes."""

    __slots__ = ()

    def to_netcdf(self, *arguments: Any, **keywords: Any) -> Any:
        """As `xarray.Dataset.to_netcdf`. daskglobal's functions take what `xarray.open_dataset` makes of the file."""
        tables = {name: json.dumps(value) for name, value in self.attrs.items() if isinstance(value, dict)}
        attrs = self.attrs | tables | ({_AS_JSON: " ".join(tables)} if tables else {})
        return xr.Dataset(self.data_vars, self.coords, attrs).to_netcdf(*arguments, **keywords)


def decode_attributes(dataset: xr.Dataset) -> xr.Dataset:
    """A result that was read from netCDF, with its attributes as they were. Any other is returned as it is."""
    if _AS_JSON not in dataset.attrs:
        return dataset
    attrs = dict(dataset.attrs)
    names = attrs.pop(_AS_JSON).split()
    return Result(dataset.data_vars, dataset.coords, attrs | {name: json.loads(attrs[name]) for name in names})
