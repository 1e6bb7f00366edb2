"""Measure the report of a large made-up result: the time to write it, its size, and the time Chromium takes to open it.

Run `python -m benchmarks.report`. It needs playwright, and Chromium on the PATH.
"""

import argparse
import logging
import os
import re
import shutil
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.special import expit, log_ndtr

import daskglobal as dg
from daskglobal.genome.builds import Genome
from daskglobal.stats.fdr import adjusted
from daskglobal.stores.result.variables import DIMS

SETS = {"copy_number": "1Mb", "methylation": "50kb"}
TESTS = [*SETS, "joint", "methylation_given_copy_number"]
PERMUTATIONS = 10_000
ROUNDS = 5


def made_up_result(n_cohorts: int = 33, n_genes: int = 20_000, seed: int = 0) -> xr.Dataset:
    """A result whose numbers vary as those of tumours do, so that it compresses no better than a real one.

    About half of the genes follow their copy number, and a quarter their methylation. A cohort has 50 to
    1,000 patients.
    """
    rng, genome = np.random.default_rng(seed), Genome.named("hg19")
    cohorts = np.array([f"cancer_{number:02d}" for number in range(1, n_cohorts + 1)], object)
    patients = np.geomspace(50, 1000, n_cohorts).astype(int)[rng.permutation(n_cohorts)]
    n, shape = patients[:, None, None], (n_cohorts, n_genes, len(TESTS))

    sizes = np.array([genome.sizes[str(number)] for number in range(1, 23)], float)
    numbers = np.sort(rng.choice(22, n_genes, p=sizes / sizes.sum()))
    position = np.concatenate([np.sort(rng.integers(1, sizes[at], (numbers == at).sum())) for at in range(22)])
    chrom = (numbers + 1).astype(str).astype(object)
    letters = rng.choice(list("ABCDEFGHKLMNPRSTZ"), (n_genes, 4))
    symbols = np.array([f"{''.join(word)}{at % 97}" for at, word in enumerate(letters)], object)
    features = np.array([f"ENSG{number:011d}" for number in rng.choice(300_000, n_genes, replace=False)], object)

    typical = rng.beta(1.6, 5, (1, n_genes, 2)) * (rng.random((1, n_genes, 2)) < [0.85, 0.5])
    typical[..., 1] *= rng.choice([-1, 1], n_genes, p=[0.75, 0.25])
    of_sets = np.clip(typical * rng.lognormal(0, 0.4, (*shape[:2], 2)), -0.92, 0.92)
    correlation = np.dstack([of_sets, np.abs(of_sets).max(axis=-1), 0.8 * of_sets[..., 1]])
    z = np.arctanh(correlation) * np.sqrt(n) + rng.normal(size=shape)
    z[:, rng.random(n_genes) < 0.05, 1::2] = np.nan  # Genes without a probe.
    z[rng.random(shape[:2]) < 0.04] = np.nan  # Genes that a cohort lacks.
    tested = ~np.isnan(z)
    log10_p = (np.log(2) + log_ndtr(-np.abs(z))) / np.log(10)
    log10_p_deep = np.minimum(log10_p * rng.normal(0.95, 0.03, shape), 0)
    p, p_deep = 10**log10_p, 10**log10_p_deep
    p_perm = np.maximum(p_deep, 1 / (1 + PERMUTATIONS))
    slope_se = np.where(tested, rng.lognormal(1, 0.6, (1, n_genes, 1)) * rng.lognormal(0, 0.3, shape) / n**0.5, np.nan)
    slope_se[..., 2] = np.nan
    offsets = rng.integers(0, 20, shape)
    grid = np.array(
        [[f"{c}:{(at // 10**5 + k) * 10**5}" for k in range(20)] for c, at in zip(chrom, position, strict=True)]
    )
    probes = np.char.mod("cg%08d", rng.integers(0, 28_000_000, (n_genes, 20)))
    candidates = np.stack([grid, probes, probes, probes], axis=1).astype(object)  # (gene, test, candidate)
    lead = candidates[np.arange(n_genes)[:, None], np.arange(len(TESTS)), offsets]

    def q_of(p_values: np.ndarray) -> np.ndarray:
        return np.stack([adjusted(of_cohort)[0] for of_cohort in p_values])

    variables = {
        "status": np.where(tested, "ok", "no_covariates").astype(object),
        "n_samples": np.where(tested, n, 0),
        "z": np.abs(z),
        "direction": np.tanh(z / 2 + rng.normal(0, 0.5, shape)),
        "p": p,
        "log10_p": log10_p,
        "q": q_of(p),
        "p_perm": p_perm,
        "q_perm": q_of(p_perm),
        "n_perm": np.where(tested, PERMUTATIONS, 0),
        "lead": np.where(tested, lead, ""),
        "p_deep": p_deep,
        "log10_p_deep": log10_p_deep,
        "log10_p_deep_se": 0.05 - 0.03 * log10_p_deep,
        "q_deep": q_of(p_deep),
        "explained": np.maximum(np.tanh(z / n**0.5) ** 2 - 1 / n, 0),
        "explained_se": np.where(tested, rng.uniform(0.4, 0.8, shape) / n**0.5, np.nan),
        "slope": z * slope_se,
        "slope_se": slope_se,
        "n_support": np.where(tested, 1 + n * expit(rng.normal(-2.6, 0.7, shape)), 0).astype(int),
    }
    along_genes = {"symbol": symbols, "chrom": chrom, "position": position, "arm": genome.arms(chrom, position)}
    labels = dict(zip(DIMS, (cohorts, features, np.array(TESTS, object)), strict=True))
    attrs = {
        "version": dg.__version__,
        "study": "",
        "genome": "hg19",
        "settings": {"response": "expression", "sets": SETS, "tests": TESTS[3:], "early_stop": True, "deep": True},
        "cohorts": {
            cohort: {
                "permutations": PERMUTATIONS,
                "layers": ["expression", *SETS],
                "samples": [f"TCGA-{at:02d}-{number:04X}" for number in rng.choice(2**16, count, replace=False)],
            }
            for at, (cohort, count) in enumerate(zip(cohorts, patients, strict=True))
        },
    }
    coordinates = labels | {name: ("feature", values) for name, values in along_genes.items()}
    return xr.Dataset(
        {name: (DIMS, values) for name, values in variables.items()}, coordinates, genome.to_attrs() | attrs
    )


