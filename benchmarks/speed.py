"""The rows for one core, from the store to the result."""

import json
import os
import platform
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import daskglobal as dg
from benchmarks import peers
from benchmarks.bench import Bench, Row, at_most
from benchmarks.releases import on_one_core
from benchmarks.timing import PERMUTATIONS, SETS, counts, gemm, median_seconds, scan
from daskglobal.genome.builds import Genome
from daskglobal.stats.kernels.lanes import LANES
from daskglobal.stores.study.layer_writer import write_clinical, write_matrix
from daskglobal.stores.study.layout import CLINICAL, new_layer
from daskglobal.stores.zarr.location import Location

COUNTING = {"permutations": PERMUTATIONS, "early_stop": False, "deep": False}
PERMUTED = f"{PERMUTATIONS:,} permutations, no early stop, `deep=False`"
BASELINE = {"baseline": True, "deep": False}
CONFOUNDERS = [f"confounder{at}" for at in range(10)]
# For each width that is here, a narrower one: its name, numba's processor and features, and OpenBLAS's kernels.
_NARROWER = {
    16: ("AVX2", "haswell", "+avx,+avx2,+fma", "Haswell"),
    8: ("SSE4", "nehalem", "+sse4.2", "Nehalem"),
}


def permuted(bench: Bench) -> Iterator[Row]:
    seconds = bench.scans({"now": bench.small | COUNTING, "before": bench.small | COUNTING | BASELINE})
    yield at_most(PERMUTED, seconds["now"], 1 / 2.5, "the baseline", seconds["before"])


def analytic(bench: Bench) -> Iterator[Row]:
    settings = bench.small | {"permutations": 0}
    seconds = bench.scans({"now": settings, "before": settings | BASELINE})
    yield at_most("analytic, with effects", seconds["now"], 0.5, "the baseline", seconds["before"])


def default(bench: Bench) -> Iterator[Row]:
    seconds = bench.scans({"now": bench.small, "before": bench.small | BASELINE})
    yield at_most("the default scan of a chromosome", seconds["now"], 1.25, "the baseline", seconds["before"])


def genome(bench: Bench) -> Iterator[Row]:
    whole = bench.whole
    seconds = bench.scans(
        {"now": whole, "before": whole | BASELINE, "factors": whole | {"hidden_factors": 10}}, long=True
    )
    yield at_most("the default scan of a genome", seconds["now"], 1.25, "the baseline", seconds["before"])
    yield at_most("the same with ten hidden factors", seconds["factors"], 1.5, "that scan", seconds["now"])
    yield at_most("`check` of that cohort", bench.ask("check", **whole), 1, "that scan", seconds["now"])


def confounders(bench: Bench) -> Iterator[Row]:
    clean = bench.small | COUNTING

    def copy(genes: float, values: float) -> dict[str, object]:
        path = bench.scratch / f"gaps-{genes}.zarr"
        return clean | {"study": _with_gaps(clean["study"], clean["cohorts"][0], path, genes=genes, values=values)}

    cases = {
        "ten confounders": (copy(0, 0) | {"adjust": CONFOUNDERS}, 1.3),
        "ten hidden factors": (clean | {"hidden_factors": 10}, 1.3),
        "ten confounders, and gaps in 5% of the genes": (copy(0.05, 0.02) | {"adjust": CONFOUNDERS}, 2),
        "1% of all response values missing": (copy(1, 0.01), 5),
    }
    seconds = bench.scans({"clean": clean} | {work: settings for work, (settings, _) in cases.items()})
    for work, (_, limit) in cases.items():
        yield at_most(work, seconds[work], limit, "the clean case", seconds["clean"])


def samples(bench: Bench) -> Iterator[Row]:
    scans = {n: {"study": str(bench.dense_windows(n)), "sets": SETS} for n in (300, 3000)}
    sizes = dg.scan(scans[300]["study"], sets=SETS, permutations=0)["n_covariates"].sel(test="joint")
    for deep in (False, True):
        seconds = bench.scans({str(n): settings | {"deep": deep} for n, settings in scans.items()})
        work = f"3,000 samples, {float(sizes.mean()):.0f} covariates a gene, `deep={deep}`"
        row = at_most(work, seconds["3000"], 11, "300 samples", seconds["300"])
        yield row._replace(target="stated", met=None) if deep else row


def families(bench: Bench) -> Iterator[Row]:
    for family, seconds in bench.ask("family", function="seconds_by_samples", rounds=bench.rounds).items():
        yield at_most(f"adjusted {family}, 2,000 samples", seconds["2000"], 15, "200 samples", seconds["200"])


