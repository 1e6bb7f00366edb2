"""Measure speed on one core beside the peers that are installed, and then time and memory at scale."""

import argparse
import contextlib
import logging
import platform
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import llvmlite.binding
import psutil
from dask.system import CPU_COUNT

import daskglobal as dg
from benchmarks import scale, speed
from daskglobal.stats.kernels.lanes import LANES


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", choices=["speed", "scale"], help="one of the two tables")
    parser.add_argument("--study", help="for the speed table: a study with expression, copy_number and methylation")
    parser.add_argument("--cohort", help="its cohort, if not the first")
    parser.add_argument("--tensorqtl", default=sys.executable, metavar="PYTHON", help="a Python that has tensorQTL")
    parser.add_argument("--size", type=float, default=1.0, help="shrink the simulated studies by this factor")
    parser.add_argument("--folder", type=Path, help="keep the simulated studies (25 GB) here, for the next run")
    arguments = parser.parse_args()
    logging.getLogger("daskglobal").setLevel(logging.ERROR)
    print(
        f"daskglobal {dg.__version__}, Python {platform.python_version()}, {CPU_COUNT} cores "
        f"({llvmlite.binding.get_host_cpu_name()}), {LANES} lanes"
    )
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.only != "scale":
            with one_core():
                show(speed.rows(arguments.study, arguments.cohort, arguments.tensorqtl, Path(scratch), arguments.size))
        if arguments.only != "speed":
            show(scale.rows(arguments.folder or Path(scratch), Path(scratch), arguments.size))


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Hold this process and the peers that it starts to one core."""
    process = psutil.Process()
    cores = process.cpu_affinity()
    process.cpu_affinity(cores[-1:])
    try:
        yield
    finally:
        process.cpu_affinity(cores)


def show(rows: Iterable[tuple[str, str, str, bool | None]]) -> None:
    print("\n| work | target | measured | met |\n|---|---|---|---|")
    for *cells, met in rows:
        print("|", " | ".join([*cells, {True: "yes", False: "**no**", None: ""}[met]]), "|", flush=True)


if __name__ == "__main__":
    try:
        main()
    except dg.InputError as error:
        sys.exit(f"Error: {error}")
