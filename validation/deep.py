"""The accuracy of `p_deep` against exact answers and against plain counting, and its level on shuffled cohorts."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from daskglobal.arraytypes import Floats, Records
from daskglobal.stats.batches import global_tests
from daskglobal.stats.outcomes import blank
from daskglobal.stats.problem import Covariates, Design, Options, Responses
from validation import exact
from validation.inputs import Setup
from validation.markdown import folded, table
from validation.rates import PERMUTATIONS
from validation.real_windows import RealWindows

SEEDS, HITS, SEEDS_OF_A_HIT = 100, 50, 10
COUNTED, TESTS = 10**8, 10**7
LEVELS = (1e-3, 1e-4, 1e-5)
COHORTS = {"breast": "breast", "colon": "colon", "breast_chr17": "breast, chromosome 17"}


class Numbers(NamedTuple):
    accuracy: pd.DataFrame  # A row for each estimate: problem, truth, error and se.
    real: pd.DataFrame  # The same for real windows, with the variance of the counted truth.
    level: pd.DataFrame  # A row for each shuffle and cohort: tests, and rejections by kind and level.


def measure(setup: Setup) -> Numbers:
    return Numbers(against_exact_answers(setup), against_counting(setup), shuffled(setup))


def against_exact_answers(setup: Setup) -> pd.DataFrame:
    rows = []
    for name, (y, x, truth) in exact.problems().items():
        for seed in range(setup.scaled(SEEDS)):
            found = _test(y[None], [Covariates.whole(x.T)], permutations=PERMUTATIONS, seed=seed, deep=True)[0, 0]
            rows.append((name, truth, found["log10_p_deep"] - truth, found["log10_p_deep_se"]))
    return pd.DataFrame(rows, columns=["problem", "truth", "error", "se"])


def against_counting(setup: Setup) -> pd.DataFrame:
    """Hits are chosen by a seed of their own, and counted until their 100th exceedance or 10⁸ permutations."""
    rows, rng = [], np.random.default_rng(0)
    counted = round(COUNTED * min(setup.scale, 1) ** 2)
    chosen = (
        ("breast", "copy_number", 0.52),
        ("breast_chr17", "copy_number", 0.16),
        ("breast_chr17", "methylation", 0.32),
    )
    for cohort, name, share in chosen:
        real = RealWindows.of(setup.study, cohort).sample(setup.scaled(700, least=40), rng)
        pilot = _test(real.y, [real.sets[name]], permutations=PERMUTATIONS, seed=10**6, deep=True)[:, 0]["log10_p_deep"]
        hits = np.flatnonzero((pilot < -4) & (pilot > -7))[: setup.scaled(round(share * HITS))]
        y, sets = real.y[hits], [real.sets[name].of(hits)]
        count = _test(y, sets, permutations=counted, seed=10**6 + 1)[:, 0]
        truth, variance = np.log10(count["p_perm"]), 1 / (count["p_perm"] * count["n_perm"] * np.log(10) ** 2)
        for seed in range(SEEDS_OF_A_HIT):
            found = _test(y, sets, permutations=PERMUTATIONS, seed=seed, deep=True)[:, 0]
            names = [f"{cohort} {name} {hit}" for hit in hits]
            rows += zip(names, truth, found["log10_p_deep"] - truth, found["log10_p_deep_se"], variance, strict=True)
    numbers = ["truth", "error", "se", "truth_variance"]
    return pd.DataFrame(rows, columns=["problem", *numbers]).astype(dict.fromkeys(numbers, float))


def shuffled(setup: Setup) -> pd.DataFrame:
    return pd.DataFrame(row for cohort in COHORTS for row in _shuffles(setup, cohort))


def _shuffles(setup: Setup, cohort: str) -> Iterator[dict[str, object]]:
    """Each gene's patients are shuffled by themselves, so the tests are independent given the data."""
    rng = np.random.default_rng(0)
    real = RealWindows.of(setup.study, cohort).sample(setup.scaled(20_000, least=100), rng)
    copies, done, seed = 16, 0, 0
    while done < TESTS * setup.scale**2 / len(COHORTS):
        genes = np.sort(rng.permutation(len(real.y))[:500]).repeat(copies)
        y, sets = rng.permuted(real.y[genes], axis=1), [covariates.of(genes) for covariates in real.sets.values()]
        # A test with ten exceedances among the first permutations ends above every level, so it need not go on.
        first = _test(y, sets, permutations=128, seed=seed)
        undecided = np.flatnonzero(np.isinf(first["log10_p_deep_se"]).any(1))
        rest = [covariates.of(undecided) for covariates in sets]
        found = _test(y[undecided], rest, permutations=PERMUTATIONS, seed=seed, deep=True)
        p = {"analytic": 10 ** first["log10_p"], "p_deep": found["p_deep"]}
        tests = np.count_nonzero(~np.isnan(first["p_perm"]))
        done, seed = done + tests, seed + 1
        rejected = {f"{kind} {level}": np.count_nonzero(p[kind] <= level) for kind in p for level in LEVELS}
        yield {"cohort": cohort, "tests": tests, **rejected}


