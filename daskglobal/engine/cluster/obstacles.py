"""Say what a cluster's start is waiting for, and give up where waiting cannot help."""

import math
import time
from typing import NamedTuple

from daskglobal.errors import InputError
from daskglobal.notes import note

FIRST_NOTE_SECONDS = 5.0  # A sound start passes through its stages faster than this, and needs no comment.
LONGEST_SILENCE_SECONDS = 600.0


class Obstacle(NamedTuple):
    """Why something has not started.

    Attributes:
        kind: Equal for two obstacles that are the same but for their wording.
        reason: A sentence that says what is the matter.
        remedy: A sentence that says what to do, for the error.
        patience: The seconds for which it may last.
    """

    kind: str
    reason: str
    remedy: str = ""
    patience: float = math.inf


class Wait:
    """One wait, such as for "the scheduler". It is told again and again what is in the way."""

    def __init__(self, awaited: str) -> None:
        self._awaited, self._kind = awaited, ""
        self._since = self._next_note = 0.0

    def report(self, obstacle: Obstacle) -> None:
        """Note the obstacle if it is new or has long gone unmentioned, and raise if it has outlasted its patience."""
        now = time.monotonic()
        if obstacle.kind != self._kind:
            self._kind, self._since, self._next_note = obstacle.kind, now, now + FIRST_NOTE_SECONDS
        if now - self._since >= obstacle.patience:
            raise InputError(f"Gave up waiting for {self._awaited}. {obstacle.reason} {obstacle.remedy}")
        if now >= self._next_note:
            note(f"Waiting for {self._awaited}. {obstacle.reason}")
            self._next_note = now + min(max(90.0, now - self._since), LONGEST_SILENCE_SECONDS)
