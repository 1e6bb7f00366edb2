"""Find a stored result's root, which takes neither xarray nor Dask."""

import json

from daskglobal.errors import InputError
from daskglobal.notes import warn
from daskglobal.stores.result.layout import COORDINATES, FORMAT_VERSION, STAMP
from daskglobal.stores.result.unfinished import Unfinished
from daskglobal.stores.result.variables import VARIABLES
from daskglobal.stores.zarr.groups import METADATA, DamagedGroupError, Group, check_format
from daskglobal.stores.zarr.location import Location


def complete_root(location: Location) -> Group:
    """The root of a result that must be there. It lists no variables if only xarray can read them, as in a copy."""
    group, progress = result_root(location), Unfinished(location).progress()
    done, total = (sum(counts) for counts in zip((0, 0), *progress.values(), strict=True))
    state = f"{done:,} of {total:,} features are done. Run the same command again to finish it."
    if group is None:
        if progress:
            raise InputError(f"{location} is unfinished: {state}")
        raise InputError(f"There is no result at {location}. Check the path, or make one with daskglobal scan.")
    if progress:
        warn(f"This is the last complete result at {location}. The scan that replaces it is unfinished: {state}")
    return group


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
