"""Choose where an analysis runs, and start that cluster once, when the first step has work for it."""

import contextlib
import sys
from collections.abc import Mapping
from typing import Any

import dask

from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.errors import InputError, unknown
from daskglobal.workflow.description import Analysis, errors_located_in
from daskglobal.workflow.toml_file import CLUSTER_KEYS


def choose_cluster(analysis: Analysis, overrides: Mapping[str, Any] | None) -> ClusterSettings | None:
    """The caller's overrides come first, then the file. None stands for the client that the caller has open.

    A file that names no place yields to that client and to DASK_SCHEDULER_ADDRESS, so it runs unchanged anywhere.
    """
    if not isinstance(overrides, Mapping | None):
        raise InputError('cluster takes the keys of the [cluster] table, as in {"workers": 8}.')
    if unknown_keys := [key for key in overrides or {} if key not in CLUSTER_KEYS]:
        raise unknown("cluster setting", unknown_keys[0], CLUSTER_KEYS)
    settings = analysis.cluster.amended(overrides or {})
    if not (settings.kind or settings.joins or "workers" in (overrides or {})):
        if _client_is_open():
            return None
        if address := dask.config.get("scheduler-address", None):
            settings = settings.amended({"scheduler": address})
    if settings.given().keys() - {"workers"}:
        from daskglobal.engine.cluster.lifetime import check_cluster

        with contextlib.nullcontext() if overrides else errors_located_in(analysis.file, "cluster"):
            check_cluster(settings)
    return settings


def _client_is_open() -> bool:
    with contextlib.suppress(KeyError, ValueError):
        return bool(sys.modules["distributed"].default_client())
    return False


class SharedCluster:
    """A context that each step may enter. The first starts the cluster, and it stays until `stack` closes."""

    def __init__(self, settings: ClusterSettings | None, stack: contextlib.ExitStack) -> None:
        self._settings_to_open, self._stack = settings, stack

    def __enter__(self) -> None:
        if self._settings_to_open is not None:
            # Slow to import, and a finished analysis needs no cluster.
            from daskglobal.engine.cluster.lifetime import open_cluster

            self._stack.enter_context(open_cluster(self._settings_to_open))
            self._settings_to_open = None

    def __exit__(self, *error: object) -> None:
        return None