def _test(y: Floats, sets: list[Covariates], *, permutations: int, seed: int, deep: bool = False) -> Records:
    if not len(y):
        return blank((0, len(sets)))
    names = tuple(f"set{m}" for m in range(len(sets)))
    options = Options(names, names, permutations=permutations, early_stop=True, seed=seed, deep=deep)
    return global_tests(Responses(y), sets, Design.plain(y.shape[1]), options)


def describe(numbers: Numbers, pictures: Path) -> str:
    accuracy, real, level = numbers
    by_problem = accuracy.set_index("problem").groupby(level=0).apply(_summary).sort_values("truth", ascending=False)
    shallow, deep = by_problem[by_problem["truth"] >= -6.1], by_problem[by_problem["truth"] < -6.1]
    depth = -deep["truth"]
    cells = [
        [name, f"{row.truth:.1f}", f"{row.bias:+z.2f}", f"{row.sd:.2f}", f"{row.se:.2f}", f"{row.covered:.0%}"]
        for name, row in by_problem.iterrows()
    ]
    above, below = (_bias_and_sd(real[(real["truth"] >= -6) == is_above]) for is_above in (True, False))
    real_covered = (real["error"].abs() <= 2 * np.sqrt(real["se"] ** 2 + real["truth_variance"])).mean()
    totals = level.groupby("cohort", sort=False).sum().rename(COHORTS)
    totals.loc["all"] = totals.sum()
    rates = [
        [name, f"{row['tests']:,}", kind, *(_ratio(row[f"{kind} {at}"], row["tests"] * at) for at in LEVELS)]
        for name, row in totals.iterrows()
        for kind in ("analytic", "p_deep")
    ]
    return f"""
## Deep p-values

`p_deep` is an estimate, so it was compared with answers that are known exactly: hypergeometric tails, counts of subset
sums, and full enumeration. Each of {len(by_problem)} problems ran with {len(accuracy) // len(by_problem)} seeds. Errors
are in log₁₀ p, and a negative bias means that p is too small. The *depth* is −log₁₀ p.

- **From 1e-3 to 1e-6** ({len(shallow)} problems), the bias lies between {shallow["bias"].min():+.2f} and
{shallow["bias"].max():+.2f}, and the standard deviation is at most {shallow["sd"].max():.2f}.
- **From there to 1e-40** ({len(deep)} problems), the bias is at most {(deep["bias"].abs() / depth).max():.1%} of the
depth, and the standard deviation at most {(deep["sd"] / depth).max():.1%} of it.
- **The stated error:** two standard errors to each side cover the truth in {_summary(accuracy)["covered"]:.0%} of the
runs, and in {by_problem["covered"].min():.0%} for the worst problem. Runs that gave only a bound:
{np.isinf(accuracy["se"]).sum()}.
- **On real windows,** {real["problem"].nunique()} breast-cancer hits between 1e-4 and 1e-7 were counted to their 100th
exceedance, or to 10⁸ permutations. Over {SEEDS_OF_A_HIT} seeds,
`p_deep` has {above} down to 1e-6, and {below} further down. Two standard errors, the count's included, cover
{real_covered:.0%}.

{folded("Every exact problem", table(["problem", "log₁₀ p", "bias", "sd", "stated error", "covered"], cells))}

For the level, each gene's expression was dealt to the patients at random, and tested against its copy number (1 Mb)
and, on chromosome 17, its methylation (50 kb). The table has the rejections as a multiple of the nominal level, with
95% intervals.

{table(["cohort", "tests", "p-value", *(f"at {at:.0e}".replace("-0", "-") for at in LEVELS)], rates)}
"""


def _summary(runs: pd.DataFrame) -> pd.Series:
    error = runs["error"]
    covered = (error.abs() <= 2 * runs["se"]).mean()
    return pd.Series(
        {
            "truth": runs["truth"].mean(),
            "bias": error.mean(),
            "sd": error.std(),
            "se": runs["se"].mean(),
            "covered": covered,
        }
    )


def _bias_and_sd(runs: pd.DataFrame) -> str:
    sd = np.sqrt(runs.groupby("problem")["error"].var().mean())
    return f"a bias of {runs['error'].mean():+z.2f} and a standard deviation of {sd:.2f}"


def _ratio(rejected: int, expected: float) -> str:
    low, high = stats.gamma.ppf([0.025, 0.975], [max(rejected, 1e-9), rejected + 1]) / expected
    return f"{rejected / expected:.2f} ({low:.2f} to {high:.2f})"
