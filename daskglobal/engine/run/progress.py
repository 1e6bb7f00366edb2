"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from daskglobal.notes import logger, note

_QUIET_SECONDS = 5, 60  # The first gap between lines, and the longest.


def duration(seconds: float) -> str:
    """A time for people.

    >>> duration(4.26), duration(75), duration(7500)
    ('4.3 s', '1 min 15 s', '2 h 5 min')
    """
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{seconds:.1f} s"


@contextlib.contextmanager
def progress(tasks: int, cost: float) -> Iterator[Callable[[float], None]]:
    """Give a function to call with each finished task's cost."""
    console = Console(stderr=True)
    if not (console.is_terminal and logger.isEnabledFor(logging.INFO)):
        yield _ProgressLines(tasks, cost)
        return
    columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TextColumn("left:"), TimeRemainingColumn()
    with Progress("Scanning", *columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=cost)
        yield lambda step: bar.advance(task, step)


class _ProgressLines:
    def __init__(self, tasks: int, cost: float) -> None:
        self._tasks, self._cost, self._finished, self._cost_done = tasks, cost, 0, 0.0
        self._start = self._last = time.monotonic()

    def __call__(self, step: float) -> None:
        self._finished, self._cost_done, now = self._finished + 1, self._cost_done + step, time.monotonic()
        shortest, longest = _QUIET_SECONDS
        if (
            now - self._last > min(max(shortest, (self._last - self._start) / 2), longest)
            and self._finished < self._tasks
        ):
            self._last, fraction = now, self._cost_done / self._cost
            left = duration((now - self._start) * (1 - fraction) / fraction)
            chunks = f"{self._finished:,} of {self._tasks:,} chunks"
            note(f"{time.strftime('%H:%M:%S')} {fraction:.0%} done ({chunks}), about {left} left.")
