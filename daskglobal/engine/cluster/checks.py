"""Do the workers run this version, and do they see the same stores?"""

import contextlib
import hashlib
import socket
from collections.abc import Callable, Sequence
from pkgutil import resolve_name
from typing import Any

from distributed import Client, KilledWorker

from daskglobal._version import __version__
from daskglobal.errors import InputError, listing
from daskglobal.stores.zarr.location import Location


def check_workers(client: Client, files: Sequence[Location]) -> None:
    """Wait for a worker, and refuse a cluster that has another daskglobal or reads other content in small files."""
    _await_worker(client)
    _check_versions(client)
    urls = [file.url for file in files]
    expected = _digests(urls)
    seen = _ask_workers(client, _digests, urls)
    if broken := [worker for worker, digests in seen.items() if digests is None]:
        raise InputError(f"{_workers(broken)} cannot import all of daskglobal. Install it there again.")
    for number, file in enumerate(files):
        differing = {worker: digests[number] for worker, digests in seen.items() if digests[number] != expected[number]}
        if differing:
            remedy = (
                "Put the study and the result on a file system that every node mounts at the same path, or on S3."
                if file.local
                else "Give the workers the same endpoint and credentials, in their environment."
            )
            found = next(iter(differing.values()))
            reason = "It has other content there." if found.isalnum() else found
            raise InputError(f"{_workers(list(differing))} cannot read {file} as this process does. {reason} {remedy}")


def require_version(version: str) -> None:
    """Run on a worker: refuse to go on unless it has the client's version."""
    if (own := resolve_name("daskglobal:__version__")) != version:
        raise InputError(
            f"A worker on {socket.gethostname()} would run daskglobal {own}, and this is {version}. "
            "Install the same version everywhere, and run the same command: it goes on from here."
        )


def _await_worker(client: Client) -> None:
    if not client.nthreads():
        # An adaptive cluster starts a worker only for a task. This one needs nothing installed.
        with contextlib.suppress(KilledWorker):
            client.submit(int, pure=False).result()


def _ask_workers(client: Client, question: Callable[..., Any], argument: object) -> dict[str, Any]:
    """Each worker's answer, or None if it cannot import what that takes. A worker that has just left is no fault."""
    answers: dict[str, Any] = {}
    for worker, answer in client.run(question, argument, on_error="return").items():
        if isinstance(answer, ImportError):
            answers[worker] = None
        elif not isinstance(answer, Exception):
            answers[worker] = answer
        elif not isinstance(answer, OSError):
            raise answer
    return answers


def _check_versions(client: Client) -> None:
    """The question is the standard library's, so nothing of daskglobal is sent to where it may be missing."""
    question = resolve_name, "daskglobal:__version__"
    versions = _ask_workers(client, *question)
    if others := [worker for worker, version in versions.items() if version != __version__]:
        who, version = _workers(others), versions[others[0]]
    else:  # The scheduler unpacks the graph, so it needs the package too.
        who, version = "The scheduler", None
        with contextlib.suppress(ImportError):
            version = client.run_on_scheduler(*question)
    if version != __version__:
        found = f"daskglobal {version}" if version else "no daskglobal"
        raise InputError(f"{who} would run {found}, and this is {__version__}. Install the same version everywhere.")


def _digests(urls: list[str]) -> list[str]:
    """For each file, the hash of its content, or a sentence that says why there is none."""
    digests = []
    for url in urls:
        try:
            content = Location(url).read()
        except InputError as error:
            digests.append(str(error))
        else:
            digests.append("There is no such file there." if content is None else hashlib.sha256(content).hexdigest())
    return digests


def _workers(addresses: list[str]) -> str:
    return f"The worker{'s' * (len(addresses) > 1)} at {listing(sorted(addresses), 3)}"
