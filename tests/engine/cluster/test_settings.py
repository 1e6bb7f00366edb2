"""Cluster settings, and the flags that make them."""

from types import SimpleNamespace

import click
import pytest
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli.cluster import cluster_options
from daskglobal.engine.cluster import resources
from daskglobal.engine.cluster.settings import ClusterSettings

SLURM = {"kind": "slurm", "workers": 8, "options": {"queue": "long", "cores": 4}}
TLS = {"tls_ca_file": "ca.pem", "tls_cert": "me.pem"}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"workers": 0}, "whole number from 1"),
        ({"workers": True}, "whole number from 1"),
        ({"kind": "slrum"}, "Did you mean 'slurm'"),
        ({"kind": "slurm"}, "how many workers"),
        ({"scheduler": ""}, "not empty"),
        ({"scheduler": "a:1", "workers": 2}, "has its own workers"),
        ({"scheduler": "a:1", "scheduler_file": "f"}, "not both"),
        ({"adaptive": True}, "can be adaptive"),
        ({"options": {"queue": "q"}}, "for a batch system"),
        ({"interface": "lo"}, "for a batch system"),
        ({"tls_key": "key.pem"}, "TLS needs"),
        ({"dashboard": "yes"}, "PORT or HOST:PORT"),
        ({"kind": "kubernetes", "workers": 1, **TLS}, "manifest"),
    ],
)
def test_settings_that_cannot_work_are_refused(keywords, message):
    with pytest.raises(dg.InputError, match=message):
        ClusterSettings(**keywords)


@pytest.mark.parametrize(
    ("before", "changes", "after"),
    [
        (SLURM, {"workers": 2}, SLURM | {"workers": 2}),
        (SLURM, {"options": {"queue": "short"}}, SLURM | {"options": {"queue": "short", "cores": 4}}),
        (SLURM, {"kind": "local"}, {"kind": "local"}),
        (SLURM | TLS, {"scheduler": "a:1"}, {"scheduler": "a:1"} | TLS),
        ({"scheduler": "a:1"}, {"workers": 2}, {"workers": 2}),
        ({"workers": 8}, {"kind": "slurm"}, {"kind": "slurm", "workers": 8}),
    ],
)
def test_changes_amend_a_cluster_unless_they_name_another_place(before, changes, after):
    assert ClusterSettings(**before).amended(changes) == ClusterSettings(**after)


def invoke(*flags):
    command = click.command()(cluster_options(lambda cluster: cluster))
    return CliRunner().invoke(command, flags, standalone_mode=False)


def test_options_are_numbers_and_lists_where_they_look_so_and_a_time_limit_stays_text():
    pairs = "cores=4", "walltime=01:00:00", "memory=8GB", 'job_extra_directives=["--qos=high"]'
    flags = [word for pair in pairs for word in ("--cluster-option", pair)]
    assert invoke("--cluster", "slurm", "--workers", "8", *flags).return_value.options == {
        "cores": 4,
        "walltime": "01:00:00",
        "memory": "8GB",
        "job_extra_directives": ["--qos=high"],
    }


@pytest.mark.parametrize(
    "flags", [("--workers", "2", "--scheduler", "a:1"), ("--adaptive",), ("--cluster-option", "x")]
)
def test_flags_that_clash_are_a_wrong_call(flags):
    assert isinstance(invoke(*flags).exception, click.UsageError)


@pytest.mark.parametrize(
    ("variables", "workers"),
    [
        ({}, 48),
        ({"SLURM_CPUS_ON_NODE": "16", "SLURM_CPUS_PER_TASK": "4"}, 4),
        ({"SLURM_CPUS_ON_NODE": "16", "SLURM_MEM_PER_NODE": "6144"}, 6),
        ({"SLURM_CPUS_ON_NODE": "16", "SLURM_MEM_PER_CPU": "512"}, 8),
        ({"SLURM_MEM_PER_NODE": "100"}, 1),
        ({"SLURM_MEM_PER_NODE": "0", "NSLOTS": "3"}, 3),
        ({"PBS_RESC_MEM": str(5 * 2**30)}, 5),
        ({"PBS_RESC_MEM": "6gb"}, 6),
        ({"SGE_HGR_m_mem_free": "9.200G"}, 9),
        ({"LSB_CG_MEMLIMIT": "0x1c0000000"}, 7),
    ],
)
def test_the_default_workers_fit_the_cores_and_the_memory_that_were_granted(monkeypatch, variables, workers):
    monkeypatch.setattr(resources, "cpu_count", lambda: 64)
    monkeypatch.setattr(resources, "_cgroup_limits", list)
    monkeypatch.setattr(resources, "memory_limit", lambda: 48 * 2**30)
    monkeypatch.setattr(resources, "os", SimpleNamespace(environ=variables))
    assert resources.default_workers() == workers


@pytest.mark.parametrize(
    ("line", "limit"),
    [
        ("0::/pbs/job7/step", "pbs/job7/memory.max"),
        ("9:memory:/pbs/job7/step", "memory/pbs/job7/memory.limit_in_bytes"),
    ],
)
def test_the_memory_limit_of_a_jobs_cgroup_is_seen(monkeypatch, tmp_path, line, limit):
    (tmp_path / limit).parent.mkdir(parents=True)
    (tmp_path / limit).write_text(f"{2**30}\n")
    (tmp_path / "own").write_text(f"3:cpu:/elsewhere\n{line}\n")
    monkeypatch.setattr(resources, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(resources, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(resources, "cpu_count", lambda: 64)
    assert resources.default_workers() == 1
