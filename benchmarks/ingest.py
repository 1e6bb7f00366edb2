"""Ingest an unsorted matrix of 485,000 probes × 400 samples, and compare with `pandas.read_csv` of the same file.

Each measurement is a process of its own, imports included. A second pair of runs has ten times the rows, with fewer
samples unless --long-samples says otherwise: at 400 they need 30 GB of disk.
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

GIGABYTE = 1e9
ROWS_AT_ONCE = 4096


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    memory: float


def write_files(folder: Path, n_rows: int, n_samples: int) -> None:
    """Betas with four decimals, 1% of them missing, and an annotation in another order."""
    import numpy as np

    rng = np.random.default_rng(0)
    spellings = np.array([f"{at / 10_000:.4f}" for at in range(10_000)] + ["NA"] * 100, dtype=object)
    tails = ["\t".join(row) for row in spellings[rng.integers(len(spellings), size=(ROWS_AT_ONCE, n_samples))]]
    with (folder / "betas.tsv").open("w") as file:
        print("probe", *(f"S{at}" for at in range(n_samples)), sep="\t", file=file)
        for probe, tail in zip(rng.permutation(n_rows), rng.integers(len(tails), size=n_rows), strict=True):
            file.write(f"cg{probe:08d}\t{tails[tail]}\n")
    loci = zip(rng.integers(1, 23, n_rows), rng.integers(1, 48_000_000, n_rows), strict=True)
    with (folder / "probes.tsv").open("w") as file:
        file.write("id\tchrom\tposition\n")
        file.writelines(f"cg{probe:08d}\t{chrom}\t{position}\n" for probe, (chrom, position) in enumerate(loci))


def prepare(folder: Path, n_rows: int, n_samples: int) -> None:
    # A child starts with its parent's peak of memory, so this process stays small.
    writer = get_context("spawn").Process(target=write_files, args=(folder, n_rows, n_samples))
    writer.start()
    writer.join()


def measure(label: str, *arguments: object) -> Cost:
    started = time.perf_counter()
    silence = [(os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0)]
    child = os.posix_spawn(sys.executable, [sys.executable, *map(str, arguments)], os.environ, file_actions=silence)
    _, status, usage = os.wait4(child, 0)
    if status:
        sys.exit(f"This failed: python {' '.join(map(str, arguments))}")
    memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    cost = Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, memory)
    print(f"{label:<34}{cost.wall:8.1f}{cost.cpu:8.1f}{cost.memory / GIGABYTE:8.2f}", flush=True)
    return cost


def ingest(folder: Path, n_rows: int, n_samples: int) -> Cost:
    prepare(folder, n_rows, n_samples)
    cost = measure(
        f"ingest {n_rows:,} × {n_samples}",
        *("-m", "daskglobal", "ingest", folder / "study.zarr", folder / "betas.tsv", "--cohort", "a"),
        *("--layer", "methylation", "--annotation", folder / "probes.tsv", "--transform", "logit"),
    )
    shutil.rmtree(folder / "study.zarr")
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=485_000)
    parser.add_argument("--samples", type=int, default=400)
    parser.add_argument("--long-samples", type=int, default=40, help="samples in the runs that compare lengths")
    parser.add_argument("--folder", help="where the files are written for the time of the run")
    options = parser.parse_args()
    print(f"{'':<34}{'wall s':>8}{'CPU s':>8}{'peak GB':>8}")
    with tempfile.TemporaryDirectory(dir=options.folder) as name:
        folder = Path(name)
        ours = ingest(folder, options.rows, options.samples)
        script = "import pandas, sys; pandas.read_csv(sys.argv[1], sep='\\t', index_col=0)"
        theirs = measure("pandas.read_csv of that file", "-c", script, folder / "betas.tsv")
        short = ours if options.long_samples == options.samples else ingest(folder, options.rows, options.long_samples)
        long = ingest(folder, 10 * options.rows, options.long_samples)
    goals = {
        "under 1 GB": ours.memory < GIGABYTE,
        f"no slower than pandas ({ours.wall / theirs.wall:.2f} of its time, {ours.cpu / theirs.cpu:.2f} in CPU)": (
            ours.wall <= theirs.wall
        ),
        f"ten times the rows in proportion ({long.cpu / short.cpu:.1f} times the CPU time)": long.cpu < 12 * short.cpu,
        "ten times the rows under 1 GB": long.memory < GIGABYTE,
    }
    for goal, met in goals.items():
        print(f"{'met' if met else 'MISSED':<8}{goal}")
    sys.exit(not all(goals.values()))


if __name__ == "__main__":
    main()
