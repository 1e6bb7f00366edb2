"""What cannot work gives one clear message within two minutes, at the default timeout, and leaves nothing behind."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from tests.deploy.on_kubernetes.namespace import IMAGE, MISSING_IMAGE, ONE_WORKER, RUNNER, Namespace, wait_for

HUGE = {"requests": {"cpu": "1000"}}


def own_cluster(*patches, image=IMAGE, **keywords):
    def fail(namespace):
        namespace.write_cluster_manifest(*patches, image=image)
        with namespace.run_from_outside(**keywords) as run:
            run.until(lambda: "Asking" in run.log or "Error" in run.log, "it asked for a cluster")
            start = time.monotonic()
            return run.end(), run.log, time.monotonic() - start

    return fail


def job(*patches, mode=0o777):
    def fail(namespace):
        namespace.volume.chmod(mode)
        namespace.apply("job", ONE_WORKER, *patches)
        state, log = namespace.runner_ends()
        start, end = (datetime.fromisoformat(state[moment]) for moment in ("startedAt", "finishedAt"))
        return state["exitCode"], log, (end - start).total_seconds()

    return fail


# The slow ones come first.
CASES = {
    "a job's workers do not fit": (
        job(("DaskJob", "/spec/cluster/spec/worker/spec/containers/0/resources", HUGE)),
        r"Gave up waiting for a worker. No node takes the pod, which requests cpu 1k: .*Insufficient cpu.* Lower",
    ),
    "a scheduler does not fit": (
        own_cluster(("DaskCluster", "/spec/scheduler/spec/containers/0/resources", HUGE)),
        r"Gave up waiting for the scheduler. No node takes the pod.*Insufficient cpu",
    ),
    "the image is missing": (
        own_cluster(image=MISSING_IMAGE),
        rf"Gave up waiting for the scheduler. The image {MISSING_IMAGE} cannot be pulled.* Check the image's name",
    ),
    "workers cannot write the result": (
        own_cluster(umask="022"),
        r"cannot write .*cis.zarr.* user 10001.* user 0\b.*runAsUser",
    ),
    "a job cannot write the volume": (job(mode=0o755), r"Cannot write .*/data/cis.zarr: Permission denied"),
    "Pod Security refuses the pod": (
        own_cluster(("DaskCluster", "/spec/scheduler/spec/securityContext", {})),
        r"Kubernetes refuses the pod: violates PodSecurity.* Change its securityContext",
    ),
    "the rights are lacking": (own_cluster(account="default"), r'cannot list resource "pods".*client/role.yaml'),
}


@pytest.fixture(scope="module")
def outcomes(analysis, tmp_path_factory):
    """Most cases only wait, so several run at once."""

    def outcome(fail, folder):
        with Namespace(folder) as namespace:
            analysis.copy_to(namespace.volume)
            status, log, seconds = fail(namespace)
            namespace.wait_until_no_cluster_is_left()
        return status, log, seconds

    with ThreadPoolExecutor(4) as pool:
        yield {case: pool.submit(outcome, fail, tmp_path_factory.mktemp("case")) for case, (fail, _) in CASES.items()}


@pytest.mark.parametrize("case", CASES)
def test_what_cannot_work_is_one_message(outcomes, case, record_property):
    status, log, seconds = outcomes[case].result()
    record_property("seconds", round(seconds))
    record_property("log", log)
    assert status == 1, log
    assert "Traceback" not in log
    (error,) = (line for line in log.splitlines() if line.startswith("Error: "))
    assert error == log.splitlines()[-1]
    assert re.search(CASES[case][1], error), log
    assert seconds < 120


def test_the_log_of_a_job_whose_image_is_missing_says_so(namespace):
    namespace.apply("job", ONE_WORKER, image=MISSING_IMAGE)
    assert wait_for(lambda: re.search("pull", namespace.kubectl("logs", RUNNER, check=False)), "the log to say why")
