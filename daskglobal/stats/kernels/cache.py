"""Let processes that share numba's cache compile each kernel once: one compiles it, and the others wait and load it."""

import contextlib
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

PATIENCE_SECONDS = 120.0  # A process that holds a lock for longer may be suspended, and is not waited for.
_POLL_SECONDS = 0.05


def compile_once(dispatcher: Any) -> None:
    """Make a cached kernel hold a file lock from the moment that the cache lacks it until it is saved there.

    A kernel's callees are not cached, so a process holds one lock at a time, and no two can wait for each other.
    """
    cache, compile_kernel = dispatcher._cache, dispatcher.compile
    load, lock_file = cache.load_overload, Path(cache.cache_path, f"{dispatcher.py_func.__qualname__}.lock")
    calls: list[contextlib.ExitStack] = []  # Several only if the kernel calls itself.

    def load_or_lock(*arguments: Any) -> Any:
        if (found := load(*arguments)) is not None or len(calls) != 1:
            return found
        calls[0].enter_context(_locked(lock_file))
        return load(*arguments)

    def compile_and_unlock(signature: Any) -> Any:
        with global_compiler_lock, contextlib.ExitStack() as call:
            calls.append(call)
            call.callback(calls.pop)
            return compile_kernel(signature)

    cache.load_overload, dispatcher.compile = load_or_lock, compile_and_unlock


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Hold a lock that ends with its process. Where there are no such locks, go on without."""
    with contextlib.ExitStack() as files:
        if sys.platform != "win32":
            import fcntl

            deadline = time.monotonic() + PATIENCE_SECONDS
            with contextlib.suppress(OSError):
                file = files.enter_context(path.open("ab"))
                while time.monotonic() < deadline:
                    with contextlib.suppress(BlockingIOError):
                        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(_POLL_SECONDS)
        yield
