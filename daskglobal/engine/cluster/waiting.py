"""Say why no chunk finishes, so that a scan never waits in silence."""

import threading
import time
from typing import Any

from distributed import Client

from daskglobal.errors import counted
from daskglobal.notes import note, warn

LOOK_SECONDS = 5.0  # After this long without a finished chunk, the scheduler is asked about its workers.
ANSWER_SECONDS = 30.0
REPEAT_SECONDS = 60.0, 600.0  # The first gap between two notes that say the same, and the longest.


class WaitReporter:
    """Watches from a thread of its own, so that it also speaks while the caller is blocked in a call to Dask."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._last_progress = time.monotonic()
        self._done = threading.Event()

    def __enter__(self) -> "WaitReporter":
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._done.set()

    def progressed(self) -> None:
        """Record that a chunk has finished."""
        self._last_progress = time.monotonic()

    def _watch(self) -> None:
        shortest, longest = REPEAT_SECONDS
        last_obstacle, last_note = None, 0.0
        while not self._done.wait(LOOK_SECONDS):
            if time.monotonic() - self._last_progress < LOOK_SECONDS:
                last_obstacle = None
                continue
            obstacle, now = self._obstacle(), time.monotonic()
            waited = now - self._last_progress
            silence = now - max(last_note, self._last_progress)
            is_due = silence > min(max(shortest, waited / 2), longest)
            if not self._done.is_set() and (is_due or obstacle not in (None, last_obstacle)):
                (warn if obstacle and "memory" in obstacle else note)(
                    f"No chunk has finished for {waited:,.0f} s. {obstacle or 'The workers are still busy.'}"
                )
                last_obstacle, last_note = obstacle, now

    def _obstacle(self) -> str | None:
        """What keeps the cluster from working, or None if nothing seems to."""
        client: Any = self._client
        try:
            identity = client.sync(client.scheduler.identity, n_workers=-1, callback_timeout=ANSWER_SECONDS)
        except (OSError, RuntimeError, AttributeError):  # The last two come from a client that is closing.
            return "The scheduler does not answer."
        statuses = [worker["status"] for worker in identity["workers"].values()]
        if not statuses:
            return "Waiting for a worker to connect."
        if paused := statuses.count("paused"):
            return (
                f"Dask has paused {paused:,} of {counted(len(statuses), 'worker')} for want of memory. A scan keeps "
                "nothing that could be spilled, so restart them with more memory, or with --memory-limit 0."
            )
        return None
