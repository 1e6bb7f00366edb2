"""Notes to the user: what was read, used and left out.

They go to the `daskglobal` logger. Until the program sets up logging of its own, they appear on standard error.
"""

import logging
import sys

logger = logging.getLogger("daskglobal")


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if not (logger.propagate and logging.getLogger().handlers) and len(logger.handlers) == 1:
            print(record.getMessage(), file=sys.stderr, flush=True)


logger.addHandler(_StandardError())
logger.setLevel(logging.INFO)


def note(message: str) -> None:
    """Say what was done."""
    logger.info(message)


def warn(message: str) -> None:
    """Say what looks wrong, though the work goes on."""
    logger.warning("Warning: %s", message)
