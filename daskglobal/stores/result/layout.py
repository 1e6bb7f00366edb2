"""How a complete result is stored. The root's metadata is written last, so a result that opens is whole."""

import uuid
from collections.abc import Iterable, Mapping
from typing import Any

from daskglobal.arraytypes import AnyArray, Records
from daskglobal.errors import InputError
from daskglobal.stores.result.records import RATES, rates, variable
from daskglobal.stores.result.variables import DIMS, VARIABLES, variables_of
from daskglobal.stores.zarr.groups import METADATA, Group
from daskglobal.stores.zarr.location import Location
from daskglobal.stores.zarr.lock import check_still_sole_writer

FORMAT, FORMAT_VERSION = "daskglobal-result", 1
STAMP = ".stamp"  # Changes with every writing, so that a result that is open cannot read the one that replaced it.
COORDINATES = (*DIMS, "chrom", "position", "arm", "symbol")
_CHUNK_FEATURES = 16_384


def write_complete(
    location: Location,
    coordinates: Mapping[str, tuple[str, AnyArray]],
    attrs: dict[str, Any],
    cohorts: Iterable[Records],
) -> None:
    """Replace whatever result is there. `cohorts` gives each cohort's records, by (feature, test), in turn."""
    check_still_sole_writer(location)
    (location / METADATA).remove()
    (location / STAMP).write(uuid.uuid4().hex.encode(), durable=True)  # This makes the removal durable too.
    for name in set(location.names()) & {*VARIABLES, *COORDINATES, ".zgroup", ".zattrs", ".zmetadata"}:
        (location / name).remove()
    group = Group(location, attrs)
    for name, (dim, values) in coordinates.items():
        group.add_coordinate(name, dim, values)
    sizes = {dim: len(coordinates[dim][1]) for dim in DIMS}
    chunks = 1, min(sizes["feature"], _CHUNK_FEATURES), sizes["test"]
    declared = variables_of(attrs["settings"])
    arrays = {name: group.declare(name, sizes, chunks, declaration.dtype) for name, declaration in declared.items()}
    for number, records in enumerate(cohorts):
        q = rates(records)
        for name, array in arrays.items():
            array.write(variable(q if name in (RATES.names or ()) else records, name)[None], (number, 0, 0))
    check_still_sole_writer(location)
    group.commit()


def check_vacant(location: Location) -> None:
    """Refuse a place that holds something else than a result."""
    location.check_writable_store()
    names = location.names()
    if location.is_file() or (STAMP not in names and any(name[0] != "." or name[:2] == ".z" for name in names)):
        raise InputError(f"{location} exists and is not a daskglobal result, so it is left alone. Choose another path.")
