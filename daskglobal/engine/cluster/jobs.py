"""Keep a batch cluster's jobs coming.

dask-jobqueue does not notice a job of several workers that meets its time limit, or any job that ends before its
workers connect. Either would leave a scan waiting for ever.
"""

import asyncio
import threading
from typing import Any

from distributed import Scheduler, SchedulerPlugin

from daskglobal.engine.cluster.obstacles import Obstacle, Wait
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.engine.cluster.slurm_queue import queue_obstacle
from daskglobal.errors import InputError, listing
from daskglobal.notes import note

LOOK_SECONDS = 2.0
ABSENT_LOOKS = 5  # A job's nanny needs some seconds to restart a worker that died.
QUEUE_LOOKS = 5  # The batch system is asked more rarely, and only while no worker is there.


class JobWatch(SchedulerPlugin):
    """Replaces jobs whose workers are gone, and stops the cluster if no job can start."""

    def __init__(self, cluster: Any, settings: ClusterSettings, logs: str) -> None:
        self._cluster, self._settings, self._logs = cluster, settings, logs
        self._looks_absent: dict[str, int] = {}  # For each job that has had a worker, the looks since its last.
        self._failure: InputError | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> "JobWatch":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._done.set()
        if self._thread.is_alive():
            self._thread.join()
        self._cluster.sync(self._forget_unsubmitted)
        if error is not None and self._failure is not None:
            raise self._failure from None

    def submit(self) -> None:
        """Submit the first jobs. An adaptive cluster begins with one, so that a refusal is heard at once."""
        self._cluster.scheduler.add_plugin(self)
        self._cluster.sync(self._scale, 1 if self._settings.adaptive else self._settings.workers)
        if self._settings.adaptive:
            # A job that was given up must queue again, so workers are kept through short lulls.
            self._cluster.adapt(minimum=0, maximum=self._settings.workers, interval="1s", wait_count=30)
        self._thread.start()

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self._looks_absent |= dict.fromkeys(self._job_ids([scheduler.workers[worker].name]), 0)

    def _job_ids(self, workers: list[Any]) -> set[str]:
        """The workers' jobs. A job's only worker has the job's name, and several have that name and a suffix."""
        jobs = self._cluster.workers
        names = {name if name in jobs else str(name).rpartition("-")[0] for name in workers}
        return {jobs[name].job_id for name in names & jobs.keys()}

    async def _scale(self, workers: int | None) -> None:
        try:
            self._cluster.scale(workers)
            await self._cluster
        except (RuntimeError, ValueError) as error:
            answer = " ".join(str(error).rpartition("stderr:")[2].split()).rstrip(".")
            raise InputError(f"{self._settings.kind} refused a job: {answer}. Check the cluster's options.") from None

    async def _forget_unsubmitted(self) -> None:
        """Dask fails to close a cluster that holds a job that never started."""
        async with self._cluster._lock:
            for name, job in list(self._cluster.workers.items()):
                if job.job_id is None:
                    self._cluster.worker_spec.pop(name, None)
                    del self._cluster.workers[name]
                    self._cluster._created.discard(job)

    def _watch(self) -> None:
        looks, wait = 0, Wait("a worker")
        try:
            while not self._done.wait(LOOK_SECONDS):
                looks += 1
                never_connected = self._cluster.sync(self._replace_lost)
                if not never_connected:
                    wait = Wait("a worker")
                elif looks % QUEUE_LOOKS == 0:
                    wait.report(self._obstacle(never_connected))
        except InputError as failure:
            self._failure = failure
            self._cluster.sync(self._cancel_work)

    async def _replace_lost(self) -> list[str]:
        """Replace lost jobs. If no job has had a worker yet, return their ids."""
        cluster = self._cluster
        present = self._job_ids([worker.name for worker in cluster.scheduler.workers.values()])
        self._looks_absent = {job_id: looks + 1 for job_id, looks in self._looks_absent.items()} | dict.fromkeys(
            present, 0
        )
        lost = [name for name, job in cluster.workers.items() if self._looks_absent.get(job.job_id, 0) >= ABSENT_LOOKS]
        if lost:
            note(f"Lost {len(lost)} of the {self._settings.kind} jobs. Their work goes to new ones.")
            await cluster.scale_down(lost)
            if not self._settings.adaptive:
                await self._scale(self._settings.workers)
        job_ids = [job.job_id for job in cluster.workers.values() if job.job_id]
        return [] if self._looks_absent.keys() & job_ids else job_ids

    def _obstacle(self, job_ids: list[str]) -> Obstacle:
        """Only Slurm is asked why."""
        if self._settings.kind == "slurm":
            return queue_obstacle(job_ids, self._logs)
        jobs = f"The {self._settings.kind} jobs {listing(job_ids, 3)}"
        return Obstacle("unknown", f"{jobs} are in the queue, or have failed. Their logs are in {self._logs}.")

    async def _cancel_work(self) -> None:
        """Wake whoever waits for a result, now or later, until the cluster is left."""
        scheduler = self._cluster.scheduler
        while not self._done.is_set():
            for name, client in list(scheduler.clients.items()):
                keys = [task.key for task in client.wants_what]
                scheduler.stimulus_cancel(keys=keys, client=name, force=True, reason="no-jobs", msg=str(self._failure))
            await asyncio.sleep(0.2)
