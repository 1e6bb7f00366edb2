"""Real processes for tests, on loopback, each in a session of its own so that all that it started can be found."""

import contextlib
import os
import random
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]
PATIENCE = 180  # Only a test that would otherwise hang waits this long.
# Below those that the system hands out, so no other socket gets one between its choice and its use.
_PORTS = random.SystemRandom().sample(range(20_000, 30_000), 1000)


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.05)
    return value


def free_port():
    while True:
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", _PORTS.pop()))
            return probe.getsockname()[1]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Process:
    """A command, with its standard output and error together in `log`. A first word of `python` is this Python."""

    def __init__(self, *words, env=None, cwd=None):
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        imports = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
        self._popen = subprocess.Popen(
            [sys.executable if word == "python" else str(word) for word in words],
            env={**os.environ, "PATH": path, "PYTHONPATH": imports, "PYTHONUNBUFFERED": "1", **(env or {})},
            cwd=cwd,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A shell's `&` would have it ignored.
        )
        self.pid, self.log = self._popen.pid, ""
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for member in self.family():
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()
        self._popen.wait()
        self._reader.join()
        self._popen.stdout.close()

    def _read(self):
        for line in self._popen.stdout:
            self.log += line

    def family(self):
        """The living processes of the session, orphans too."""
        members = []
        for process in psutil.process_iter():
            with contextlib.suppress(OSError, psutil.Error):
                if os.getsid(process.pid) == self.pid and process.status() != psutil.STATUS_ZOMBIE:
                    members.append(process)
        return members

    def hosts(self):
        """The addresses on which the family listens."""
        sockets = []
        for member in self.family():
            with contextlib.suppress(psutil.NoSuchProcess):  # Such as an squeue, which has ended meanwhile.
                sockets += member.net_connections()
        return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}

    def until(self, condition, what):
        """Wait for something that the process should bring about before it ends."""

        def has_come():
            has_ended = not self._reader.is_alive()
            met = condition()
            assert met or not has_ended, f"It ended before {what}"
            return met

        try:
            wait_until(has_come, f"the moment when {what}")
        except AssertionError as error:
            error.add_note(self.log)
            raise

    def says(self, text):
        self.until(lambda: text in self.log, f"it said {text!r}")

    def end(self):
        """The exit status, once the process and all that it started are gone."""
        wait_until(lambda: self._popen.poll() is not None, "the command to end")
        wait_until(lambda: not self.family(), "its processes to end")
        self._reader.join()
        return self._popen.returncode

    def succeeds(self):
        assert self.end() == 0, self.log
        assert "Traceback" not in self.log, self.log


def daskglobal(*words, **keywords):
    return Process("python", "-m", "daskglobal", *words, **keywords)


def scheduler(*words, **keywords):
    quiet = "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    return Process("python", "-m", "dask", "scheduler", "--host", "127.0.0.1", *quiet, *words, **keywords)


def worker(*words, **keywords):
    quiet = "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--no-nanny", "--nthreads", 1
    return Process("python", "-m", "dask", "worker", "--host", "127.0.0.1", *quiet, *words, **keywords)
