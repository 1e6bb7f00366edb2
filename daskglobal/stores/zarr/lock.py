"""One writer at a time. A writer that has died blocks nobody."""

import contextlib
import errno
import json
import os
import socket
import sys
import threading
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

import psutil

from daskglobal.errors import InputError
from daskglobal.notes import note
from daskglobal.stores.zarr.location import Location

LOCK = ".lock"
BEAT_SECONDS = 2.0
SILENT_BEATS = 8  # A lease that misses this many beats has lost its holder.


@contextlib.contextmanager
def sole_writer(store: Location) -> Iterator[None]:
    """Hold a store's lock: the operating system's where there is one, and otherwise a lease."""
    with store.reporting("write to"):
        descriptor = _lock_file(store) if store.local else None
    if descriptor is None:
        with _lease(store):
            yield
        return
    try:
        yield
    finally:
        Path(store.url, LOCK).unlink(missing_ok=True)
        os.close(descriptor)
        with contextlib.suppress(OSError):
            Path(store.url).rmdir()  # Succeeds only where nothing was stored.


def _busy(store: Location) -> InputError:
    return InputError(f"Another process is writing to {store}. Wait until it ends, or stop it, and run this again.")


def _lock_file(store: Location) -> int | None:
    """Lock with flock, which the kernel releases when the process ends. None if the file system has no such locks."""
    if sys.platform == "win32":
        return None
    import fcntl

    path = Path(store.url, LOCK)
    while True:
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder may have removed the file between our opening and locking it.
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        except FileNotFoundError:
            pass
        except OSError as error:
            os.close(descriptor)
            if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                return None
            raise _busy(store) from None
        os.close(descriptor)


@contextlib.contextmanager
def _lease(store: Location) -> Iterator[None]:
    """Hold a file that is rewritten at every beat. Others watch it change, so no two clocks are compared."""
    lease = store / LOCK
    _outwait(store)
    holder = {"host": socket.gethostname(), "pid": os.getpid(), "token": uuid.uuid4().hex}
    done = threading.Event()

    def renew() -> None:
        lease.write(json.dumps({**holder, "beat": time.time()}).encode())

    def beat() -> None:
        while not done.wait(BEAT_SECONDS):
            with contextlib.suppress(InputError):  # The writer's own work reports a store that stays away.
                renew()

    renew()
    time.sleep(BEAT_SECONDS / 10)  # Of two who start together, the later write wins and the other sees that.
    if str(holder["token"]).encode() not in (lease.read() or b""):
        raise _busy(store)
    heart = threading.Thread(target=beat, daemon=True)
    heart.start()
    try:
        yield
    finally:
        done.set()
        heart.join()
        lease.remove()


def _outwait(store: Location) -> None:
    """Return once nobody holds the lease, and raise if its holder lives."""
    seen = (store / LOCK).read()
    if not seen:
        return
    with contextlib.suppress(ValueError, KeyError):
        holder = json.loads(seen)
        if holder["host"] == socket.gethostname() and not psutil.pid_exists(holder["pid"]):
            return
    note(f"{store} is locked. Watching for up to {BEAT_SECONDS * SILENT_BEATS:.0f} s whether its writer still lives.")
    for _ in range(4 * SILENT_BEATS):
        time.sleep(BEAT_SECONDS / 4)
        now = (store / LOCK).read()
        if now is None:
            return
        if now != seen:
            raise _busy(store)
