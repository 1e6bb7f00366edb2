"""Scans through the one-node Slurm that .ci/services starts. No other Slurm is ever used."""

import os
import signal
import subprocess
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

import psutil
import pytest

import daskglobal as dg
from daskglobal.engine.cluster import jobs, slurm_queue
from daskglobal.engine.cluster.checks import check_workers
from daskglobal.engine.cluster.lifetime import open_cluster
from daskglobal.engine.cluster.settings import ClusterSettings
from tests.processes import ROOT, Process, daskglobal, has_ended, wait_until
from tests.recovery.conftest import SETTINGS
from tests.studies import SETS

CONFIGURATION = Path("/var/lib/daskglobal-slurm/slurm.conf")
FLAGS = "--cluster", "slurm", "--interface", "lo"
APPTAINER_IMAGE = os.environ.get("DASKGLOBAL_TEST_SIF", "")
needs_apptainer = pytest.mark.skipif(not APPTAINER_IMAGE, reason="needs Apptainer, and an image in DASKGLOBAL_TEST_SIF")


def queue():
    """The jobs that were submitted from this test's folder."""
    listed = subprocess.run(["squeue", "--noheader", "--format=%i %Z"], capture_output=True, text=True, check=True)
    return [line.split()[0] for line in listed.stdout.splitlines() if line.endswith(f" {Path.cwd()}")]


def watchful(*words, **keywords):
    """The command, which looks after its jobs more often than it would on a real cluster."""
    program = (
        "from daskglobal import cli; from daskglobal.engine.cluster import jobs; jobs.LOOK_SECONDS = 0.3; cli.main()"
    )
    return Process("python", "-c", program, *words, **keywords)


@pytest.fixture(autouse=True)
def slurm(monkeypatch, tmp_path):
    pytest.importorskip("dask_jobqueue")
    monkeypatch.setenv("SLURM_CONF", str(CONFIGURATION))
    monkeypatch.chdir(tmp_path)
    if not CONFIGURATION.exists() or subprocess.run(["scontrol", "ping"], capture_output=True).returncode:
        pytest.skip("needs the one-node Slurm that `sudo .ci/services` starts")
    yield
    try:
        wait_until(lambda: not queue(), "the jobs to leave the queue")
    finally:
        for number in queue():
            subprocess.run(["scancel", number])
    assert not list(tmp_path.glob("daskglobal-jobs/.dask-jobqueue*")), "The temporary keys were left behind"


def test_a_scan_outlives_the_loss_of_its_job(job, gate, tmp_path):
    flags = *FLAGS, "--workers", 2, "--cluster-option", "cores=2", "--cluster-option", "walltime=00:10:00"
    with watchful(*job.command("r", *flags), env=gate.env) as scan:
        gate.hold(scan)
        assert scan.hosts() == {"127.0.0.1"}
        (number,) = queue()
        subprocess.run(["scancel", "--signal=KILL", "--full", number], check=True)
        wait_until(lambda: number not in queue(), "the job to end")
        gate.open()
        scan.succeeds()
    assert "Lost 1 of the slurm jobs" in scan.log
    assert "tls://127.0.0.1" in (tmp_path / f"daskglobal-jobs/dask-worker-{number}.err").read_text()
    job.check("r")


def test_a_run_of_five_cohorts_outlives_six_jobs_and_gives_the_same_table(job, gate):
    sets = "\n".join(f'sets.{name} = "{spelling}"' for name, spelling in SETS.items())
    scan = f'[scans.cis]\n{sets}\ncohorts = ["c0", "c1", "c2", "c3", "c4"]'
    for name in ("local", "slurm"):
        Path(f"{name}.toml").write_text(f'study = "{job.study}"\n{scan}\nresult = "{name}.zarr"\ntable = "{name}.tsv"')
    ended = set()
    with watchful("run", "slurm.toml", *FLAGS, "--workers", 1, env=gate.env) as run:
        # The first four end on one chunk, which is more than Dask allows. The later ones each finish a chunk first.
        for number in range(6):
            (worker,) = map(psutil.Process, gate.hold(run))
            (job_id,) = queue()
            # A plain scancel sends SIGTERM, as a time limit does. A lost node sends nothing.
            subprocess.run(["scancel", *(["--signal=KILL", "--full"] if number < 4 else []), job_id], check=True)
            ended.add(job_id)
            wait_until(lambda: not ended & set(queue()), "the job to end")
            wait_until(partial(has_ended, worker), "its worker to end")  # It would report at the gate again.
            gate.reset(further_chunks=int(number >= 3))
        gate.open()
        run.succeeds()
    assert len(ended) == run.log.count("Lost 1 of the slurm jobs") == 6
    with daskglobal("run", "local.toml", "--workers", 1) as local:
        local.succeeds()
    assert Path("slurm.tsv").read_text() == Path("local.tsv").read_text()


