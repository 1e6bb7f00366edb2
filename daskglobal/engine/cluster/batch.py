"""Workers as jobs of Slurm or another batch system, through dask-jobqueue."""

import contextlib
import inspect
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask
import psutil
from distributed import Security

from daskglobal.engine.cluster.jobs import JobWatch
from daskglobal.engine.cluster.network import LOOPBACK, dashboard_options, given_security
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.errors import InputError, counted, listing, unknown
from daskglobal.notes import note

LOGS = "daskglobal-jobs"
GIB_PER_CORE = 2
QUIET_WORKER = ("--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0")  # Its HTTP server has no TLS.
# A scan keeps nothing that could be spilled, so a worker that Dask paused would never go on.
NEVER_PAUSE = [f"export DASK_DISTRIBUTED__WORKER__MEMORY__{name}=False" for name in ("TARGET", "SPILL", "PAUSE")]
# Keywords that the settings already cover, or that only make sense from inside a program.
RESERVED = {"self", "scheduler", "name", "security", "protocol", "args", "kwargs", "base_class_kwargs"}


@contextlib.contextmanager
def batch_cluster(settings: ClusterSettings) -> Iterator[Any]:
    keywords = batch_keywords(settings)
    logs = keywords["log_directory"]
    try:
        Path(logs).mkdir(parents=True, exist_ok=True)
        cluster = cluster_class(settings)(**keywords)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"Cannot set up the {settings.kind} cluster: {error}") from None
    # The watch deals with lost jobs. Dask's own timer goes by name, and would cancel the job that replaces one.
    no_timer = dask.config.set({"distributed.deploy.lost-worker-timeout": "365d"})
    with no_timer, _remove_keys_at_exit(cluster), cluster, JobWatch(cluster, settings, logs) as watch:
        watch.submit()
        amount = f"{'up to ' * settings.adaptive}{counted(settings.workers or 0, 'worker')}"
        dashboard = f" The dashboard is at {cluster.dashboard_link}." if settings.dashboard else ""
        note(f"Asked {settings.kind} for {amount}. The jobs' logs are in {logs}.{dashboard}")
        yield cluster


def check_batch(settings: ClusterSettings) -> None:
    """Refuse what can be seen to fail before any job is submitted."""
    job = cluster_class(settings).job_cls
    classes = [base for base in job.__mro__ if base.__module__.startswith("dask_jobqueue")]
    known = {name for base in classes for name in inspect.signature(base.__init__).parameters} - RESERVED
    known.add("shared_temp_directory")
    if unknown_names := sorted(settings.options.keys() - known):
        raise unknown(f"{settings.kind} option", unknown_names[0], sorted(known))
    cores = _option(settings, "cores")
    if cores is not None and (type(cores) is not int or cores < 1):
        raise InputError(f"A job's cores must be a whole number from 1, and are {cores!r}.")
    memory = _option(settings, "memory")
    if memory is not None and not re.fullmatch(r"[\d.]+ ?[MGT]i?B?", str(memory), re.IGNORECASE):
        raise InputError(f'A job\'s memory needs a unit, as in "16GB", and is {memory!r}.')
    for name in ("job_script_prologue", "job_extra_directives", "job_directives_skip", "worker_extra_args"):
        if isinstance(settings.options.get(name), str):
            raise InputError(f'{name} is a list of lines or words, as in ["first", "second"].')
    _interface(settings)
    submit = job.submit_command.split()[0]
    if shutil.which(submit) is None:
        raise InputError(f"There is no {submit} command here. Run this where {settings.kind} takes jobs.")


def batch_keywords(settings: ClusterSettings) -> dict[str, Any]:
    """dask-jobqueue's keywords. The user's options come first, then the site's jobqueue.yaml, then our defaults."""
    cores = _option(settings, "cores") or 1
    logs = str(Path(_option(settings, "log_directory") or LOGS).expanduser().resolve())
    scheduler = {"interface": _interface(settings), **dashboard_options(settings)}
    prologue = _option(settings, "job_script_prologue") or _option(settings, "env_extra") or []
    return {
        **settings.options,
        "interface": settings.options.get("interface", scheduler["interface"]),
        "protocol": "tls",
        "cores": cores,
        "processes": _option(settings, "processes") or cores,
        "memory": _option(settings, "memory") or f"{GIB_PER_CORE * cores}GiB",
        "log_directory": logs,
        # Other users share the network, and whoever reaches a scheduler can run code on it.
        "security": given_security(settings) or Security.temporary(),
        "shared_temp_directory": _option(settings, "shared_temp_directory") or logs,
        "scheduler_options": {**(_option(settings, "scheduler_options") or {}), **scheduler},
        "worker_extra_args": [*QUIET_WORKER, *(_option(settings, "worker_extra_args") or [])],
        "job_script_prologue": [*prologue, *NEVER_PAUSE],
        "silence_logs": False,
    }


@contextlib.contextmanager
def _remove_keys_at_exit(cluster: Any) -> Iterator[None]:
    """dask-jobqueue hands the temporary keys to the jobs in files, which it would keep until Python exits."""
    try:
        yield
    finally:
        for part in ("ca_file", "cert", "key"):
            if file := getattr(cluster, f"_job_{part}", None):
                file.close()


def cluster_class(settings: ClusterSettings) -> Any:
    try:
        import cryptography  # noqa: F401  Dask makes its temporary certificates with it.
        import dask_jobqueue
    except ImportError as error:
        raise InputError(
            f"A {settings.kind} cluster needs {error.name}. Install daskglobal's jobqueue extra."
        ) from None
    classes = {name.lower(): value for name, value in vars(dask_jobqueue).items()}
    return classes[f"{settings.kind}cluster"]


def _option(settings: ClusterSettings, name: str) -> Any:
    section = settings.options.get("config_name", settings.kind)
    return settings.options.get(name, dask.config.get(f"jobqueue.{section}.{name}", None))


def _interface(settings: ClusterSettings) -> str:
    """The scheduler listens beyond loopback only where the user or the site says so."""
    interface = settings.interface or _option(settings, "interface")
    present = list(psutil.net_if_addrs())
    if not interface:
        raise InputError(
            "Name the network on which the jobs reach this machine: --interface NAME, or interface in [cluster]. "
            f"This machine has: {listing(present, 20)}."
        )
    if interface not in present:
        raise unknown("network interface", interface, present)
    return str(interface)
