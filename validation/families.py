"""The level of the other families' tests."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit, logit

import daskglobal as dg
from daskglobal.arraytypes import Floats, Integers
from daskglobal.simulation.design import Scenario, draw
from daskglobal.stats.problem import Design, Responses
from validation.data import COHORTS, windows
from validation.inputs import Setup
from validation.markdown import joined
from validation.rates import LEVELS, PERMUTATIONS, Batch, batch, listed, rates
from validation.testing import p_values

SAMPLES, BATCHES, BATCH = 80, 400, 25
HARD_BATCHES = 160
SHUFFLES, GENES = 20, 500


class Case(NamedTuple):
    family: str
    adjusted: bool = False
    cases: float = 0.4
    strata: int = 1
    spread: float = 0.0  # The covariates are multiplied by exp(spread × the first confounder).
    mean_count: float = 100.0
    dispersion: float = 0.5
    follow_up: float = 0.0  # The time to censoring is multiplied by exp(follow_up × the first confounder).


class Levels(NamedTuple):
    plain: pd.DataFrame
    hard: pd.DataFrame
    real: pd.DataFrame


CASES = {
    "`binomial`": Case("binomial"),
    "`binomial`, 10% cases": Case("binomial", cases=0.1),
    "`binomial`, confounders": Case("binomial", True),
    "`multinomial`": Case("multinomial"),
    "`multinomial`, confounders": Case("multinomial", True),
    "`poisson`": Case("poisson", mean_count=3, dispersion=0),
    "`poisson`, confounders and offset": Case("poisson", True, mean_count=3, dispersion=0),
    "`negative_binomial`": Case("negative_binomial"),
    "`negative_binomial`, confounders and offset": Case("negative_binomial", True),
    "`cox`": Case("cox"),
    "`cox`, confounders": Case("cox", True),
    "`cox`, confounders and 4 strata": Case("cox", True, strata=4),
}
HARD_CASES = {
    "`binomial`": Case("binomial", True, spread=0.5),
    "`binomial`, 10% cases": Case("binomial", True, cases=0.1, spread=-0.5),
    "`multinomial`": Case("multinomial", True, spread=0.5),
    "`multinomial`, one rare class": Case("multinomial", True, cases=0.05, spread=-0.5),
    "`poisson`, dispersion 0.5": Case("poisson", True, spread=0.5),
    "`negative_binomial`": Case("negative_binomial", True, spread=0.5),
    "`negative_binomial`, mostly zeros": Case("negative_binomial", True, spread=-0.5, mean_count=0.5, dispersion=2),
    "`cox`": Case("cox", True, spread=0.5),
    "`cox`, censoring follows that confounder": Case("cox", True, spread=0.5, follow_up=1),
    "`cox`, strata of 8": Case("cox", True, strata=SAMPLES // 8, spread=0.5),
    "`cox`, matched pairs": Case("cox", True, strata=SAMPLES // 2, spread=0.5),
}


def measure(setup: Setup) -> Levels:
    return Levels(
        _simulated(CASES, range(setup.scaled(BATCHES))),
        _simulated(HARD_CASES, range(10**6, 10**6 + setup.scaled(HARD_BATCHES))),
        rates({"colon": _shuffled_counts(setup)}),
    )


def _simulated(cases: dict[str, Case], numbers: range) -> pd.DataFrame:
    return rates(
        {
            name: [_batch(case, seed=number * len(cases) + at) for number in numbers]
            for at, (name, case) in enumerate(cases.items())
        }
    )


def _batch(case: Case, seed: int) -> Batch:
    """One response, against many sets."""
    rng = np.random.default_rng(seed)
    confounders, strata = rng.normal(size=(2 * case.adjusted, SAMPLES)), np.arange(SAMPLES) % case.strata
    offset = rng.normal(0, 0.3, SAMPLES) if case.adjusted and case.family in ("poisson", "negative_binomial") else None
    first = confounders[:1].sum(0)
    eta = 0.4 * confounders.sum(0) + 0.5 * (strata % 4) + (0 if offset is None else offset)
    y, event = _response(case, eta, first, rng)
    x = draw(Scenario(SAMPLES, "x_only", covariates=(10, 1)), range(BATCH), seed)[1]
    x = x / np.sqrt(rng.chisquare(5, (BATCH, 1, SAMPLES)) / 5) * np.exp(case.spread * first) + 0.5 * confounders.sum(0)
    responses = Responses(np.tile(y.astype(float), (BATCH, 1)), event)
    # The hard cases are the stricter check of the adjusted models' permutations, so the others leave them out.
    design, permute = Design(confounders, strata, offset), bool(case.spread) or not case.adjusted
    return p_values(responses, {"x": x}, seed=seed, family=case.family, design=design, permute=permute)


def _response(
    case: Case, eta: Floats, confounder: Floats, rng: np.random.Generator
) -> tuple[Floats | Integers, Floats | None]:
    if case.family == "binomial":
        return 1 * (rng.random(SAMPLES) < expit(logit(case.cases) + eta)), None
    if case.family == "multinomial":
        log_odds = np.outer([0, 1, -1], eta) + np.log([1.0, case.cases / 0.4, 1.0])[:, None]
        return (rng.gumbel(size=(3, SAMPLES)) + log_odds).argmax(0), None
    if case.family in ("poisson", "negative_binomial"):
        excess = rng.gamma(1 / case.dispersion, case.dispersion, SAMPLES) if case.dispersion else 1
        return rng.poisson(case.mean_count * np.exp(eta) * excess), None
    death = rng.exponential(np.exp(eta.mean() - eta))
    leaving = rng.exponential(1.5, SAMPLES) * np.exp(case.follow_up * confounder)
    return np.ceil(50 * np.minimum(death, leaving)), (death < leaving) * 1.0


def _shuffled_counts(setup: Setup) -> Iterator[Batch]:
    """The colon's raw counts keep their library sizes, and the copy-number profiles are dealt at random."""
    cohort, path = COHORTS["colon"], setup.cache / "counts.zarr"
    folder, genes = setup.data / "cohorts" / cohort.folder, setup.data / f"annotation/{cohort.genes}.tsv.gz"
    shutil.rmtree(path, ignore_errors=True)
    dg.ingest(path, folder / "expression.tsv.gz", cohort="colon", layer="counts", annotation=genes, key="symbol")
    dg.ingest(path, folder / "copy_number.seg.gz", cohort="colon", layer="copy_number")
    counts, copies = (dg.open_study(path)[f"colon/{name}"].to_dataset().compute() for name in ("counts", "copy_number"))
    for seed in range(setup.scaled(SHUFFLES)):
        rng = np.random.default_rng(seed)
        chosen = counts.isel(feature=np.sort(rng.permutation(counts.sizes["feature"])[:GENES]))
        dealt = copies["value"].to_numpy()[:, rng.permutation(copies.sizes["sample"])]
        layers = {"colon/counts": chosen, "colon/copy_number": copies.assign(value=(("feature", "sample"), dealt))}
        result = dg.scan(
            xr.DataTree.from_dict(layers), "counts", windows("colon"), family="negative_binomial",
            permutations=PERMUTATIONS, seed=seed, deep=False,
        )  # fmt: skip
        found = result[["log10_p", "p_perm"]].isel(cohort=0).compute()
        yield batch(list(found.indexes["test"]), found["log10_p"].to_numpy(), found["p_perm"].to_numpy())


