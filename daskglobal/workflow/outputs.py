"""Tables and reports, written again only when they would differ.

A hidden file beside each records which result it shows, and how the file looked once it was written. Clocks alone
would leave a stale table in place when an analysis is pointed at an older result.
"""

import hashlib
import json
from collections.abc import Callable

import xarray as xr

from daskglobal._version import __version__
from daskglobal.stores.zarr.location import Location


def write_if_outdated(path: str, result: xr.Dataset, write: Callable[[], None]) -> bool:
    """Write a file that shows the result, unless it is there already. Return whether it was written."""
    file = Location.of(path)
    folder, _, name = file.url.rpartition("/")
    record = Location(f"{folder}/.{name}.source")
    if file.exists() and record.read() == _fingerprint(file, result):
        return False
    write()
    record.write(_fingerprint(file, result))
    return True


def _fingerprint(file: Location, result: xr.Dataset) -> bytes:
    fs, path = file.resolve()
    with file.reporting("read"):
        facts = [__version__, result.attrs, fs.checksum(path)]
    return hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest().encode()
