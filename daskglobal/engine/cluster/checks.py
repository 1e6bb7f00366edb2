"""Do the workers run this version, do they see the same stores, and can they write the result?"""

import contextlib
import hashlib
import os
import socket
import uuid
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


def check_writable(client: Client, folder: Location) -> None:
    """Refuse a cluster whose workers cannot write into a folder, or write there what this process cannot remove."""
    trial = folder / f"trial-{uuid.uuid4().hex}"
    answers = {worker: answer for worker, answer in _ask_workers(client, _try_writing, trial.url).items() if answer}
    faults = {worker: fault for worker, (_, fault) in answers.items() if fault}
    try:
        trial.remove()
    except InputError:
        _ask_workers(client, _try_removing, trial.url)
        problem = f"This process cannot remove what the workers write in {folder}."
    else:
        if not faults:
            return
        problem = f"{_workers(list(faults))} cannot write in {folder}: {next(iter(faults.values()))}."
    users = {user for worker, (user, _) in answers.items() if worker in faults or not faults} - {_user()}
    if not folder.local:
        remedy = "Give the workers and this process credentials that may write and delete there."
    elif users:
        remedy = (
            f"The workers run as user {listing(sorted(users))}, and this process as user {_user()}. "
            "Run both as one user: on Kubernetes, give their pods the same runAsUser."
        )
    else:
        remedy = "Check that they mount it for writing, and that it has free space."
    raise InputError(f"{problem} {remedy}")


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
            client.submit(int, key=f"await-worker-{uuid.uuid4().hex}").result()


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


def _try_writing(url: str) -> tuple[str, str]:
    """This process's user, and why it cannot make a folder with a file in it, if it cannot."""
    file = Location(url) / uuid.uuid4().hex
    try:
        file.write(b"trial")
    except InputError as error:
        return _user(), str(error).partition(f"{file}: ")[2].partition(". ")[0] or str(error)
    return _user(), ""


def _try_removing(url: str) -> None:
    with contextlib.suppress(InputError):
        Location(url).remove()


def _user() -> str:
    return str(os.geteuid()) if hasattr(os, "geteuid") else "unknown"


def _workers(addresses: list[str]) -> str:
    return f"The worker{'s' * (len(addresses) > 1)} at {listing(sorted(addresses), 3)}"
