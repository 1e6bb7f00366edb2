"""A lock that needs no help from the operating system: a file that its holder rewrites at every beat.

Others watch the file change, so no two clocks are compared. It is created only if it is absent, in one step.
"""

import contextlib
import hashlib
import json
import os
import socket
import threading
import time
import uuid
from pathlib import Path

import psutil

from daskglobal.errors import InputError
from daskglobal.notes import note
from daskglobal.stores.zarr.location import Location

BEAT_SECONDS = 2.0
SILENT_BEATS = 8  # A lease that misses this many beats has lost its holder.


class Lease:
    def __init__(self, file: Location, *, quiet: bool = False) -> None:
        self._file, self._token, self._quiet = file, uuid.uuid4().hex, quiet
        self._released = threading.Event()
        self._heartbeat = threading.Thread(target=self._beat, daemon=True)

    def acquire(self) -> bool:
        """Take the lease, unless a living writer holds it."""
        if not self._take(self._file):
            return False
        if not self._file.local:
            time.sleep(BEAT_SECONDS / 10)  # Some servers ignore the condition. There, the later of two writes wins.
        if not self.is_held():
            return False
        self._heartbeat.start()
        return True

    def is_held(self) -> bool:
        """False once another writer has taken over, as it does from one that was suspended or cut off for long."""
        return self._token.encode() in (self._file.read() or b"")

    def release(self) -> None:
        self._released.set()
        self._heartbeat.join()
        with contextlib.suppress(InputError):  # A lease that stays behind expires.
            if self.is_held():
                self._file.remove()

    def _take(self, file: Location) -> bool:
        """Create the file, or replace that of a dead holder."""
        if file.create(self._content()):
            return True
        seen = file.read()
        if seen is not None and _holder_lives(file, seen, self._quiet):
            return False
        if seen is None or file.read() is None:
            return file.create(self._content())
        # Of several who find the same dead holder, only the one that gets this claim may replace it.
        claim = self._file.parent / f".claim-{hashlib.sha256(file.name.encode() + seen).hexdigest()[:16]}"
        if not self._take(claim):
            return False
        try:
            if file.read() != seen:
                return False
            file.write(self._content())
            return True
        finally:
            claim.remove()

    def _content(self) -> bytes:
        holder = {"host": socket.gethostname(), "pid": os.getpid(), "process_table": _process_table()}
        return json.dumps({**holder, "token": self._token, "beat": time.time()}).encode()

    def _beat(self) -> None:
        while not self._released.wait(BEAT_SECONDS):
            with contextlib.suppress(InputError):  # The writer's own work reports a store that stays away.
                if not self.is_held():
                    return
                self._file.write(self._content())


def _holder_lives(file: Location, seen: bytes, quiet: bool) -> bool:
    """Whether the writer of `seen` still renews the file. `quiet` is for one who asks again and again."""
    with contextlib.suppress(ValueError, KeyError, TypeError):
        holder = json.loads(seen)
        if holder["process_table"] == _process_table() and _has_ended(holder["pid"]):
            return False
    longest = BEAT_SECONDS * SILENT_BEATS
    if not quiet:
        note(f"{file.parent} is locked. Watching for up to {longest:.0f} s whether its writer still lives.")
    for _ in range(4 * SILENT_BEATS):
        time.sleep(BEAT_SECONDS / 4)
        if (now := file.read()) != seen:
            return now is not None
    return False


def _has_ended(pid: int) -> bool:
    try:
        return bool(psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)
    except psutil.Error:  # Other users' processes may be hidden.
        return not psutil.pid_exists(pid)


def _process_table() -> str:
    """A name that processes share only if they see the same process numbers. Containers can share a host's name."""
    try:
        return f"{Path('/proc/sys/kernel/random/boot_id').read_text().strip()} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return f"{socket.gethostname()} {psutil.boot_time()}"
