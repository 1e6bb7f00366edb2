"""How much of this machine the process may use."""

import os
from collections.abc import Iterable

from dask.system import cpu_count
from distributed.system import memory_limit

WORKER_BYTES = 2**30
# Slurm, PBS, Grid Engine and LSF. Not every site enforces what it grants with cgroups.
GRANTED_CORES = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "NSLOTS", "LSB_DJOB_NUMPROC")


def default_workers() -> int:
    """One worker for each core that affinity, cgroups and a batch system allow, as far as the memory goes."""
    cores = min([cpu_count(), *_numbers(GRANTED_CORES)])
    megabytes = [*_numbers(["SLURM_MEM_PER_NODE"]), *(cores * each for each in _numbers(["SLURM_MEM_PER_CPU"]))]
    memory = min([memory_limit(), *(each * 2**20 for each in megabytes)])
    return max(1, min(cores, memory // WORKER_BYTES))


def _numbers(variables: Iterable[str]) -> list[int]:
    values = (os.environ.get(name, "") for name in variables)
    return [int(value) for value in values if value.isdecimal() and int(value) > 0]
