"""Wait for the pods of a DaskCluster.

Only the pods are believed. The DaskCluster's own phase may say Running when no pod runs, and a race within the
operator may leave it Pending for good when all do.
"""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator

from distributed import Client

from daskglobal.engine.cluster.kubernetes.api import Api, Manifest, RefusedError
from daskglobal.engine.cluster.kubernetes.diagnosis import is_ready, ready_since, why_no_pod, why_not_working
from daskglobal.engine.cluster.obstacles import Obstacle, Wait
from daskglobal.errors import InputError, counted
from daskglobal.notes import warn

LOOK_SECONDS = 1.0
WATCH_SECONDS = 20.0


class ClusterPods:
    """The pods of the DaskCluster `name`. A fault that may pass is borne for `timeout` seconds."""

    def __init__(self, api: Api, name: str, timeout: float) -> None:
        self._api, self._name, self._timeout = api, name, timeout
        self._scheduler_ready_since = ""
        self._reported_kinds: set[str] = set()

    def find(self, component: str) -> list[Manifest]:
        """The pods of "scheduler" or "worker", less those that are ending."""
        labels = f"dask.org/cluster-name={self._name},dask.org/component={component}"
        pods = self._api.find("pods", labelSelector=labels, fieldSelector="status.phase!=Failed")
        return [pod for pod in pods if "deletionTimestamp" not in pod["metadata"]]

    def wait_for_scheduler(self) -> Manifest:
        """Return the scheduler's pod, once it is ready."""
        wait = Wait("the scheduler")
        while True:
            pods = self.find("scheduler")
            if ready := next(filter(is_ready, pods), None):
                self._scheduler_ready_since = ready_since(ready)
                return ready
            wait.report(self._obstacle(pods, "scheduler"))
            time.sleep(LOOK_SECONDS)

    def wait_for_worker(self, client: Client, *, may_have_none: bool = False) -> None:
        """Return once a worker has connected. With `may_have_none`, also if none is meant to run, as when adaptive."""
        wait = Wait("a worker")
        while not _has_workers(client):
            obstacle = self._obstacle(self.find("worker"), "worker")
            if may_have_none and obstacle.kind == "no pod":
                return
            wait.report(obstacle)
            time.sleep(LOOK_SECONDS)

    def watch_workers(self) -> contextlib.AbstractContextManager[None]:
        """While the scans run, warn once of each fault that keeps some of the workers away."""
        return repeating(self._warn_of_missing_workers, WATCH_SECONDS)

    def _warn_of_missing_workers(self) -> None:
        pods = self.find("worker")
        if missing := [pod for pod in pods if not is_ready(pod)]:
            obstacle = self._obstacle(missing, "worker")
            if obstacle.patience <= self._timeout and obstacle.kind not in self._reported_kinds:
                self._reported_kinds.add(obstacle.kind)
                warn(f"{len(missing):,} of {counted(len(pods), 'worker')} cannot start. {obstacle.reason}")

    def _obstacle(self, pods: list[Manifest], component: str) -> Obstacle:
        """The obstacle of the pod that has the best prospects, since one is enough."""
        if not pods:
            prefix = f"{self._name}-{'default-worker' if component == 'worker' else component}"
            events = self._events("reason=FailedCreate")
            refusals = [event for event in events if event["involvedObject"]["name"].startswith(prefix)]
            return why_no_pod(refusals, self._timeout)
        best = max(pods, key=lambda pod: self._diagnose(pod, []).patience)
        return self._diagnose(best, self._events(f"involvedObject.name={best['metadata']['name']}"))

    def _diagnose(self, pod: Manifest, events: list[Manifest]) -> Obstacle:
        return why_not_working(pod, events, self._timeout, self._scheduler_ready_since)

    def _events(self, selector: str) -> list[Manifest]:
        """Events only sharpen a diagnosis, so the right to list them may be lacking."""
        try:
            return self._api.find("events", fieldSelector=selector)
        except RefusedError:
            return []


def _has_workers(client: Client) -> bool:
    try:
        return bool(client.nthreads())
    except (OSError, RuntimeError):
        raise InputError("The scheduler went away before a worker connected. Run the same command again.") from None


@contextlib.contextmanager
def repeating(action: Callable[[], object], seconds: float) -> Iterator[None]:
    """Do something again and again in the background. If the cluster fails it, the scan itself will say so."""
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(seconds):
            with contextlib.suppress(Exception):
                action()

    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
