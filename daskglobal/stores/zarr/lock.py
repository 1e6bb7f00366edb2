"""One writer at a time. A writer that has died blocks nobody."""

import contextlib
import errno
import itertools
import os
import sys
import time
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from daskglobal.errors import InputError
from daskglobal.notes import note
from daskglobal.stores.zarr.lease import Lease
from daskglobal.stores.zarr.location import Location

LOCK = ".lock"  # On a file system, the file for flock. On an object store, the lease.
LEASE = ".lease"  # On a file system, the lease.
_leases: ContextVar[dict[Location, Lease]] = ContextVar("leases")
_RETRY_SECONDS = 0.25


class _BusyError(InputError):
    def __init__(self, store: Location) -> None:
        super().__init__(f"Another process is writing to {store}. Wait until it ends, or stop it, and run this again.")


@contextlib.contextmanager
def sole_writer(store: Location, *, wait: bool = False) -> Iterator[None]:
    """Be the store's one writer. If there is another, refuse, or `wait` until it ends."""
    with contextlib.ExitStack() as locks:
        for attempt in itertools.count():
            try:
                locks.enter_context(_locked(store, quiet=attempt > 0))
                break
            except _BusyError as error:
                if not wait or store in _leases.get({}):  # Nobody can outwait themselves.
                    raise InputError(str(error)) from None
            if attempt == 0:
                note(f"Another process is writing to {store}. Waiting for it to end.")
            time.sleep(_RETRY_SECONDS)
        yield


@contextlib.contextmanager
def _locked(store: Location, *, quiet: bool) -> Iterator[None]:
    """Hold a store's lease, and on a file system its flock too.

    flock answers at once, and holds while its process is suspended. But it does not exclude other nodes under NFS's
    `local_lock` or Lustre's `localflock`, and nothing tells a process of that.
    """
    store.check_writable_store()
    with _flock(store) if store.local else contextlib.nullcontext():
        lease = Lease(store / (LEASE if store.local else LOCK), quiet=quiet)
        if not lease.acquire():
            raise _BusyError(store)
        previous = _leases.set(_leases.get({}) | {store: lease})
        try:
            yield
        finally:
            _leases.reset(previous)
            lease.release()


def check_still_sole_writer(store: Location) -> None:
    """Within `sole_writer`, call this before committing or removing anything."""
    lease = _leases.get({}).get(store)
    if lease and not lease.is_held():
        raise InputError(
            f"Another process took over {store} while this one was suspended or cut off, so this one stops. "
            "Wait until the other ends, and run this again."
        )


@contextlib.contextmanager
def _flock(store: Location) -> Iterator[None]:
    with store.reporting("write to"):
        descriptor = _lock_file(store)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            Path(store.url, LOCK).unlink()
        if descriptor is not None:
            os.close(descriptor)
        with contextlib.suppress(OSError):
            Path(store.url).rmdir()  # Succeeds only where nothing was stored.


def _lock_file(store: Location) -> int | None:
    """Lock with flock, which the kernel releases when the process ends. None if the file system has no such locks."""
    if sys.platform == "win32":
        return None
    import fcntl

    path = Path(store.url, LOCK)
    while True:
        store.make_folder()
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
            if error.errno in (errno.EWOULDBLOCK, errno.EACCES):
                raise _BusyError(store) from None
            raise
        os.close(descriptor)
