"""Notes to the user: what was read, used and left out.

They go to the `daskglobal` logger. Until the program sets up logging of its own, they appear on standard error.
"""

import contextlib
import logging
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar

from daskglobal.errors import listing

logger = logging.getLogger("daskglobal")
Notes = list[tuple[int, str]]  # Each one's level of logging, and its text.
_recording: ContextVar[Notes | None] = ContextVar("recording", default=None)


class _StandardErrorHandler(logging.Handler):
    always = False

    def emit(self, record: logging.LogRecord) -> None:
        if self.always or (not (logger.propagate and logging.getLogger().handlers) and len(logger.handlers) == 1):
            print(record.getMessage(), file=sys.stderr, flush=True)


_handler = _StandardErrorHandler()
logger.addHandler(_handler)
logger.setLevel(logger.level or logging.INFO)  # This module loads lazily, perhaps after the program chose a level.


@contextlib.contextmanager
def on_standard_error() -> Iterator[None]:
    """Show notes whatever logging another library has set up, as a command must."""
    before, _handler.always = _handler.always, True
    try:
        yield
    finally:
        _handler.always = before


def note(message: str) -> None:
    """Say what was done."""
    replay([(logging.INFO, message)])


def warn(message: str) -> None:
    """Say what looks wrong, though the work goes on."""
    replay([(logging.WARNING, f"Warning: {message}")])


@contextlib.contextmanager
def recorded() -> Iterator[Notes]:
    """Collect this thread's notes and warnings instead of showing them, so that any process can `replay` them."""
    notes: Notes = []
    previous = _recording.set(notes)
    try:
        yield notes
    finally:
        _recording.reset(previous)


def replay(notes: Iterable[tuple[int, str]]) -> None:
    for level, message in notes:
        if (recording := _recording.get()) is None:
            logger.log(level, message)
        elif logger.filter(logging.LogRecord(logger.name, level, "", 0, message, (), None)):
            recording.append((level, message))


def with_cohort_names(warnings: Mapping[str, Sequence[str]]) -> list[str]:
    """Each cohort's warnings. One that several cohorts share comes once, after their names.

    >>> with_cohort_names({"brca": ["Few patients."], "coad": ["Few patients."], "uvm": []})
    ['brca, coad: Few patients.']
    """
    distinct = dict.fromkeys(sentence for sentences in warnings.values() for sentence in sentences)
    return [f"{listing(name for name in warnings if sentence in warnings[name])}: {sentence}" for sentence in distinct]


def warn_of_cohorts(warnings: Mapping[str, Sequence[str]]) -> None:
    for sentence in with_cohort_names(warnings):
        warn(sentence)
