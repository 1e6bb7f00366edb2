"""Dask logs tracebacks for errors that also reach the caller, so it is silent unless the user configures `logging`."""

import contextlib
import logging
from collections.abc import Iterator

import dask

_LOGGERS = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio", "dask_jobqueue")


def silence_level() -> int:
    """The level for Dask's `silence_logs`, to which 0 means that the logs are left alone."""
    configured = dask.config.get("logging", None) or dask.config.get("distributed.logging", None)
    return 0 if configured else logging.CRITICAL + 1


@contextlib.contextmanager
def quiet_dask() -> Iterator[None]:
    levels = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS)}
    for logger, level in levels.items():
        logger.setLevel(silence_level() or level)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
