"""The code that is timed: this checkout, or an earlier commit that is installed apart."""

import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import psutil

import daskglobal as dg
from daskglobal.engine.cluster.fork_server import ONE_THREAD

_SERVER = Path(__file__).with_name("server.py").resolve()
_CHECKOUT = _SERVER.parents[1]


@dataclass(frozen=True)
class Server:
    """A process that runs the functions of `server.py`."""

    process: subprocess.Popen[str]

    def __call__(self, name: str, /, **keywords: Any) -> Any:
        assert self.process.stdin
        assert self.process.stdout
        print(json.dumps([name, keywords], default=str), file=self.process.stdin, flush=True)
        if not (answer := self.process.stdout.readline()):
            raise dg.InputError(f"{name} failed, as shown above.")
        return json.loads(answer)


@dataclass(frozen=True)
class Release:
    python: str
    variables: Mapping[str, str]  # Of the environment.
    folder: Path  # Where it runs, so that it imports no package from the checkout by accident.

    @classmethod
    def current(cls, scratch: Path) -> "Release":
        return cls(sys.executable, {"PYTHONPATH": str(_CHECKOUT)}, scratch)

    @classmethod
    def of_commit(cls, commit: str, scratch: Path) -> "Release":
        """The package as a commit has it, on the libraries that are installed here."""
        archive = subprocess.run(["git", "archive", commit, "daskglobal"], cwd=_CHECKOUT, capture_output=True)
        if archive.returncode:
            raise dg.InputError(f"Cannot take the commit {commit}: {archive.stderr.decode().strip()}")
        (site := scratch / "baseline").mkdir()
        subprocess.run(["tar", "-x", "-C", site], input=archive.stdout, check=True)
        return cls(sys.executable, {"PYTHONPATH": str(site)}, scratch)

    def without_kernels(self, cache: Path) -> "Release":
        """As it is just after an install."""
        return replace(self, variables={**self.variables, "NUMBA_CACHE_DIR": str(cache)})

    @property
    def _options(self) -> dict[str, Any]:
        return {"env": {**os.environ, **ONE_THREAD, **self.variables}, "cwd": self.folder, "text": True}

    @contextlib.contextmanager
    def server(self) -> Iterator[Server]:
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([self.python, "-P", _SERVER], **pipes, **self._options) as process:
            yield Server(process)

    def command_seconds(self, *arguments: object) -> float:
        start = time.perf_counter()
        self._command([], arguments)
        return time.perf_counter() - start

    def command_imports(self, *arguments: object) -> set[str]:
        return {line.rpartition("|")[2].strip() for line in self._command(["-X", "importtime"], arguments).splitlines()}

    def _command(self, flags: list[str], arguments: tuple[object, ...]) -> str:
        command = [self.python, *flags, "-m", "daskglobal", *map(str, arguments)]
        ended = subprocess.run(command, capture_output=True, **self._options)
        if ended.returncode:
            raise dg.InputError(f"{' '.join(command)} failed:\n{ended.stderr[-2000:]}")
        return str(ended.stderr)


@contextlib.contextmanager
def on_one_core() -> Iterator[None]:
    """Hold this process, and those that it starts meanwhile, to one core."""
    process = psutil.Process()
    cores = process.cpu_affinity()
    process.cpu_affinity(cores[-1:])
    try:
        yield
    finally:
        process.cpu_affinity(cores)
