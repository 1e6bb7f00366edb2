"""The table for one core."""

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
from benchmarks.timing import PERMUTATIONS, SETS, counts, gemm, median_seconds, scan
from daskglobal.genome.builds import Genome
from daskglobal.stats.kernels.lanes import LANES
from daskglobal.stores.study.layer_writer import write_clinical, write_matrix
from daskglobal.stores.study.layout import CLINICAL, new_layer
from daskglobal.stores.zarr.location import Location

Row = tuple[str, str, str, bool | None]
CONFOUNDERS = [f"confounder{at}" for at in range(10)]
# For each width that is here, a narrower one: its name, numba's processor and features, and OpenBLAS's kernels.
_NARROWER = {
    16: ("AVX2", "haswell", "+avx,+avx2,+fma", "Haswell"),
    8: ("SSE4", "nehalem", "+sse4.2", "Nehalem"),
}


def rows(study: str | None, cohort: str | None, tensorqtl: str, scratch: Path, size: float) -> Iterator[Row]:
    if study is None:
        study = str(scratch / "simulated.zarr")  # The size of TCGA's breast cohort on chromosome 17.
        dg.simulation.write_study(study, ["a"], samples=271, genes=round(700 * size), probes=1500, chromosomes=["17"])
    cohort = cohort or next(iter(dg.info(study)["cohorts"]))
    result = scan(study, cohort)()
    genes = int((result["status"].sel(test="joint") == "ok").sum())
    product, products = gemm(result)
    confounded = _with_gaps(study, cohort, scratch / "confounded.zarr", genes=0.05, values=0.02)
    gapped = _with_gaps(study, cohort, scratch / "gapped.zarr", genes=1, values=0.01)
    alone = scan(study, cohort, sets={"copy_number": SETS["copy_number"]})  # It may have more samples.
    seconds = median_seconds(
        {
            "analytic": scan(study, cohort, permutations=0),
            "clean": scan(study, cohort),
            "gemm": product,
            "alone": alone,
            "confounded": scan(confounded, cohort, adjust=CONFOUNDERS),
            "gapped": scan(gapped, cohort),
        }
    )
    ms = {name: 1000 * total / genes for name, total in seconds.items()}
    ms["gemm"] *= products

    def faster(work: str, ours: float, peer: str, theirs: float | None, target: int) -> Row:
        if theirs is None:
            return work, f"{target:,} × {peer}", f"{ours:.3f} ms for a gene; {peer} is not installed", None
        measured = f"{1000 * theirs / ours:,.0f} × ({ours:.3f} against {1000 * theirs:,.1f} ms for a gene)"
        return work, f"{target:,} × {peer}", measured, 1000 * theirs / ours >= target

    def slower(work: str, ours: float, what: str, base: float, target: float) -> Row:
        measured = f"{ours / base:.2f} × ({ours:.3f} against {base:.3f} ms)"
        return work, f"at most {target:g} × {what}", measured, ours / base <= target

    inputs = peers.Inputs.write(study, cohort, result, scratch / "three")
    theirs = peers.Inputs.write(study, cohort, alone(), scratch / "alone").tensorqtl(tensorqtl, PERMUTATIONS)
    permuting = f"{PERMUTATIONS:,} permutations, no early stop"
    yield faster("analytic p-values", ms["analytic"], "R globaltest", inputs.globaltest(0, genes=200), 300)
    yield faster(permuting, ms["clean"], "R globaltest", inputs.globaltest(PERMUTATIONS, genes=12), 1000)
    yield slower("the same", ms["clean"], "GEMM time", ms["gemm"], 1.5)
    yield faster("the same, copy number alone", ms["alone"], "tensorQTL", theirs, 8)
    yield slower("10 confounders, and gaps in 5% of the genes", ms["confounded"], "the clean case", ms["clean"], 2)
    yield slower("1% of all response values missing", ms["gapped"], "the clean case", ms["clean"], 5)
    yield _other_width(study, cohort, result, scratch)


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
        return "another vector width", target, "measured on x86-64 only", None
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
    return f"another vector width ({name})", target, measured, bool(same and gap < 1e-8)
