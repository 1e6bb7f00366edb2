"""Read from a pod's status and events why it does no work yet."""

import math
from collections.abc import Sequence
from typing import Any

from daskglobal.engine.cluster.obstacles import Obstacle

Manifest = dict[str, Any]

IMAGE_REMEDY = "Check the image's name and tag, that it was pushed, and the pod's imagePullSecrets."
LONGER = "To wait longer, raise resource_timeout."
NODE_IS_COMING = {"TriggeredScaleUp", "Nominated"}  # The events of the Cluster Autoscaler and of Karpenter.
SLOW_START_FACTOR = 10  # A program that runs gets this many times `resource_timeout` to answer.


def is_ready(pod: Manifest) -> bool:
    return _condition(pod, "Ready").get("status") == "True"


def ready_since(pod: Manifest) -> str:
    """A time by the cluster's clock. Such times sort as text."""
    return str(_condition(pod, "Ready").get("lastTransitionTime", ""))


def why_no_pod(refusals: Sequence[Manifest], timeout: float) -> Obstacle:
    """Why there is no pod, given the `FailedCreate` events of its kind."""
    if not refusals:
        return Obstacle("no pod", "The Dask operator has made no pod.", f"Check that it is running. {LONGER}", timeout)
    answer = _sentence(refusals[-1].get("message", "").rpartition("is forbidden: ")[2])
    if "PodSecurity" in answer:
        return Obstacle("security", f"Kubernetes refuses the pod: {answer}", "Change its securityContext.", 0)
    return Obstacle("refused", f"Kubernetes refuses the pod: {answer}", f"Check the manifest. {LONGER}", timeout)


def why_not_working(pod: Manifest, events: Sequence[Manifest], timeout: float, crashes_since: str = "") -> Obstacle:
    """Why a pod has not joined its cluster. A container that began before `crashes_since` had reason to fail."""
    name, status = pod["metadata"]["name"], pod.get("status", {})
    describe = f"See `kubectl describe pod {name}`."
    if (scheduled := _condition(pod, "PodScheduled")).get("status") == "False":
        return _why_unscheduled(pod, scheduled.get("message", ""), events, timeout)
    for container in (*status.get("initContainerStatuses", ()), *status.get("containerStatuses", ())):
        if obstacle := _why_container_fails(container, name, timeout, crashes_since):
            return obstacle
    if status.get("phase") == "Running":
        remedy = f"See `kubectl logs {name}`, and check the network policies."
        return Obstacle("starting", "The pod runs, but Dask is not ready in it.", remedy, SLOW_START_FACTOR * timeout)
    if warnings := [event for event in events if event.get("reason") in ("FailedMount", "FailedAttachVolume")]:
        answer = _sentence(warnings[-1].get("message", ""))
        patience = timeout if "not found" in answer else math.inf  # Storage can be slow to attach.
        return Obstacle("volume", f"The pod lacks a volume: {answer}", describe, patience)
    return Obstacle("creating", f"Kubernetes is setting up the pod, and may be pulling its image. {describe}")


def _why_unscheduled(pod: Manifest, message: str, events: Sequence[Manifest], timeout: float) -> Obstacle:
    answer = _sentence(message.partition(" preemption:")[0].partition(" no new claims")[0])
    if any(event.get("reason") in NODE_IS_COMING for event in events):
        return Obstacle("new node", "The cluster is adding a node for the pod.")
    if "persistentvolumeclaim" in answer.lower():
        return Obstacle(
            "claim", f"The pod lacks its volume: {answer}", f"See `kubectl describe pvc`. {LONGER}", timeout
        )
    requests = pod["spec"]["containers"][0].get("resources", {}).get("requests", {})
    amounts = " and ".join(f"{resource} {amount}" for resource, amount in requests.items()) or "nothing"
    remedy = f"Lower the manifest's requests, as the overlay `small` does, or make room. {LONGER}"
    return Obstacle("no room", f"No node takes the pod, which requests {amounts}: {answer}", remedy, timeout)


def _why_container_fails(container: Manifest, pod: str, timeout: float, crashes_since: str) -> Obstacle | None:
    waiting = container.get("state", {}).get("waiting", {})
    reason, image = waiting.get("reason"), container.get("image")
    if reason in ("InvalidImageName", "ErrImageNeverPull"):
        return Obstacle("image", f"The image {image} cannot be used ({reason}).", IMAGE_REMEDY, 0)
    if reason in ("ErrImagePull", "ImagePullBackOff"):
        cause = _sentence(waiting.get("message", reason).rpartition(": ")[2])
        return Obstacle("image", f"The image {image} cannot be pulled: {cause}", IMAGE_REMEDY, timeout)
    if reason in ("CreateContainerConfigError", "CreateContainerError"):
        cause = _sentence(waiting.get("message", reason))
        return Obstacle("container", f"The container cannot be made: {cause}", "Check the manifest.", timeout)
    ended = container.get("state", {}).get("terminated") or container.get("lastState", {}).get("terminated")
    if not ended or not container.get("restartCount"):
        return None
    if ended.get("reason") == "OOMKilled":
        return Obstacle("crash", "The container runs out of memory.", "Raise its memory limit.", timeout)
    last_line = ended.get("message", "").strip().rpartition("\n")[2]
    cause = f": {_sentence(last_line)}" if last_line else "."
    # A container that could not be started at all has a start in 1970.
    is_excused = ended.get("reason") != "StartError" and (ended.get("startedAt") or "") < crashes_since
    return Obstacle(
        "early crash" if is_excused else "crash",
        f"The container keeps ending, with status {ended.get('exitCode')}{cause}",
        "Check its image and its arguments in the manifest.",
        math.inf if is_excused else timeout,
    )


def _condition(pod: Manifest, kind: str) -> Manifest:
    return next((each for each in pod.get("status", {}).get("conditions", ()) if each["type"] == kind), {})


def _sentence(text: str) -> str:
    return " ".join(text.split()).rstrip(".,") + "."
