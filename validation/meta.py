"""The level and the power of the meta-analysis on real cohorts, as docs/findings.md states them.

Run it with `python -m validation.meta --data FOLDER`. Millions of tests are needed at 1e-4, so the slopes of shuffled
patients are computed here from each window's mean. They are first compared with the slopes of a scan.
"""

import logging
import tempfile
from pathlib import Path
from typing import NamedTuple

import click
import dask
import numpy as np
import pandas as pd
import xarray as xr

import daskglobal as dg
from daskglobal.arraytypes import Floats
from daskglobal.findings.explanation.features import cohort_plans
from daskglobal.findings.hits.values import CohortValues
from daskglobal.findings.meta.pooling import heterogeneity, log10_p_of_no_effect
from daskglobal.notes import logger
from validation.data import WINDOWS, ingest_cohorts

LEVELS = (0.05, 0.01, 0.001, 0.0001)
# The set, and each cohort with the number of random groups that its patients are split into.
CASES = {
    "colon and breast": ("copy_number", {"colon": 1, "breast": 1}),
    "colon, breast and kidney": ("copy_number", {"colon": 1, "breast": 1, "kidney": 1}),
    "colon in 4 groups": ("copy_number", {"colon": 4}),
    "breast in 2 groups": ("copy_number", {"breast": 2}),
    "breast, chromosome 17, methylation, in 4 groups": ("methylation", {"breast_chr17": 4}),
}


class Pairs(NamedTuple):
    """Genes' expression and their windows' means. Both are (gene, patient)."""

    expression: pd.DataFrame
    window_mean: pd.DataFrame


def read_pairs(study: xr.DataTree, cohort: str, layer: str) -> Pairs:
    """The genes that have no missing value."""
    plan = cohort_plans(study, [cohort], None, {"sets": {layer: WINDOWS[layer]}})[cohort]
    values, genes = CohortValues(plan), plan.features.ids
    y, x = values.stored("expression", np.arange(len(genes))), values.window_means(layer, plan.windows[layer])
    complete = np.isfinite(x + y).all(axis=1)
    return Pairs(*(pd.DataFrame(matrix[complete], genes[complete]) for matrix in (y, x)))


def slopes(y: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Each row's slope, and the larger of its usual standard error and HC3's. NaN where either does not vary."""
    n = y.shape[1]
    x, y = x - x.mean(axis=1, keepdims=True), y - y.mean(axis=1, keepdims=True)
    squares = x * x
    total = np.where((np.ptp(x, axis=1) > 0) & (np.ptp(y, axis=1) > 0), squares.sum(axis=1), np.nan)
    slope = (x * y).sum(axis=1) / total
    residuals = (y - slope[:, None] * x) ** 2
    usual = residuals.sum(axis=1) / (n - 2) / total
    hc3 = (squares * residuals / (1 - 1 / n - squares / total[:, None]) ** 2).sum(axis=1) / total**2
    return slope, np.sqrt(np.maximum(usual, hc3))


def rejections(cohorts: list[tuple[Pairs, int]], n_tests: int, *, shuffle: bool) -> pd.Series:
    """The rejection rates in percent: of the pooled p with patients shuffled, or else of the heterogeneity's."""
    genes = cohorts[0][0].expression.index
    for pairs, _ in cohorts:
        genes = genes.intersection(pairs.expression.index)
    matrices = [(pairs.expression.loc[genes].values, pairs.window_mean.loc[genes].values, k) for pairs, k in cohorts]
    rng, p_values = np.random.default_rng(0), []
    for _ in range(-(-n_tests // len(genes))):
        groups = []
        for y, x, n_groups in matrices:
            # Each gene has an order of its own, which makes the tests independent.
            order = rng.permuted(np.broadcast_to(np.arange(y.shape[1]), y.shape), axis=1)
            partners = rng.permuted(order, axis=1) if shuffle else order
            parts = (np.array_split(np.take_along_axis(*each, 1), n_groups, 1) for each in ((y, order), (x, partners)))
            groups += [(*slopes(a, b), np.full(len(a), a.shape[1] - 2.0)) for a, b in zip(*parts, strict=True)]
        slope, slope_se, df = map(np.array, zip(*groups, strict=True))
        if shuffle:
            p_values.append(10 ** log10_p_of_no_effect(slope, slope_se, df))
        else:
            p_values.append(heterogeneity(slope, slope_se, np.zeros(len(slope), int)).p)
    p = np.concatenate(p_values)
    return pd.Series({f"at {100 * level:g}%": 100 * np.sum(p <= level) / np.isfinite(p).sum() for level in LEVELS})


def power(result: xr.Dataset) -> str:
    """Of the genes that both cohorts select with one sign, the share with a pooled q of at most 0.05."""
    table = dg.meta_analysis(result)
    both = table[table["positive_in"].str.contains(",") | table["negative_in"].str.contains(",")]
    return f"{(both['q'] <= 0.05).mean():.1%} of the {len(both):,} hits of both cohorts have a pooled q ≤ 0.05."


def agreement(result: xr.Dataset, pairs: Pairs) -> str:
    scanned = result.sel(cohort="colon", test="copy_number", feature=pairs.expression.index.to_numpy())
    slope, slope_se = slopes(pairs.expression.to_numpy(), pairs.window_mean.to_numpy())
    gaps = np.maximum(abs(slope - scanned["slope"].values), abs(slope_se - scanned["slope_se"].values)) / slope_se
    # They differ only where a window has missing values, which the scan fills and the mean here skips.
    return f"In colon, the slopes and errors here are the scan's to a median of {np.nanmedian(gaps):.0e} errors."


@click.command(context_settings={"show_default": True})
@click.option("--data", type=click.Path(file_okay=False, path_type=Path), required=True, help="As for validation.")
@click.option("--tests", "n_tests", default=1_000_000, help="The tests of the pooled p in each case.")
def main(data: Path, n_tests: int) -> None:
    """Print the level of the pooled p, that of the test of heterogeneity, and the power."""
    logger.setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder, dask.config.set(scheduler="synchronous"):
        study = ingest_cohorts(data, Path(folder) / "study.zarr")
        needed = {(cohort, layer) for layer, cohorts in CASES.values() for cohort in cohorts}
        pairs = {key: read_pairs(study, *key) for key in needed}
        result = dg.scan(study, sets={"copy_number": "1Mb"}, cohorts=["colon", "breast"], deep=False).compute()
    print(agreement(result, pairs["colon", "copy_number"]), power(result), sep="\n")
    cases = {name: [(pairs[c, layer], k) for c, k in cohorts.items()] for name, (layer, cohorts) in CASES.items()}
    pooled = {name: rejections(cohorts, n_tests, shuffle=True) for name, cohorts in cases.items()}
    split = {name: rejections(one, n_tests // 5, shuffle=False) for name, one in cases.items() if len(one) == 1}
    for title, rates in (("The pooled p, with patients shuffled", pooled), ("Heterogeneity of random groups", split)):
        print(f"\n{title}. Rejections in percent:\n{pd.DataFrame(rates).T.to_string(float_format='{:.2g}'.format)}")


if __name__ == "__main__":
    main()