def test_a_wait_in_the_queue_is_explained(job):
    held = "--cluster-option", 'job_extra_directives=["--hold"]'
    with watchful(*job.command("r", *FLAGS, "--workers", 1, *held)) as scan:
        scan.says("Waiting for a worker. The jobs are in Slurm's queue (JobHeld")
        os.kill(scan.pid, signal.SIGTERM)
        assert scan.end() == 128 + signal.SIGTERM


def test_an_adaptive_cluster_grows_with_the_work_and_sigterm_cancels_its_jobs(job, gate):
    with daskglobal(*job.command("r", *FLAGS, "--workers", 2, "--adaptive"), env=gate.env) as scan:
        gate.hold(scan, workers=2)
        assert len(queue()) == 2
        os.kill(scan.pid, signal.SIGTERM)
        assert scan.end() == 128 + signal.SIGTERM
    assert "Traceback" not in scan.log
    assert job.finished("r") > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"queue": "absent"}, "slurm refused a job: .*invalid partition"),
        ({"python": "/absent"}, "jobs ended before"),
        ({"walltime": "9-00:00:00"}, r"cannot start the jobs as they are asked for \(PartitionTimeLimit\).* walltime"),
    ],
)
def test_jobs_that_cannot_start_are_an_error_and_not_a_wait(monkeypatch, options, message):
    monkeypatch.setattr(jobs, "LOOK_SECONDS", 0.1)
    monkeypatch.setattr(slurm_queue, "HOPELESS_SECONDS", 1)
    settings = ClusterSettings(kind="slurm", workers=2, interface="lo", options=options)
    with pytest.raises(dg.InputError, match=message), open_cluster(settings) as client:
        check_workers(client, [])


@needs_apptainer
def test_workers_run_in_the_image_under_apptainer(job, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    options = {"python": f"env -u PYTHONPATH apptainer run {APPTAINER_IMAGE} python"}
    with open_cluster(ClusterSettings(kind="slurm", workers=1, interface="lo", options=options)) as client:
        assert client.submit(resolve_name, "daskglobal:__file__").result().startswith("/opt/daskglobal/")
        dg.scan_to_zarr(job.study, "r", **SETTINGS)
    job.check("r")


@pytest.mark.parametrize(
    "image", ["", pytest.param(APPTAINER_IMAGE, marks=needs_apptainer)], ids=["plain", "apptainer"]
)
def test_the_sbatch_script_runs_an_analysis_on_the_cores_that_it_is_given(cohort, tmp_path, monkeypatch, image):
    monkeypatch.setenv("DASKGLOBAL_IMAGE", image)
    sets = "\n".join(f'sets.{name} = "{spelling}"' for name, spelling in SETS.items())
    Path("a.toml").write_text(f'study = "{cohort[0]}"\n[scans.cis]\n{sets}\ntable = "cis.tsv"')
    with Process("sbatch", "--cpus-per-task=1", ROOT / "deploy/slurm/analysis.sbatch", "a.toml") as submission:
        submission.succeeds()
    wait_until(lambda: not queue(), "the job to end")
    (log,) = tmp_path.glob("daskglobal-*.log")
    assert "Started 1 worker on this machine" in log.read_text()
    assert dg.open_result("cis.zarr")["p_perm"].equals(dg.scan(cohort[0], sets=SETS)["p_perm"])
