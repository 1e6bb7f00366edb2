"""Loaded into workers, so that a test meets a scan half-way without any timing.

Each worker counts the chunks that it writes. Once enough are written, it waits before the next until the gate opens.
"""

import os
import time
import uuid
from pathlib import Path

from daskglobal.engine.run import result_writer

FREE_CHUNKS = 2
_write_part = result_writer.write_part


def _gated(place, records):
    folder = Path(os.environ["GATE"])
    if len(list(folder.glob("written-*"))) >= FREE_CHUNKS:
        while not (folder / "open").exists():
            (folder / f"waiting-{os.getpid()}").touch()
            time.sleep(0.05)
    _write_part(place, records)
    (folder / f"written-{uuid.uuid4().hex}").touch()


def dask_setup(worker):
    result_writer.write_part = _gated


class Gate:
    """The test's side."""

    def __init__(self, folder):
        self._folder = folder
        folder.mkdir()
        self.env = {"GATE": str(folder), "DASK_DISTRIBUTED__WORKER__PRELOAD": repr([__name__])}

    def hold(self, process, workers=1):
        """Wait until that many workers stand at the gate, and give their process numbers."""
        process.until(lambda: len(self._waiting()) >= workers, "the workers reached the gate")
        return self._waiting()

    def _waiting(self):
        return [int(path.name.partition("-")[2]) for path in self._folder.glob("waiting-*")]

    def reset(self, further_chunks):
        """Forget the workers that were waiting, and let some more chunks through."""
        for path in [*self._folder.glob("waiting-*"), *list(self._folder.glob("written-*"))[:further_chunks]]:
            path.unlink()

    def open(self):
        (self._folder / "open").touch()

    def written(self):
        """How often a chunk was written."""
        return len(list(self._folder.glob("written-*")))
