"""Measure speed and memory, beside an earlier commit and the peers that are installed. Each figure is a ratio."""

import argparse
import contextlib
import logging
import platform
import sys
import tempfile
import time
from pathlib import Path

import llvmlite.binding
from dask.system import CPU_COUNT

import daskglobal as dg
from benchmarks import files_to_report, scale, speed, waiting
from benchmarks.bench import COHORTS, Bench
from benchmarks.releases import Release
from daskglobal.stats.kernels.lanes import LANES

TABLES = {
    "speed": {
        "permuted": speed.permuted,
        "analytic": speed.analytic,
        "default": speed.default,
        "genome": speed.genome,
        "confounders": speed.confounders,
        "samples": speed.samples,
        "families": speed.families,
        "counts": speed.raw_counts,
        "peers": speed.beside_peers,
        "gemm": speed.matrix_product,
        "width": speed.other_width,
    },
    "waiting": {
        "cohorts": waiting.cohorts,
        "memory": waiting.memory,
        "files": files_to_report.files_to_report,
        "first-scan": waiting.first_scan,
        "commands": waiting.commands,
        "one-gene": waiting.one_gene,
    },
    "scale": {"large": waiting.large, "graph": scale.graph, "two-workers": scale.two_workers, "tenfold": scale.tenfold},
}
ROWS = {name: rows for table in TABLES.values() for name, rows in table.items()}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    names = [*TABLES, *ROWS]
    parser.add_argument("--only", nargs="+", choices=names, metavar="NAME", help=f"of: {', '.join(names)}")
    baseline = parser.add_mutually_exclusive_group()
    baseline.add_argument("--baseline", metavar="COMMIT", help="compare with this commit")
    baseline.add_argument("--baseline-python", metavar="PYTHON", help="compare with the daskglobal that this has")
    parser.add_argument("--study", help="a study with expression, copy_number and methylation, for the speed table")
    parser.add_argument("--cohort", help="its cohort of one chromosome, if not the first")
    parser.add_argument("--genome-cohort", default="brca_genomewide", help="its cohort of a whole genome")
    parser.add_argument("--counts-cohort", default="coad_genomewide", help="its cohort with the raw layer `counts`")
    parser.add_argument("--tensorqtl", default=sys.executable, metavar="PYTHON", help="a Python that has tensorQTL")
    parser.add_argument("--size", type=float, default=1.0, help="shrink the simulated studies by this factor")
    parser.add_argument("--rounds", type=int, default=7, help="how often short work is timed, for its median")
    parser.add_argument("--cohorts", type=int, default=len(COHORTS), help="in the rows with many cohorts")
    parser.add_argument("--folder", type=Path, help="keep the simulated studies (25 GB) here, for the next run")
    parser.add_argument("--prepare", action="store_true", help="only write the large studies and files to --folder")
    arguments = parser.parse_args()
    if not (1 <= arguments.cohorts <= len(COHORTS) and arguments.rounds >= 1 and arguments.size > 0):
        parser.error(f"Give 1 to {len(COHORTS)} cohorts, at least one round, and a size above 0.")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    logging.getLogger("daskglobal").setLevel(logging.ERROR)
    with contextlib.ExitStack() as cleanup:
        bench = _bench(arguments, cleanup)
        if arguments.prepare:
            for samples in (300, 3000):
                bench.dense_windows(samples)
            files_to_report.text_files(bench)
            bench.many_cohorts()
            bench.large_cohort()
            return
        print(
            f"daskglobal {dg.__version__}, Python {platform.python_version()}, {CPU_COUNT} cores "
            f"({llvmlite.binding.get_host_cpu_name()}), {LANES} lanes"
        )
        print("\n| work | target | measured | met |\n|---|---|---|---|")
        for name in dict.fromkeys(name for chosen in arguments.only or TABLES for name in TABLES.get(chosen, [chosen])):
            start = time.monotonic()
            for *cells, met in ROWS[name](bench):
                print(
                    "|", " | ".join([*map(str, cells), {True: "yes", False: "**no**", None: ""}[met]]), "|", flush=True
                )
            print(f"{name} took {time.monotonic() - start:.0f} s.", file=sys.stderr)


def _bench(arguments: argparse.Namespace, cleanup: contextlib.ExitStack) -> Bench:
    scratch, baseline = Path(cleanup.enter_context(tempfile.TemporaryDirectory())), None
    if arguments.baseline:
        baseline = Release.of_commit(arguments.baseline, scratch)
    elif arguments.baseline_python:
        baseline = Release(str(Path(arguments.baseline_python).absolute()), {"PYTHONPATH": ""}, scratch)
    return Bench(
        current=Release.current(scratch),
        baseline=baseline,
        study=arguments.study and dg.info(arguments.study)["path"],
        small_cohort=arguments.cohort,
        whole_cohort=arguments.genome_cohort,
        counts_cohort=arguments.counts_cohort,
        tensorqtl=arguments.tensorqtl,
        size=arguments.size,
        rounds=arguments.rounds,
        n_cohorts=arguments.cohorts,
        folder=(arguments.folder or scratch).resolve(),
        scratch=scratch,
        cleanup=cleanup,
    )


if __name__ == "__main__":
    try:
        main()
    except dg.InputError as error:
        sys.exit(f"Error: {error}")
