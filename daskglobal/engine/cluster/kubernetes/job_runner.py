"""In the runner's pod of a DaskJob: join the job's cluster, and say why if it does not start."""

import contextlib
import re
import socket
from collections.abc import Iterator
from importlib.util import find_spec
from typing import NamedTuple

import dask
from distributed import Client

from daskglobal.engine.cluster.existing import join
from daskglobal.engine.cluster.kubernetes.manifest import KubernetesOptions
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.errors import InputError
from daskglobal.notes import note

OPERATOR_ADDRESS = re.compile(r"tcp://(?P<name>[^.]+)-scheduler\.(?P<namespace>[^.]+)\.svc\.cluster\.local:8786")


class DaskJob(NamedTuple):
    name: str
    namespace: str


def own_job(settings: ClusterSettings) -> DaskJob | None:
    """The DaskJob whose runner this process is, if the settings lead to its scheduler."""
    address = "" if settings.scheduler_file else settings.scheduler or dask.config.get("scheduler-address", None)
    found = OPERATOR_ADDRESS.fullmatch(address or "")
    return DaskJob(**found.groupdict()) if found and socket.gethostname() == f"{found['name']}-runner" else None


@contextlib.contextmanager
def job_client(job: DaskJob, settings: ClusterSettings) -> Iterator[Client]:
    """Yield a client. A runner that may not list its job's pods waits without knowing why."""
    with contextlib.ExitStack() as stack:
        pods = None
        if find_spec("kr8s"):
            from daskglobal.engine.cluster.kubernetes.api import Api
            from daskglobal.engine.cluster.kubernetes.pods import ClusterPods

            timeout = KubernetesOptions.of(settings).resource_timeout
            pods = ClusterPods(stack.enter_context(Api(job.namespace)), job.name, timeout)
            try:
                pods.find("scheduler")
            except InputError:
                pods = None
        if pods is None:
            note(f"If the cluster does not start, `kubectl describe pod -l dask.org/cluster-name={job.name}` says why.")
            yield stack.enter_context(join(settings))
            return
        pods.wait_for_scheduler()
        client = stack.enter_context(join(settings))
        pods.wait_for_worker(client, may_have_none=True)
        stack.enter_context(pods.watch_workers())
        yield client
