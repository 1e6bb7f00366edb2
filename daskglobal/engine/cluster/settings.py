"""The choice of a cluster, shared by the flags and the [cluster] table of an analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from daskglobal.errors import InputError, unknown

BATCH_SYSTEMS = ("slurm", "pbs", "sge", "lsf", "htcondor", "moab", "oar")
KINDS = ("local", *BATCH_SYSTEMS, "kubernetes")
TLS_FIELDS = ("tls_ca_file", "tls_cert", "tls_key")
PATH_FIELDS = ("scheduler_file", *TLS_FIELDS)


@dataclass(frozen=True, kw_only=True)
class ClusterSettings:
    """With no field set: the scheduler in DASK_SCHEDULER_ADDRESS, or else one local worker for each core."""

    kind: str | None = None
    workers: int | None = None
    adaptive: bool = False
    interface: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    dashboard: str | None = None
    scheduler: str | None = None
    scheduler_file: str | None = None
    tls_ca_file: str | None = None
    tls_cert: str | None = None
    tls_key: str | None = None

    def __post_init__(self) -> None:
        self._check_types()
        given = self.given()
        if self.scheduler and self.scheduler_file:
            raise InputError("Give the scheduler's address or its file, not both.")
        if self.joins and (extra := [name for name in given if name not in ("scheduler", *PATH_FIELDS)]):
            raise InputError(
                f"A scheduler that is already running has its own workers, so {extra[0]!r} has no effect. "
                "Leave out one of the two."
            )
        if self.adaptive and self.kind in (None, "local"):
            raise InputError("Only a batch system or Kubernetes can be adaptive. Name one, such as slurm.")
        if self.options and self.kind in (None, "local"):
            raise InputError("Cluster options are for a batch system or Kubernetes. Name one, such as slurm.")
        if self.interface and self.kind not in BATCH_SYSTEMS:
            raise InputError("A network interface is for a batch system. Name one, such as slurm.")
        if self.kind not in (None, "local") and self.workers is None:
            raise InputError(f"Say how many workers {self.kind} may start: --workers N, or workers = N in [cluster].")
        if self.kind == "kubernetes" and (extra := [name for name in given if name in ("dashboard", *TLS_FIELDS)]):
            raise InputError(f"On Kubernetes, {extra[0]!r} belongs in the DaskCluster's manifest. Leave it out here.")
        if self.encrypted and not (self.tls_ca_file and self.tls_cert):
            raise InputError("TLS needs the authority's file and a certificate: --tls-ca-file and --tls-cert.")

    def _check_types(self) -> None:
        for name in ("kind", "interface", "dashboard", "scheduler", *PATH_FIELDS):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, str) and value):
                raise InputError(f"The cluster's {name} must be text that is not empty, and is {value!r}.")
        if self.kind not in (None, *KINDS):
            raise unknown("kind of cluster", self.kind, KINDS)
        if self.workers is not None and (type(self.workers) is not int or self.workers < 1):
            raise InputError(f"The number of workers must be a whole number from 1, and is {self.workers!r}.")
        if not isinstance(self.adaptive, bool):
            raise InputError(f"adaptive must be true or false, and is {self.adaptive!r}.")
        if not isinstance(self.options, Mapping):
            raise InputError(f"The cluster's options must be a table of names and values, and are {self.options!r}.")
        if self.dashboard and not _is_port(self.dashboard.rpartition(":")[2]):
            raise InputError(f"The dashboard's address is PORT or HOST:PORT, and {self.dashboard!r} is neither.")

    @property
    def joins(self) -> bool:
        """Whether the settings name a scheduler that someone else runs."""
        return bool(self.scheduler or self.scheduler_file)

    @property
    def encrypted(self) -> bool:
        return any(getattr(self, name) for name in TLS_FIELDS)

    def given(self) -> dict[str, Any]:
        """The fields that are set."""
        return {name: value for name, value in vars(self).items() if value}

    def amended(self, changes: Mapping[str, Any]) -> "ClusterSettings":
        """These settings under a caller's changes. Naming another place to run starts afresh."""
        starts = bool(changes.keys() & {"kind", "workers"})
        elsewhere = starts if self.joins else self.kind is not None and changes.get("kind", self.kind) != self.kind
        if changes.get("scheduler") or changes.get("scheduler_file"):
            return ClusterSettings(**{name: getattr(self, name) for name in TLS_FIELDS} | dict(changes))
        if elsewhere:
            return ClusterSettings(**changes)
        return replace(self, **{**changes, "options": {**self.options, **changes.get("options", {})}})


def _is_port(text: str) -> bool:
    return text.isdecimal() and int(text) < 2**16
