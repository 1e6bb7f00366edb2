"""Requests to the Kubernetes API server, which are retried where that can help and otherwise fail with one message."""

import asyncio
import contextlib
import threading
import time
from collections.abc import Coroutine, Iterator
from pathlib import Path
from typing import Any, TypeVar

import httpx
import kr8s.asyncio
from kr8s.asyncio.objects import Pod

from daskglobal.errors import InputError

DASK_API = "kubernetes.dask.org/v1"
SERVICE_ACCOUNT = Path("/var/run/secrets/kubernetes.io/serviceaccount")
ANSWER_SECONDS = 20.0
RETRY_SECONDS = 0.5, 1.0, 2.0, 4.0
FORBIDDEN, NOT_FOUND, CONFLICT, TOO_MANY_REQUESTS = 403, 404, 409, 429

Manifest = dict[str, Any]  # A Kubernetes object, as in its JSON.
Value = TypeVar("Value")


class RefusedError(InputError):
    """The server has answered, with the HTTP `status`."""

    status = 0


class Api:
    """One namespace's objects. kr8s runs in a thread of its own, so a signal never interrupts it half-way."""

    def __init__(self, namespace: str | None) -> None:
        self._namespace = namespace
        self._connection: Any = None
        self._one_at_a_time = asyncio.Lock()  # After a signal, a deletion must not overtake the creation.
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self) -> "Api":
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._run(_cancel_other_tasks())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    @property
    def namespace(self) -> str:
        """The namespace that was named, or else, after the first request, that of the kubeconfig or the pod."""
        return self._namespace or ""

    def find(self, resource: str, **selectors: str) -> list[Manifest]:
        return list(self._request("GET", resource, params=selectors)["items"])

    def get(self, resource: str, name: str) -> Manifest | None:
        with _ignore_status(NOT_FOUND):
            return self._request("GET", f"{resource}/{name}")
        return None

    def create(self, resource: str, manifest: Manifest) -> None:
        """Create an object with a unique name. If it exists, then only the answer to an earlier try was lost."""
        with _ignore_status(CONFLICT):
            self._request("POST", resource, json=manifest)

    def delete(self, resource: str, name: str) -> None:
        with _ignore_status(NOT_FOUND):
            self._request("DELETE", f"{resource}/{name}")

    @contextlib.contextmanager
    def forward(self, pod: Manifest, port: int, local_port: int | None = None) -> Iterator[int]:
        """Yield a port on loopback that leads to a pod's port."""
        forwarding = self._run(self._forwarding(pod, port, local_port))
        try:
            bound = self._run(forwarding.__aenter__())
        except OSError as error:
            raise InputError(f"Cannot listen on port {local_port}: {error.strerror}. Choose another.") from None
        try:
            yield bound
        finally:
            # It stops listening at once, but then waits for every connection, such as a browser's, to end.
            with contextlib.suppress(TimeoutError):
                self._run(asyncio.wait_for(forwarding.__aexit__(None, None, None), 1))

    async def _forwarding(self, pod: Manifest, port: int, local_port: int | None) -> Any:
        return Pod(pod, api=self._connection).portforward(port, local_port=local_port or "auto")

    def _request(self, method: str, path: str, **keywords: Any) -> Manifest:
        for pause in (*RETRY_SECONDS, None):
            try:
                return self._run(asyncio.wait_for(self._send(method, path, **keywords), ANSWER_SECONDS))
            except kr8s.ServerError as error:
                status = error.response.status_code if error.response else 500
                if status < 500 and status != TOO_MANY_REQUESTS:
                    raise _refusal(status, path, str(error)) from None
                fault = f"it answers with status {status}"
            except (httpx.TransportError, kr8s.APITimeoutError, OSError) as error:
                fault = str(error).rstrip(".") or "no answer"
            if pause:
                time.sleep(pause)
        raise InputError(f"Cannot reach the Kubernetes API server ({fault}). Check the kubeconfig, and that it runs.")

    async def _send(self, method: str, path: str, **keywords: Any) -> Manifest:
        async with self._one_at_a_time:
            if self._connection is None:
                self._connection = await _connect()
                self._namespace = self._namespace or _default_namespace(self._connection)
            version = DASK_API if path.startswith("dask") else "v1"
            request = self._connection.call_api(method, version, namespace=self.namespace, url=path, **keywords)
            async with request as answer:
                return dict(answer.json())

    def _run(self, coroutine: Coroutine[Any, Any, Value]) -> Value:
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()


async def _connect() -> Any:
    try:
        return await kr8s.asyncio.api()
    except (httpx.TransportError, kr8s.APITimeoutError, kr8s.ServerError):
        raise
    except Exception as error:  # A kubeconfig can be wrong in many ways, and kr8s has no error of its own for them.
        reason = " ".join(str(error).split()).rstrip(".") or type(error).__name__
        raise InputError(
            f"Cannot log in to Kubernetes ({reason}). Check the kubeconfig or, in a pod, its service account."
        ) from None


def _default_namespace(connection: Any) -> str:
    """Under a pod's service account, kr8s would say "default" wherever the pod is."""
    if str(connection.auth.server_ca_file) == str(SERVICE_ACCOUNT / "ca.crt"):
        return (SERVICE_ACCOUNT / "namespace").read_text().strip()
    return str(connection.namespace)


async def _cancel_other_tasks() -> None:
    if tasks := asyncio.all_tasks() - {asyncio.current_task()}:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=1)


def _refusal(status: int, path: str, answer: str) -> RefusedError:
    answer = " ".join(answer.split()).rstrip(".")
    if status == NOT_FOUND and path.startswith("dask") and not answer.startswith("namespaces"):
        message = f"Kubernetes does not know {path}. Install the Dask operator: https://kubernetes.dask.org."
    else:
        remedies = {
            401: "Log in again, or check the kubeconfig.",
            FORBIDDEN: "Ask for the rights that deploy/kubernetes/client/role.yaml lists.",
            NOT_FOUND: "Check the cluster option namespace.",
        }
        message = f"Kubernetes refused: {answer}. {remedies.get(status, 'Check the manifest.')}"
    error = RefusedError(message)
    error.status = status
    return error


@contextlib.contextmanager
def _ignore_status(status: int) -> Iterator[None]:
    try:
        yield
    except RefusedError as error:
        if error.status != status:
            raise
