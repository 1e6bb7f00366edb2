"""The jobs that each batch system would be given. Slurm really runs them in tests/survival."""

import subprocess

import dask
import psutil
import pytest

import daskglobal as dg
from daskglobal.engine.cluster import batch
from daskglobal.engine.cluster.settings import BATCH_SYSTEMS, ClusterSettings

pytest.importorskip("dask_jobqueue")
LOOPBACK = next(name for name, ends in psutil.net_if_addrs().items() if "127.0.0.1" in [end.address for end in ends])


def settings(kind="slurm", interface=LOOPBACK, **options):
    return ClusterSettings(kind=kind, workers=4, interface=interface, options=options)


@pytest.mark.filterwarnings("ignore:OAR Job memory")
@pytest.mark.parametrize("kind", BATCH_SYSTEMS)
def test_a_job_runs_one_encrypted_worker_for_each_core(kind, tmp_path):
    chosen = settings(kind, cores=4, log_directory=str(tmp_path), **({"disk": "1GB"} if kind == "htcondor" else {}))
    keywords = batch.batch_keywords(chosen) | ({"use_stdin": True} if kind == "lsf" else {})
    with batch.cluster_class(chosen)(**keywords) as cluster:
        script = cluster.job_script()
    for words in ("tls://127.0.0.1:", "--nthreads 1 ", "--nworkers 4 ", "--tls-key ", f"--interface {LOOPBACK} "):
        assert words in script
    assert "PRIVATE KEY" not in script


def test_a_sites_configuration_fills_in_what_the_user_leaves_out():
    site = {"jobqueue.slurm": {"interface": LOOPBACK, "cores": 32, "memory": "120GB"}}
    with dask.config.set(site):
        keywords = batch.batch_keywords(settings(interface=None, memory="60GB"))
    assert (keywords["interface"], keywords["processes"], keywords["memory"]) == (LOOPBACK, 32, "60GB")


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        (settings(wall_time="1:00"), "Did you mean 'walltime'"),
        (settings(cores="four"), "whole number"),
        (settings(memory=16), "needs a unit"),
        (settings(memory="lots"), "needs a unit"),
        (settings(job_script_prologue="module load python"), "list of lines"),
        (settings(interface=None), f"Name the network .* This machine has: .*{LOOPBACK}"),
        (settings(interface="absent0"), "no network interface 'absent0'"),
        (settings(), "There is no sbatch command"),
    ],
)
def test_a_batch_cluster_that_cannot_work_is_refused_before_any_job(monkeypatch, chosen, message):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(dg.InputError, match=message):
        batch.check_batch(chosen)


def test_a_jobs_workers_never_pause_and_the_sites_prologue_stays(tmp_path):
    with dask.config.set({"jobqueue.slurm.job-script-prologue": ["export SITE=here"]}):
        keywords = batch.batch_keywords(settings(log_directory=str(tmp_path)))
    script = "\n".join([*keywords["job_script_prologue"], "env"])
    lines = subprocess.run(["sh", "-c", script], capture_output=True, text=True, check=True, env={}).stdout.splitlines()
    environment = dict(line.split("=", 1) for line in lines)
    assert environment["SITE"] == "here"
    assert dask.config.collect_env(environment)["distributed"]["worker"]["memory"]["pause"] is False
