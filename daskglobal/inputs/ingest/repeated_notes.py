"""Keep a thousand files of one kind from giving the same note a thousand times."""

import contextlib
import logging
import threading
from collections.abc import Iterator

from daskglobal.notes import logger


@contextlib.contextmanager
def quiet(when: bool = True) -> Iterator[None]:
    """Drop this thread's notes. Warnings pass."""
    thread = threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        return not when or record.levelno > logging.INFO or record.thread != thread

    logger.addFilter(passes)
    try:
        yield
    finally:
        logger.removeFilter(passes)