def raw_counts(bench: Bench) -> Iterator[Row]:
    work = "a genome as raw counts, analytic"
    if bench.study is None:
        yield Row(work, "at most 0.25 × the baseline", "needs --study", None)
        return
    keywords = {"function": "seconds_for_raw_counts", "study": bench.study, "cohort": bench.counts_cohort}
    yield at_most(
        work, bench.ask("family", **keywords), 0.25, "the baseline", bench.ask("family", baseline=True, **keywords)
    )


def beside_peers(bench: Bench) -> Iterator[Row]:
    study, (cohort,) = bench.small["study"], bench.small["cohorts"]
    result = scan(study, cohort, permutations=0)()
    inputs = peers.Inputs.write(study, cohort, result, bench.scratch / "peers")
    genes = int((result["status"].sel(test="joint") == "ok").sum())
    seconds = bench.scans({"analytic": bench.small | {"permutations": 0}, "permuted": bench.small | COUNTING})

    def faster(work: str, case: str, peer: str, theirs: float | None, target: int) -> Row:
        ours = seconds[case] / genes
        if theirs is None:
            return Row(work, f"{target:,} × {peer}", f"{1000 * ours:.3f} ms for a gene; {peer} is not installed", None)
        measured = f"{theirs / ours:,.0f} × ({1000 * ours:.3f} against {1000 * theirs:,.1f} ms for a gene)"
        return Row(work, f"{target:,} × {peer}", measured, theirs / ours >= target)

    with on_one_core():
        yield faster("analytic, with effects", "analytic", "R globaltest", inputs.globaltest(0, bench.scaled(200)), 600)
        yield faster(PERMUTED, "permuted", "R globaltest", inputs.globaltest(PERMUTATIONS, bench.scaled(12)), 3000)
        theirs = inputs.tensorqtl(bench.tensorqtl, PERMUTATIONS, bench.scaled(200))
        yield faster("the same three tests, against copy number alone", "permuted", "tensorQTL", theirs, 8)


def matrix_product(bench: Bench) -> Iterator[Row]:
    study, (cohort,) = bench.small["study"], bench.small["cohorts"]
    result = scan(study, cohort)()
    product, products = gemm(result)
    with on_one_core():
        seconds = median_seconds({"scan": scan(study, cohort), "gemm": product}, bench.rounds)
    yield at_most(PERMUTED, seconds["scan"], 1.5, "GEMM time", seconds["gemm"] * products)


def other_width(bench: Bench) -> Iterator[Row]:
    study, (cohort,) = bench.small["study"], bench.small["cohorts"]
    with on_one_core():
        yield _other_width(study, cohort, scan(study, cohort)(), bench.scratch)


def _with_gaps(study: str, cohort: str, copy: Path, *, genes: float, values: float) -> str:
    """A copy of the cohort with random confounders, in which a share of the genes misses a share of its values."""
    tree, rng = dg.open_study(study), np.random.default_rng(0)
    genome = Genome.from_attrs(tree.attrs)
    for layer in ("expression", *SETS):
        value = tree[cohort][layer]["value"].compute()
        if layer == "expression":
            value = value.where((rng.random((len(value), 1)) >= genes) | (rng.random(value.shape) >= values))
            samples = value["sample"].values.tolist()
        columns = {name: column.values for name, column in value.coords.items() if column.dims == ("feature",)}
        with new_layer(Location.of(copy), cohort, layer, genome, replace=False) as group:
            write_matrix(
                group, pd.DataFrame(columns).set_index("feature"), value["sample"].values.tolist(), [value.values]
            )
    with new_layer(Location.of(copy), cohort, CLINICAL, genome, replace=False) as group:
        write_clinical(group, pd.DataFrame(rng.normal(size=(len(samples), len(CONFOUNDERS))), samples, CONFOUNDERS))
    return str(copy)


def _other_width(study: str, cohort: str, result: xr.Dataset, scratch: Path) -> Row:
    target = "the same numbers; state the ratio to its GEMM time"
    if platform.machine() != "x86_64":
        return Row("another vector width", target, "measured on x86-64 only", None)
    name, processor, features, blas = _NARROWER[LANES]
    chosen = {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": features, "OPENBLAS_CORETYPE": blas}
    command = [sys.executable, "-m", "benchmarks.timing", study, cohort]
    environment = os.environ | chosen | {"NUMBA_CACHE_DIR": str(scratch / "kernels")}
    other = json.loads(subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout)
    gap = np.abs(np.nan_to_num(result["log10_p"].values).ravel() - other["log10_p"]).max()
    same = other["counts"] == counts(result)
    measured = (
        f"{'the same' if same else 'another'} `p_perm`, `log10_p` within {gap:.0e}; {other['ratio']:.2f} × GEMM time"
    )
    return Row(f"another vector width ({name})", target, measured, bool(same and gap < 1e-8))
