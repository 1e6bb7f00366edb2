"""Keep a thousand files of one kind from giving the same note or warning a thousand times."""

import contextlib
import logging
import re
import threading
from collections import Counter
from collections.abc import Iterator

from daskglobal.notes import logger, warn

_FILES_NAMED = 3


@contextlib.contextmanager
def without_notes(when: bool = True) -> Iterator[None]:
    """Drop this thread's notes. Warnings pass."""
    thread = threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        return not when or record.levelno > logging.INFO or record.thread != thread

    logger.addFilter(passes)
    try:
        yield
    finally:
        logger.removeFilter(passes)


class RepeatedWarnings:
    """While it is entered, a warning is shown for a few files, and counted for the others."""

    def __init__(self) -> None:
        self.file = ""  # The name of the file that is being read.
        self._counts = Counter[str]()

    def __enter__(self) -> "RepeatedWarnings":
        logger.addFilter(self._passes)
        return self

    def __exit__(self, *error: object) -> None:
        logger.removeFilter(self._passes)
        if hidden := sum(max(0, count - _FILES_NAMED) for count in self._counts.values()):
            warn(f"The same warnings hold for further files: {hidden:,} are not shown.")

    def _passes(self, record: logging.LogRecord) -> bool:
        message = record.getMessage()
        if record.levelno <= logging.INFO or not self.file or self.file not in message:
            return True
        kind = re.sub(r"\d+", "", message.replace(self.file, ""))
        self._counts[kind] += 1
        return self._counts[kind] <= _FILES_NAMED
