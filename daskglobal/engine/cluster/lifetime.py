"""Start or join a cluster, and leave nothing behind."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType

import dask
from distributed import Client

from daskglobal.engine.cluster.batch import batch_cluster, check_batch
from daskglobal.engine.cluster.existing import join
from daskglobal.engine.cluster.kubernetes.job_runner import job_client, own_job
from daskglobal.engine.cluster.kubernetes.manifest import check_kubernetes
from daskglobal.engine.cluster.local import local_cluster
from daskglobal.engine.cluster.logs import quiet_dask
from daskglobal.engine.cluster.network import dashboard_options, given_security
from daskglobal.engine.cluster.settings import BATCH_SYSTEMS, ClusterSettings

# Dask queues tasks only if they have few dependencies, and each cohort adds one. Otherwise it hands all out at once,
# and counts a worker's death against all that it was handed.
QUEUE_TASKS = {
    "distributed.scheduler.rootish-taskgroup": 10**9,
    "distributed.scheduler.rootish-taskgroup-dependencies": 10**9,
}


@contextlib.contextmanager
def open_cluster(settings: ClusterSettings) -> Iterator[Client]:
    """Yield a client, which is the current one. What was started for it stops on any way out."""
    check_cluster(settings)
    with contextlib.ExitStack() as stack:
        stack.enter_context(_exit_cleanly_on_sigterm())
        stack.enter_context(quiet_dask())
        # A client that fails to connect would leave itself named as Dask's scheduler.
        stack.enter_context(dask.config.set(scheduler=dask.config.get("scheduler", None)))
        if _joins_a_scheduler(settings):
            job = own_job(settings)
            yield stack.enter_context(job_client(job, settings) if job else join(settings))
        elif settings.kind == "kubernetes":
            from daskglobal.engine.cluster.kubernetes.own_cluster import kubernetes_client  # Needs its extra.

            yield stack.enter_context(kubernetes_client(settings))
        else:
            start = batch_cluster if settings.kind in BATCH_SYSTEMS else local_cluster
            stack.enter_context(dask.config.set(QUEUE_TASKS))
            yield stack.enter_context(Client(stack.enter_context(start(settings))))


def check_cluster(settings: ClusterSettings) -> None:
    """Refuse what can be seen to fail without starting or asking anything."""
    given_security(settings)
    dashboard_options(settings)
    if settings.kind in BATCH_SYSTEMS:
        check_batch(settings)
    if settings.kind == "kubernetes":
        check_kubernetes(settings)


def _joins_a_scheduler(settings: ClusterSettings) -> bool:
    unspecified = not (settings.kind or settings.workers)
    return settings.joins or (unspecified and bool(dask.config.get("scheduler-address", None)))


@contextlib.contextmanager
def _exit_cleanly_on_sigterm() -> Iterator[None]:
    """Python's default is to die at once, which would leave jobs in the queue. A program's own handler stays."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return

    def leave(number: int, frame: FrameType | None) -> None:
        raise SystemExit(128 + number)

    signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
