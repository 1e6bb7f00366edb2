"""kind = "kubernetes": ask the Dask operator for a cluster, connect to it, and delete it on every way out."""

import contextlib
import os
import socket
import time
import uuid
from collections.abc import Iterator

from distributed import Client

from daskglobal.engine.cluster.kubernetes.api import DASK_API, Api, Manifest, RefusedError
from daskglobal.engine.cluster.kubernetes.manifest import KubernetesOptions, cluster_manifest
from daskglobal.engine.cluster.kubernetes.pods import ClusterPods, repeating
from daskglobal.engine.cluster.network import LOOPBACK
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.errors import InputError, counted
from daskglobal.notes import note, warn

COMM_PORT, DASHBOARD_PORT = ("tcp-comm", 8786), ("http-dashboard", 8787)
DELETE_SECONDS = 20.0  # Within the 30 s that Kubernetes gives a pod between SIGTERM and SIGKILL.


@contextlib.contextmanager
def kubernetes_client(settings: ClusterSettings) -> Iterator[Client]:
    """Yield a client of a new cluster, once that has a worker."""
    options, manifest = KubernetesOptions.of(settings), cluster_manifest(settings)
    name, idle_seconds = manifest["metadata"]["name"], manifest["spec"]["idleTimeout"]
    with contextlib.ExitStack() as stack:
        api = stack.enter_context(Api(manifest["metadata"].pop("namespace")))
        pods = ClusterPods(api, name, options.resource_timeout)
        pods.find("scheduler")  # If the server or this right is lacking, there is nothing to delete yet.
        workers = f"{'up to ' * settings.adaptive}{counted(settings.workers or 0, 'worker')}"
        note(f"Asking Kubernetes for the cluster {name} in the namespace {api.namespace}, with {workers}.")
        stack.enter_context(_created(api, manifest))
        scheduler = pods.wait_for_scheduler()
        client = stack.enter_context(_connected(api, manifest, scheduler, options))
        if idle_seconds:
            # Between two scans the scheduler is idle too. A task now and then shows that its client lives.
            stack.enter_context(
                repeating(lambda: client.submit(int, key=f"alive-{uuid.uuid4().hex}"), idle_seconds / 5)
            )
        if settings.adaptive:
            api.create("daskautoscalers", _autoscaler(api, name, settings.workers or 1))
        if options.scheduler_forward_port:
            local_port = int(options.scheduler_forward_port)
            stack.enter_context(api.forward(scheduler, _pod_port(scheduler, *DASHBOARD_PORT), local_port))
            note(f"The dashboard is at http://{LOOPBACK}:{local_port}/status.")
        pods.wait_for_worker(client)
        stack.enter_context(pods.watch_workers())
        yield client


@contextlib.contextmanager
def _created(api: Api, manifest: Manifest) -> Iterator[None]:
    """The DaskCluster is deleted by its name, since it may exist though the request to create it was interrupted."""
    may_exist = True
    try:
        try:
            api.create("daskclusters", manifest)
        except RefusedError:
            may_exist = False
            raise
        yield
    finally:
        if may_exist:
            _delete(api, manifest["metadata"]["name"])


def _delete(api: Api, name: str) -> None:
    deadline = time.monotonic() + DELETE_SECONDS
    try:
        api.delete("daskclusters", name)
        while api.get("daskclusters", name) and time.monotonic() < deadline:
            time.sleep(0.25)
    except InputError as error:
        warn(f"The cluster may be left: `kubectl delete daskcluster {name} -n {api.namespace}` removes it. {error}")
        return
    # The operator makes the group of workers first and gives it to the cluster later, so it may have no owner yet.
    with contextlib.suppress(InputError):
        api.delete("daskworkergroups", f"{name}-default")


@contextlib.contextmanager
def _connected(api: Api, manifest: Manifest, scheduler: Manifest, options: KubernetesOptions) -> Iterator[Client]:
    """Connect through the scheduler's service from a pod of the same cluster, and otherwise through the API server."""
    host = f"{manifest['metadata']['name']}-scheduler.{api.namespace}.svc"
    with contextlib.ExitStack() as stack:
        if "KUBERNETES_SERVICE_HOST" in os.environ and not options.port_forward_cluster_ip and _resolves(host):
            ports = {port.get("name"): port["port"] for port in manifest["spec"]["scheduler"]["service"]["ports"]}
            address = f"tcp://{host}:{ports.get(*COMM_PORT)}"
            remedy = 'Give this pod the label daskglobal-client: "true", which the network policy admits.'
        else:
            port = stack.enter_context(api.forward(scheduler, _pod_port(scheduler, *COMM_PORT)))
            address, remedy = f"tcp://{LOOPBACK}:{port}", "Check that you have the rights on pods/portforward."
        try:
            client = Client(address, timeout=max(options.resource_timeout, 30))
        except ImportError as error:  # Dask's word for a client and a scheduler that cannot work together.
            raise InputError(f"The image has another Dask than this process. Install the same.\n{error}") from None
        except OSError:
            raise InputError(f"The scheduler's pod is ready, but does not answer at {address}. {remedy}") from None
        yield stack.enter_context(client)


def _resolves(host: str) -> bool:
    try:
        return bool(socket.getaddrinfo(host, None))
    except OSError:
        return False


def _pod_port(pod: Manifest, name: str, default: int) -> int:
    ports = [port for container in pod["spec"]["containers"] for port in container.get("ports", ())]
    return int(next((port["containerPort"] for port in ports if port.get("name") == name), default))


def _autoscaler(api: Api, name: str, maximum: int) -> Manifest:
    """It belongs to the cluster from the start, and keeps one worker, which would otherwise go before any task came."""
    cluster = api.get("daskclusters", name)
    if cluster is None:
        raise InputError(f"The cluster {name} was deleted while it started. Run the same command again.")
    owner = {"apiVersion": DASK_API, "kind": "DaskCluster", "name": name, "uid": cluster["metadata"]["uid"]}
    return {
        "apiVersion": DASK_API,
        "kind": "DaskAutoscaler",
        "metadata": {"name": name, "ownerReferences": [owner]},
        "spec": {"cluster": name, "minimum": 1, "maximum": maximum},
    }
