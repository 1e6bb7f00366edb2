"""A result under way: a plan, and one file for each finished task.

Files lie in a folder named by a hash of the settings and the data, so those of different scans cannot mix.
"""

import contextlib
import io
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from daskglobal.arraytypes import Records
from daskglobal.errors import InputError
from daskglobal.stores.result.records import FIELDS, RECORD
from daskglobal.stores.zarr.arrays import add_checksum, strip_checksum
from daskglobal.stores.zarr.groups import METADATA
from daskglobal.stores.zarr.location import AccessDeniedError, Location
from daskglobal.stores.zarr.lock import check_still_sole_writer

FOLDER = ".unfinished"
_PART = re.compile(r"(\d+)-(\d+)")


@dataclass(frozen=True)
class Unfinished:
    result: Location

    @property
    def plan_file(self) -> Location:
        return self.result / FOLDER / "plan.json"

    def plan(self) -> dict[str, Any] | None:
        """The settings and each cohort's `key`, `folder` and number of `features`, or None if nothing is under way."""
        try:
            content = self.plan_file.read()
        except AccessDeniedError:
            if (self.result / METADATA).read() is None:
                raise
            return None  # The store can be read, so this is the server's word for an absent file.
        if content is None:
            return None
        with contextlib.suppress(ValueError, KeyError, TypeError, AttributeError):
            plan = json.loads(content)
            if all(entry["folder"].isalnum() and entry["features"] >= 0 for entry in plan["cohorts"].values()):
                return dict(plan)
        raise InputError(
            f"{self.plan_file} is damaged. Remove it and run the scan again, which keeps what is finished."
        )

    def begin(self, plan: Mapping[str, Any]) -> None:
        """Record the plan. The work of any other stays until a scan ends."""
        self.plan_file.write(json.dumps(plan).encode(), durable=True)

    def end(self) -> None:
        check_still_sole_writer(self.result)
        self.plan_file.remove()
        (self.result / FOLDER).remove()

    def part(self, folder: str, span: slice) -> Location:
        return self.result / FOLDER / folder / f"{span.start}-{span.stop}"

    def spans(self, folder: str) -> Iterator[slice]:
        """The finished runs of a cohort's features."""
        for name in (self.result / FOLDER / folder).names():
            if match := _PART.fullmatch(name):
                yield slice(int(match[1]), int(match[2]))

    def progress(self) -> dict[str, tuple[int, int]]:
        """For each cohort, the features that are finished and all its features."""
        counts = {}
        for cohort, entry in (self.plan() or {"cohorts": {}})["cohorts"].items():
            done = np.zeros(entry["features"], bool)
            for span in self.spans(entry["folder"]):
                done[span] = True
            counts[cohort] = int(done.sum()), len(done)
        return counts


def write_part(file: Location, records: Records) -> None:
    buffer = io.BytesIO()
    columns: dict[str, Any] = {name: records[name] for name in FIELDS}
    columns["lead"] = records["lead"].astype(str)
    np.savez(buffer, **columns)
    file.write(add_checksum(buffer.getvalue()))


def read_part(file: Location) -> Records:
    content = file.read()
    body = strip_checksum(content) if content is not None else None
    if body is None:
        state = "missing" if content is None else "damaged"
        raise InputError(f"The chunk {file} is {state}. Run the scan again, which computes it anew.")
    with np.load(io.BytesIO(body), allow_pickle=False) as arrays:
        records = np.zeros(arrays["status"].shape, RECORD)
        for name in FIELDS:
            records[name] = arrays[name]
    return records