def describe(levels: Levels, pictures: Path) -> str:
    frame, hard, real = levels
    analytic, permuted = (frame[frame["kind"] == kind] for kind in ("analytic", "permutation"))
    high, low = analytic[analytic["too_high"]], analytic[analytic["high"] < analytic["level"]]

    def families(rows: pd.DataFrame, extreme: str) -> str:
        ratios = rows.groupby(rows["case"].str.partition(",")[0], sort=False)["ratio"].agg(extreme) if len(rows) else {}
        return joined(f"{family} ({ratio:.1f})" for family, ratio in ratios.items())

    return f"""
## Level of the other families

Each row tests {frame["tested"].max():,} sets of 10 covariates (t with 5 degrees of freedom) in {SAMPLES} samples. The
multinomial response has three classes, the negative binomial a dispersion of 0.5, and survival has ties and about 40%
censoring.

{listed(frame, case="family", kind="p-value")}

**The analytic p is approximate in all these families.** As a multiple of the level, down to {100 * LEVELS[-1]:g}%, it
rejects too often for {families(high, "max")}, and too seldom for {families(low, "min")}. Permuting is
exact in theory, and too high in {_too_high(permuted)}.

With confounders, an offset or strata, [residuals are permuted](choosing.md#the-family), which is approximate, and the
Poisson family is not permuted. In the next table every model has two confounders, and counts have an offset. The
covariates' spread grows or shrinks with one confounder, by a
factor of 1.6 for each standard deviation. Each row has up to {hard["tested"].max():,} sets, less those of responses
whose null model separates.

{listed(hard, case="family", kind="p-value")}

Here the permutation p is too high in {_too_high(hard[hard["kind"] == "permutation"])}.

The last table has real raw counts: the colon cohort's, in the `negative_binomial` family with the library sizes as its
offset. The copy-number profiles were dealt to the patients at random, each time against {GENES} random genes
({real["tested"].max():,} tests).

{listed(real, kind="p-value")}
"""


def _too_high(rows: pd.DataFrame) -> str:
    high = rows[rows["too_high"]]
    worst = f", by a factor of up to {high['ratio'].max():.1f}" if len(high) else ""
    return f"{len(high)} of {len(rows)} rates{worst}"
