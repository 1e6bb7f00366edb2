"""The level of every linear test on real cohorts with their patients shuffled."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import daskglobal as dg
from daskglobal.stats.combinations import COMBINATIONS, PERMUTATION_ONLY
from validation.data import windows
from validation.inputs import Setup
from validation.rates import LEVELS, PERMUTATIONS, Batch, batch, overview, rates, verdict

COHORTS = {"breast_chr17": "breast, chromosome 17", "kidney": "kidney", "colon": "colon"}
RANKED = ", rank-normal"
SHUFFLES, GENES = 60, 600


def measure(setup: Setup) -> tuple[pd.DataFrame, int, dict[str, tuple[int, int]]]:
    shuffles, cases, sizes = setup.scaled(SHUFFLES), {}, {}
    for cohort, name in COHORTS.items():
        layers, patients = _chosen_genes(setup.study, cohort)
        sizes[name] = layers["expression"].sizes["feature"], patients
        cases[name] = _shuffled(layers, cohort, shuffles, rank_normal=False)
        cases[name + RANKED] = _shuffled(layers, cohort, shuffles, rank_normal=True)
    return rates(cases), shuffles, sizes


def _chosen_genes(study: xr.DataTree, cohort: str) -> tuple[dict[str, xr.Dataset], int]:
    """The cohort's layers in memory, with a random choice of the genes that have every set; and its size."""
    result = dg.scan(study, sets=windows(cohort), cohorts=[cohort], permutations=0).isel(cohort=0).compute()
    complete = result["feature"].to_numpy()[(result["status"] == "ok").all("test")]
    chosen = np.random.default_rng(0).permutation(complete)[:GENES]
    layers = {name: layer.to_dataset().compute() for name, layer in study[cohort].children.items()}
    layers["expression"] = layers["expression"].isel(feature=layers["expression"].indexes["feature"].isin(chosen))
    return layers, int(result["n_samples"].max())


def _shuffled(layers: dict[str, xr.Dataset], cohort: str, shuffles: int, *, rank_normal: bool) -> Iterator[Batch]:
    sets, expression = windows(cohort), layers["expression"]
    tests = [*COMBINATIONS, "methylation_given_copy_number"] if len(sets) > 1 else []
    tests = [test for test in tests if not (rank_normal and test in PERMUTATION_ONLY)]
    for seed in range(shuffles):
        order = np.random.default_rng(seed).permutation(expression.sizes["sample"])
        dealt = expression.assign(value=(("feature", "sample"), expression["value"].to_numpy()[:, order]))
        study = xr.DataTree.from_dict({f"{cohort}/{name}": v for name, v in {**layers, "expression": dealt}.items()})
        permutations = 0 if rank_normal else PERMUTATIONS
        result = dg.scan(study, sets=sets, tests=tests, permutations=permutations, seed=seed, rank_normal=rank_normal)
        found = result[["log10_p", "p_perm"]].isel(cohort=0).compute()
        yield batch(list(found.indexes["test"]), found["log10_p"].to_numpy(), found["p_perm"].to_numpy())


def describe(numbers: tuple[pd.DataFrame, int, dict[str, tuple[int, int]]], pictures: Path) -> str:
    frame, shuffles, sizes = numbers
    ranked = frame["case"].str.endswith(RANKED)
    tail = (frame["kind"] == "analytic") & (frame["level"] == LEVELS[-1])
    before, after = frame.loc[tail & ~ranked, "ratio"].max(), frame.loc[tail & ranked, "ratio"].max()
    cohorts = "; ".join(f"{name}: {genes} genes, {patients} patients" for name, (genes, patients) in sizes.items())
    return f"""
## Level on real cohorts

Expression profiles were dealt to the patients at random, {shuffles} times, and scanned against copy number (1 Mb) and,
but for colon, methylation (50 kb). Genes were chosen at random ({cohorts}). They depend on each other, so the intervals
come from the spread between shuffles.

{overview(frame)}

{verdict(frame[~ranked])}
- **Analytic, with `rank_normal`:** the highest rate at {100 * LEVELS[-1]:g}% goes from {before:.1f} to {after:.1f}
  times the level.
"""
