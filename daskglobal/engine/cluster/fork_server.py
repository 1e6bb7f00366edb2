"""The server that local workers are forked from. Imports are most of a worker's start, and it does them once for all.

This module imports nothing heavy, so a command can start the server first and do its own imports meanwhile.
"""

import atexit
import contextlib
import functools
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterable, Iterator

FORKS = sys.platform == "linux"  # Elsewhere, system libraries do not survive a fork.
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "MKL", "OPENBLAS")} | {"VECLIB_MAXIMUM_THREADS": "1"}


def start_fork_server() -> None:
    """Start the server, unless it runs. This returns at once, and the first fork waits for the imports."""
    if not FORKS:
        return
    from multiprocessing import forkserver, resource_tracker

    # The server must import the packages that this process does, and none that lie in the working folder.
    variables = ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONSAFEPATH": "1"}
    multiprocessing.set_forkserver_preload(["daskglobal.engine.cluster.preloaded"])
    resource_tracker.ensure_running()  # It would lift the mask below.
    # Ctrl-C reaches every process of a terminal, and it is this one's to answer. Children inherit the mask.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        with restore_environment(variables):
            os.environ.update(variables)
            forkserver.ensure_running()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    _stop_at_exit()


@contextlib.contextmanager
def restore_environment(names: Iterable[str]) -> Iterator[None]:
    """At the end of the block, put some environment variables back as they were."""
    before = {name: os.environ.get(name) for name in names}
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@functools.cache
def _stop_at_exit() -> None:
    """A server that is still importing would outlive a command that ends early, and hold its output open."""
    from multiprocessing import forkserver

    @atexit.register
    def stop() -> None:
        if (
            server := getattr(forkserver._forkserver, "_forkserver_pid", None)
        ) and not multiprocessing.active_children():
            with contextlib.suppress(ProcessLookupError):
                os.kill(server, signal.SIGKILL)
