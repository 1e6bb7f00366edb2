"""The options of kind = "kubernetes", and the DaskCluster that is asked for."""

import uuid
from dataclasses import dataclass, fields
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dask
import yaml

from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.errors import InputError, unknown

IDLE_SECONDS = 300  # The operator deletes a cluster that is idle for so long, as it is once its client was killed.
RESOURCE_TIMEOUT_SECONDS = 60


@dataclass(frozen=True)
class KubernetesOptions:
    """The cluster's options. They have the names and the Dask settings of dask-kubernetes."""

    custom_cluster_spec: str | None = None
    namespace: str | None = None
    resource_timeout: float = RESOURCE_TIMEOUT_SECONDS
    port_forward_cluster_ip: bool = False
    scheduler_forward_port: int | None = None

    @classmethod
    def of(cls, settings: ClusterSettings) -> "KubernetesOptions":
        names = sorted(field.name for field in fields(cls))
        if misspelt := sorted(settings.options.keys() - names):
            raise unknown("kubernetes option", misspelt[0], names)
        configured = {name: dask.config.get(f"kubernetes.{name}", None) for name in names}
        return cls(**{name: value for name, value in {**configured, **settings.options}.items() if value is not None})

    def __post_init__(self) -> None:
        timeout, port = self.resource_timeout, self.scheduler_forward_port
        requirements = {
            "namespace": (isinstance(self.namespace, str | None), "a name"),
            "resource_timeout": (type(timeout) in (int, float) and timeout > 0, "a number of seconds"),
            "port_forward_cluster_ip": (self.port_forward_cluster_ip in (True, False), "true or false"),
            "scheduler_forward_port": (port is None or (str(port).isdecimal() and int(port) < 2**16), "a port"),
        }
        for name, (is_met, requirement) in requirements.items():
            if not is_met:
                raise InputError(f"The kubernetes option {name} must be {requirement}, and is {getattr(self, name)!r}.")


def check_kubernetes(settings: ClusterSettings) -> None:
    """Refuse what can be seen to fail before the API server is asked."""
    if find_spec("kr8s") is None:
        raise InputError("Kubernetes needs kr8s. Install daskglobal's kubernetes extra.")
    cluster_manifest(settings)


def cluster_manifest(settings: ClusterSettings) -> dict[str, Any]:
    """The user's DaskCluster, under a name of its own, so that no cluster in use is ever joined and then deleted."""
    options = KubernetesOptions.of(settings)
    path = options.custom_cluster_spec
    if not isinstance(path, str):
        raise InputError(
            "Kubernetes needs a DaskCluster manifest that gives the image and the storage. Name its file in the "
            "cluster option custom_cluster_spec; deploy/kubernetes/notebook/cluster.yaml is one to start from."
        )
    try:
        documents = yaml.safe_load_all(Path(path).expanduser().read_text())
        (manifest,) = (document for document in documents if document and document["kind"] == "DaskCluster")
        metadata, spec = manifest["metadata"], manifest["spec"]
        metadata["name"] = f"{metadata['name'][:44]}-{uuid.uuid4().hex[:8]}"  # The operator allows 53 characters.
        metadata["namespace"] = settings.options.get("namespace") or metadata.get("namespace") or options.namespace
        spec["idleTimeout"] = int(spec.get("idleTimeout", IDLE_SECONDS))
        spec["worker"]["replicas"] = 1 if settings.adaptive else settings.workers
        spec["scheduler"]["service"]["selector"]["dask.org/cluster-name"] = metadata["name"]
        for component in ("scheduler", "worker"):
            for container in spec[component]["spec"]["containers"]:
                # The end of a failed container's log then comes with the pod's status.
                container.setdefault("terminationMessagePolicy", "FallbackToLogsOnError")
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Check the cluster option custom_cluster_spec."
        ) from None
    except (yaml.YAMLError, AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"{path} must hold one DaskCluster, with a worker, a scheduler and its service.") from None
    return dict(manifest)
