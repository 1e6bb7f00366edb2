"""Let other processes write layers' chunks, while one writer keeps the lock and commits.

Each attempt has a hidden folder of its own, so a worker that outlives its writer can never touch a stored layer.
"""

import contextlib
import time
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from daskglobal.errors import InputError
from daskglobal.stores.zarr.durability import flush_folders
from daskglobal.stores.zarr.groups import Group
from daskglobal.stores.zarr.location import Location
from daskglobal.stores.zarr.lock import check_still_sole_writer, sole_writer

_PREFIX = ".staged-"
_MOST_SWEEPS, _SWEEP_SECONDS = 20, 0.2


@dataclass(frozen=True)
class Staging:
    """Where workers may put layers for a study. They may for as long as the file `permit` exists."""

    permit: Location

    def new_folder(self) -> Location:
        return self.permit.parent / f"{_PREFIX}{uuid.uuid4().hex}"

    def check_open(self) -> None:
        if self.permit.read() is None:
            raise InputError(f"There is no file {self.permit} there.")

    @contextlib.contextmanager
    def new_group(self) -> Iterator[Group]:
        """Give a worker an empty group to fill. Its chunks are flushed at the end, or removed after any error."""
        self.check_open()
        group = Group(self.new_folder())
        try:
            yield group
            if group.location.local:
                with group.location.reporting("write"):
                    flush_folders([Path(array.location.url) for array in group.arrays.values()])
            self.check_open()
        except BaseException:
            with contextlib.suppress(InputError):
                group.location.remove()
            raise


@contextlib.contextmanager
def open_staging(study: Location) -> Iterator[Staging]:
    """Hold the study's lock. What is staged and not committed is removed at the end."""
    with sole_writer(study):
        remove_staged(study)
        staging = Staging(study / f"{_PREFIX}{uuid.uuid4().hex}")
        staging.permit.write(b"open")
        try:
            yield staging
        finally:
            with contextlib.suppress(InputError):  # The next writer removes what this one cannot.
                staging.permit.remove()
                check_still_sole_writer(study)
                for _ in range(_MOST_SWEEPS):  # After an error, workers may write once more before they notice.
                    if not remove_staged(study):
                        break
                    time.sleep(_SWEEP_SECONDS)


def remove_staged(study: Location) -> bool:
    """Remove all that is staged, and say whether there was any. The caller holds the lock."""
    names = [name for name in study.names() if name.startswith(_PREFIX)]
    for name in names:
        with contextlib.suppress(InputError):
            (study / name).remove()
    return bool(names)


def adopt(staged: Group, group: Group) -> None:
    """Move a staged group's arrays into the empty group of a new layer."""
    staged.location.move_to(group.location)
    group.attrs, group.variables = staged.attrs, staged.variables
    group.arrays = {name: replace(array, location=group.location / name) for name, array in staged.arrays.items()}