def browser_seconds(page_file: Path, gene: str) -> dict[str, float]:
    """The median times that headless Chromium takes to open the page until its tables work, to sort, and to look up."""
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))))
    times: dict[str, list[float]] = {"open": [], "sort the hits": [], "look up the first gene": []}
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, chromium_sandbox=os.geteuid() != 0)
        for _ in range(ROUNDS):
            page = browser.new_context(offline=True, viewport={"width": 1280, "height": 800}).new_page()
            marks = [time.perf_counter()]
            page.goto(page_file.as_uri())
            page.wait_for_selector("body[data-ready]", timeout=120_000)
            marks.append(time.perf_counter())
            page.locator("#hits-table th button", has_text="Slope").first.click()
            page.wait_for_selector("#hits-table th[aria-sort]")
            marks.append(time.perf_counter())
            page.locator("#look-up input").fill(gene)
            page.keyboard.press("Enter")
            page.wait_for_selector("dialog svg")
            marks.append(time.perf_counter())
            for seconds, taken in zip(times.values(), np.diff(marks), strict=True):
                seconds.append(taken)
            page.context.close()
        browser.close()
    return {step: statistics.median(seconds) for step, seconds in times.items()}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.report", description=__doc__)
    parser.add_argument("--cohorts", type=int, default=33)
    parser.add_argument("--genes", type=int, default=20_000)
    parser.add_argument("--keep", type=Path, metavar="REPORT.html", help="write the page here, and keep it")
    arguments = parser.parse_args()
    logging.getLogger("daskglobal").setLevel(logging.ERROR)
    result = made_up_result(arguments.cohorts, arguments.genes)
    n_hits = int((result["q_deep"].sel(test=list(SETS)) <= 0.05).any("test").sum())
    print(f"{arguments.cohorts} cohorts × {arguments.genes:,} genes, with {n_hits:,} hits")
    with tempfile.TemporaryDirectory() as scratch:
        page_file = (arguments.keep or Path(scratch, "report.html")).resolve()
        start = time.process_time()
        dg.report(result, page_file)
        print(f"write: {time.process_time() - start:.0f} s of processor time")
        print(f"size: {page_file.stat().st_size / 1e6:.1f} MB (target: under 25)")
        print(*re.findall("this page (leaves out [^.]*)", page_file.read_text("utf-8")) or ["leaves nothing out"])
        for step, seconds in browser_seconds(page_file, str(result["feature"].values[0])).items():
            print(f"{step}: {seconds:.2f} s" + " (target: 3)" * (step == "open"))


if __name__ == "__main__":
    main()
