"""What an analysis file describes: layers to ingest, scans to run, and where."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.errors import InputError
from daskglobal.inputs.ingest.options import IngestOptions

_KEYS = {field.name for settings in (IngestOptions, ClusterSettings) for field in fields(settings)} | {
    "distinct_patients",
    "every_feature",
}


@dataclass(frozen=True)
class Ingest:
    files: list[str]
    options: IngestOptions

    @property
    def heading(self) -> str:
        """Its table in the analysis file."""
        return f"cohorts.{self.options.cohort}.{self.options.layer}"

    @property
    def auxiliary_files(self) -> list[str]:
        """The annotations, the sample map and the other files that its options name."""
        options = self.options
        paths = [*options.annotations, options.cytobands, options.sample_map, options.keep_samples, options.aliases]
        return [str(path) for path in paths if path is not None]


@dataclass(frozen=True)
class Output:
    """A file that is made from a scan's result."""

    kind: str  # The key that names it: table, hits, meta or report.
    path: str
    options: Mapping[str, Any]  # The flags of the command that writes such a file.


@dataclass(frozen=True)
class Scan:
    name: str
    settings: ScanSettings
    result: str
    outputs: list[Output]

    @property
    def heading(self) -> str:
        return f"scans.{self.name}"


@dataclass(frozen=True)
class CheckStep:
    """The `[check]` table."""

    settings: ScanSettings
    folder: str
    every_feature: bool


@dataclass(frozen=True)
class Analysis:
    """Every path is absolute. `file` is as the user wrote it."""

    file: str
    study: str
    ingests: list[Ingest]
    scans: list[Scan]
    cluster: ClusterSettings
    check: CheckStep | None = None

    @property
    def layers(self) -> dict[str, list[str]]:
        """The layers of each cohort that the file names."""
        layers: dict[str, list[str]] = {}
        for ingest in self.ingests:
            layers.setdefault(ingest.options.cohort, []).append(ingest.options.layer)
        return layers


@contextlib.contextmanager
def errors_located_in(file: str, heading: str = "") -> Iterator[None]:
    """Name the file and the table in any error, and spell flags as the keys that stand for them."""
    try:
        yield
    except InputError as error:
        message = re.sub(r"(?<![\w/-])--([a-z-]+[a-z])", _as_key, str(error))
        raise InputError(f"{file}{f', [{heading}]' * bool(heading)}: {message}") from None


def _as_key(flag: re.Match[str]) -> str:
    key = flag[1].replace("-", "_")
    return f"`{key}`" if key in _KEYS else flag[0]
