"""Ask Slurm why jobs have not started."""

import subprocess

from daskglobal.engine.cluster.obstacles import Obstacle

# Reasons in the job's own request, which no wait mends. So are those of the limits "PerJob".
HOPELESS_REASONS = {"BadConstraints", "DependencyNeverSatisfied", "InvalidAccount", "InvalidQOS"} | {
    *("PartitionConfig", "PartitionNodeLimit", "PartitionTimeLimit")
}
HOPELESS_SECONDS = 10.0  # The reason must be heard twice, since Slurm revises its first one.


def queue_obstacle(job_ids: list[str], logs: str) -> Obstacle:
    """Why none of the jobs has a worker. A controller that does not answer is no proof that they have ended."""
    command = ["squeue", "--noheader", "--format=%T %r", f"--jobs={','.join(job_ids)}"]
    unanswered = Obstacle("no answer", "squeue does not answer.")
    try:
        answer = subprocess.run(command, capture_output=True, text=True, timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return unanswered
    if answer.returncode and "Invalid job id" not in answer.stderr:
        return unanswered
    ended = Obstacle("ended", "The jobs ended before any worker connected.", f"Their logs are in {logs}.", 0)
    obstacles = [_job_obstacle(*line.split(" ", 1), logs=logs) for line in answer.stdout.splitlines()]
    return max(obstacles, key=lambda obstacle: obstacle.patience, default=ended)


def _job_obstacle(state: str, reason: str = "", *, logs: str) -> Obstacle:
    if state != "PENDING":
        return Obstacle("running", f"A job runs, but has not connected. Its log is in {logs}.")
    if reason in HOPELESS_REASONS or "PerJob" in reason:
        remedy = "Change the cluster's options, such as walltime, cores, memory or queue."
        return Obstacle(
            reason, f"Slurm cannot start the jobs as they are asked for ({reason}).", remedy, HOPELESS_SECONDS
        )
    return Obstacle("queued", f"The jobs are in Slurm's queue ({reason}).")
