"""Keep finished chunks in the progress bar of Dask's dashboard."""

import functools
from typing import Any

from distributed import Client, Future


class FinishedChunks:
    """Holds a placeholder on the scheduler for each chunk that is finished, under the chunk's name.

    The dashboard counts only the tasks that a client still holds. A finished chunk is released, since Dask would
    compute it again if its worker were lost, so its bar would stay empty.
    """

    def __init__(self, client: Client) -> None:
        self._client = client
        self._placeholders: list[Future[None]] = []

    def __enter__(self) -> "FinishedChunks":
        return self

    def __exit__(self, *error: object) -> None:
        for placeholder in self._placeholders:
            placeholder.release()

    @functools.cached_property
    def _is_shown(self) -> bool:
        """It is not asked before a chunk has finished, when the scheduler is known to have daskglobal."""
        return bool(self._client.run_on_scheduler(_has_dashboard))

    def add(self, key: Any) -> None:
        if self._is_shown:
            name = key[0] if isinstance(key, tuple) else key
            placeholder_key = f"{name}-finished", len(self._placeholders)
            self._client.run_on_scheduler(_hold_as_done, placeholder_key, self._client.id)
            self._placeholders.append(Future(placeholder_key, self._client))


def _has_dashboard(dask_scheduler: Any) -> bool:
    return bool(dask_scheduler.http_application.applications)


def _hold_as_done(key: tuple[str, int], client_id: str, dask_scheduler: Any) -> None:
    """A released task counts as done. One that had to run would wait for a thread, behind the worker's next chunk."""
    dask_scheduler.new_task(key, None, "released")
    dask_scheduler.client_desires_keys([key], client_id)
