"""Which faults of a pod are waited out, and which are not."""

import math

import pytest

import daskglobal as dg
from daskglobal.engine.cluster import obstacles
from daskglobal.engine.cluster.kubernetes.diagnosis import why_no_pod, why_not_working
from daskglobal.engine.cluster.obstacles import Obstacle, Wait

TIMEOUT = 60
SCHEDULER_READY = "2026-01-01T12:00:00Z"


def unscheduled(message):
    return {"conditions": [{"type": "PodScheduled", "status": "False", "message": message}]}


def waiting(reason, message=""):
    return {"containerStatuses": [{"image": "a:1", "state": {"waiting": {"reason": reason, "message": message}}}]}


def crashed(started="2026-01-01T12:00:05Z", **ending):
    last = {"terminated": {"exitCode": 2, "startedAt": started, **ending}}
    return {"phase": "Running", "containerStatuses": [{"restartCount": 2, "state": {}, "lastState": last}]}


FULL = unscheduled("0/3 nodes are available: 3 Insufficient memory. preemption: 0/3 nodes are available.")
CREATING = waiting("ContainerCreating")


@pytest.mark.parametrize(
    ("status", "event", "words", "patience"),
    [
        (FULL, None, "requests memory 2Gi: 0/3 nodes are available: 3 Insufficient memory.", TIMEOUT),
        (FULL, ("TriggeredScaleUp", ""), "adding a node", math.inf),
        (unscheduled('persistentvolumeclaim "data" not found.'), None, "lacks its volume", TIMEOUT),
        (waiting("InvalidImageName"), None, "a:1 cannot be used", 0),
        (waiting("ErrImagePull", "failed to pull: not found"), None, "a:1 cannot be pulled: not found.", TIMEOUT),
        (waiting("CreateContainerConfigError", 'secret "s" not found'), None, 'secret "s" not found', TIMEOUT),
        (CREATING, None, "may be pulling", math.inf),
        (CREATING, ("FailedMount", 'configmap "c" not found'), 'configmap "c"', TIMEOUT),
        (CREATING, ("FailedAttachVolume", "timed out"), "timed out", math.inf),
        (crashed(message="Usage: dask\nError: No such option\n"), None, "status 2: Error: No such option.", TIMEOUT),
        (crashed(reason="OOMKilled"), None, "out of memory", TIMEOUT),
        (crashed("2026-01-01T11:59:00Z"), None, "keeps ending", math.inf),  # It had no scheduler to connect to.
        (crashed("1970-01-01T00:00:00Z", reason="StartError"), None, "keeps ending", TIMEOUT),
        ({"phase": "Running"}, None, "Dask is not ready", 10 * TIMEOUT),
    ],
)
def test_a_pod_is_given_up_only_where_waiting_cannot_help(status, event, words, patience):
    spec = {"containers": [{"resources": {"requests": {"memory": "2Gi"}}}]}
    events = [{"reason": event[0], "message": event[1]}] if event else []
    pod = {"metadata": {"name": "pod"}, "spec": spec, "status": status}
    obstacle = why_not_working(pod, events, TIMEOUT, SCHEDULER_READY)
    assert words in obstacle.reason
    assert obstacle.patience == patience


def test_a_quota_that_is_used_up_is_named():
    obstacle = why_no_pod([{"message": 'Error creating: pods "w" is forbidden: exceeded quota: team'}], TIMEOUT)
    assert (obstacle.reason, obstacle.patience) == ("Kubernetes refuses the pod: exceeded quota: team.", TIMEOUT)


def test_a_wait_mentions_each_lasting_obstacle_once_and_times_each_anew(monkeypatch, caplog):
    def report(second, obstacle):
        with monkeypatch.context() as patch:
            patch.setattr(obstacles.time, "monotonic", lambda: second)
            wait.report(obstacle)

    wait = Wait("a worker")
    for second in range(3):
        report(second, Obstacle("brief", "It passes."))
    for second in range(3, 50):
        report(second, Obstacle("room", "No room.", "Make some.", 60))
    image = Obstacle("image", "No image.", "Push it.", 60)
    for second in range(50, 110):
        report(second, image)
    assert caplog.messages == ["Waiting for a worker. No room.", "Waiting for a worker. No image."]
    with pytest.raises(dg.InputError, match=r"Gave up waiting for a worker\. No image\. Push it\."):
        report(110, image)
