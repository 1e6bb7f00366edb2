"""Workers on Kubernetes, through the Dask operator."""

import contextlib
import inspect
import uuid
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml

from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.errors import InputError, counted, unknown
from daskglobal.notes import note

MANIFEST = "custom_cluster_spec"
# Keywords that the settings or the manifest already cover, or that only make sense from inside a program.
RESERVED = {"self", "kwargs", "loop", "asynchronous", "quiet", "create_mode", "shutdown_on_close", "n_workers"} | {
    *("image", "resources", "env", "worker_command", "idle_timeout", "scheduler_service_type", "jupyter", "name")
}


@contextlib.contextmanager
def kubernetes_cluster(settings: ClusterSettings) -> Iterator[Any]:
    operator = _operator()
    manifest = cluster_manifest(settings)
    name = manifest["metadata"]["name"]
    keywords = {"namespace": manifest["metadata"].get("namespace"), **settings.options, MANIFEST: manifest}
    note(f"Asking Kubernetes for the cluster {name}, with {counted(settings.workers or 0, 'worker')} at most.")
    try:
        started = operator.KubeCluster(**keywords, shutdown_on_close=True, quiet=True)
    except Exception as error:  # The API's client has many errors of its own, and no common base.
        _abandon(operator, name)
        raise InputError(
            f"Cannot start a cluster on Kubernetes: {str(error).rstrip('.') or type(error).__name__}. "
            "Check the kubeconfig, and that the Dask operator is installed."
        ) from None
    with started as cluster:
        if settings.adaptive:
            cluster.adapt(minimum=0, maximum=settings.workers)
        yield cluster


def check_kubernetes(settings: ClusterSettings) -> None:
    """Refuse what can be seen to fail before the API server is asked."""
    known = inspect.signature(_operator().KubeCluster.__init__).parameters.keys() - RESERVED
    for name in settings.options.keys() - known:
        raise unknown("kubernetes option", name, sorted(known))
    cluster_manifest(settings)


def cluster_manifest(settings: ClusterSettings) -> dict[str, Any]:
    """The user's DaskCluster, under a name of its own, so that no cluster in use is ever joined and then deleted."""
    path = settings.options.get(MANIFEST)
    if not isinstance(path, str):
        raise InputError(
            f"Kubernetes needs a DaskCluster manifest that gives the image and the storage. Name its file in the "
            f"cluster option {MANIFEST}; deploy/kubernetes/notebook/cluster.yaml is one to start from."
        )
    try:
        documents = yaml.safe_load_all(Path(path).expanduser().read_text())
        (manifest,) = (each for each in documents if each and each["kind"] == "DaskCluster")
        name = f"{manifest['metadata']['name'][:44]}-{uuid.uuid4().hex[:8]}"  # The operator allows 53 characters.
        manifest["metadata"]["name"] = name
        manifest["spec"]["worker"]["replicas"] = 1 if settings.adaptive else settings.workers
        manifest["spec"]["scheduler"]["service"]["selector"]["dask.org/cluster-name"] = name
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the cluster option {MANIFEST}.") from None
    except (yaml.YAMLError, KeyError, TypeError, ValueError):
        raise InputError(f"{path} must hold one DaskCluster, with a worker and a scheduler's service.") from None
    return dict(manifest)


def _abandon(operator: Any, name: str) -> None:
    """Delete what there is of a cluster that failed to start. At exit, that would fail again with a traceback."""
    for cluster in list(operator.KubeCluster._instances):
        if cluster.name == name:
            with contextlib.suppress(Exception):
                cluster.close(timeout=10)
            cluster.shutdown_on_close = False


def _operator() -> Any:
    try:
        return import_module("dask_kubernetes.operator")
    except ImportError:
        raise InputError("Kubernetes needs dask-kubernetes. Install daskglobal's kubernetes extra.") from None
