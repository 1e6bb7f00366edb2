"""How much of this machine the process may use."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from dask.system import cpu_count
from dask.utils import parse_bytes
from distributed.system import memory_limit

WORKER_BYTES = 2**30
# Slurm, PBS, Grid Engine and LSF. Not every site enforces what it grants with cgroups.
GRANTED_CORES = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "NSLOTS", "LSB_DJOB_NUMPROC")
GRANTED_BYTES = ("PBS_RESC_MEM", "SGE_HGR_m_mem_free", "LSB_CG_MEMLIMIT")
OWN_CGROUPS, CGROUP_ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def default_workers() -> int:
    """One worker for each core that affinity, cgroups and a batch system allow, as far as the memory goes."""
    cores = min([cpu_count(), *_numbers(GRANTED_CORES)])
    megabytes = [*_numbers(["SLURM_MEM_PER_NODE"]), *(cores * each for each in _numbers(["SLURM_MEM_PER_CPU"]))]
    memory = min([memory_limit(), *(each * 2**20 for each in megabytes), *_granted_bytes(), *_cgroup_limits()])
    return max(1, min(cores, memory // WORKER_BYTES))


def _numbers(variables: Iterable[str]) -> list[int]:
    values = (os.environ.get(name, "") for name in variables)
    return [int(value) for value in values if value.isdecimal() and int(value) > 0]


def _granted_bytes() -> Iterator[int]:
    """Sizes as batch systems write them: `8589934592`, `0x200000000`, `8gb` or `8.000G`. Their units are binary."""
    for text in filter(None, (os.environ.get(name, "").lower() for name in GRANTED_BYTES)):
        number = text.rstrip("kmgtib")
        unit = text[len(number) :][:1].strip("b")
        with contextlib.suppress(ValueError):
            size = int(text, 16) if text.startswith("0x") else parse_bytes(number + (unit and f"{unit}ib"))
            if size > 0:
                yield size


def _cgroup_limits() -> Iterator[int]:
    """The memory limits of this process's cgroup and those above it. Dask reads only the root's."""
    with contextlib.suppress(OSError):
        for line in OWN_CGROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            # Version 2 names no controller, and version 1 has a tree for each.
            root, name = (
                (CGROUP_ROOT / "memory", "memory.limit_in_bytes") if controllers else (CGROUP_ROOT, "memory.max")
            )
            own = Path(path.lstrip("/"))
            for group in (own, *own.parents):
                with contextlib.suppress(OSError, ValueError):  # No limit is "max".
                    yield int((root / group / name).read_text())
