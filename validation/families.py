"""The level of the other families' tests."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from daskglobal.arraytypes import Array
from daskglobal.simulation.design import Scenario, draw
from daskglobal.stats.problem import Design, Responses
from validation.inputs import Setup
from validation.markdown import joined
from validation.rates import LEVELS, Batch, listed, rates
from validation.testing import p_values

SAMPLES, BATCHES, BATCH = 80, 400, 25


class Case(NamedTuple):
    family: str
    adjusted: bool = False
    cases: float = 0.4
    strata: int = 1


CASES = {
    "`binomial`": Case("binomial"),
    "`binomial`, 10% cases": Case("binomial", cases=0.1),
    "`binomial`, confounders": Case("binomial", True),
    "`multinomial`": Case("multinomial"),
    "`multinomial`, confounders": Case("multinomial", True),
    "`poisson`": Case("poisson"),
    "`poisson`, confounders and offset": Case("poisson", True),
    "`negative_binomial`": Case("negative_binomial"),
    "`negative_binomial`, confounders and offset": Case("negative_binomial", True),
    "`cox`": Case("cox"),
    "`cox`, confounders": Case("cox", True),
    "`cox`, confounders and 4 strata": Case("cox", True, strata=4),
}


def measure(setup: Setup) -> pd.DataFrame:
    numbers = range(setup.scaled(BATCHES))
    return rates({name: [_batch(name, number) for number in numbers] for name in CASES})


def _batch(name: str, number: int) -> Batch:
    """One response, against many sets."""
    case, seed = CASES[name], number * len(CASES) + list(CASES).index(name)
    rng = np.random.default_rng(seed)
    confounders, strata = rng.normal(size=(2 * case.adjusted, SAMPLES)), np.arange(SAMPLES) % case.strata
    offset = rng.normal(0, 0.3, SAMPLES) if case.adjusted and case.family in ("poisson", "negative_binomial") else None
    y, event = _response(case, 0.4 * confounders.sum(0) + 0.5 * strata + (0 if offset is None else offset), rng)
    x = draw(Scenario(SAMPLES, "x_only", covariates=(10, 1)), range(BATCH), seed)[1]
    x = x / np.sqrt(rng.chisquare(5, (BATCH, 1, SAMPLES)) / 5) + 0.5 * confounders.sum(0)
    responses = Responses(np.tile(y.astype(float), (BATCH, 1)), event)
    return p_values(responses, {"x": x}, seed=seed, family=case.family, design=Design(confounders, strata, offset))


def _response(case: Case, eta: Array, rng: np.random.Generator) -> tuple[Array, Array | None]:
    if case.family == "binomial":
        return rng.random(SAMPLES) < expit(logit(case.cases) + eta), None
    if case.family == "multinomial":
        return (rng.gumbel(size=(3, SAMPLES)) + np.outer([0, 1, -1], eta)).argmax(0), None
    if case.family == "poisson":
        return rng.poisson(3 * np.exp(eta)), None
    if case.family == "negative_binomial":
        return rng.poisson(100 * np.exp(eta) * rng.gamma(2, 0.5, SAMPLES)), None
    death, leaving = rng.exponential(np.exp(eta.mean() - eta)), rng.exponential(1.5, SAMPLES)
    return np.ceil(50 * np.minimum(death, leaving)), (death < leaving) * 1.0


def describe(frame: pd.DataFrame, pictures: Path) -> str:
    analytic, permuted = (frame[frame["kind"] == kind] for kind in ("analytic", "permutation"))
    high, low = analytic[analytic["too_high"]], analytic[analytic["high"] < analytic["level"]]

    def families(rows: pd.DataFrame, extreme: str) -> str:
        ratios = rows.groupby(rows["case"].str.partition(",")[0], sort=False)["ratio"].agg(extreme) if len(rows) else {}
        return joined(f"{family} ({ratio:.1f})" for family, ratio in ratios.items())

    return f"""
## Level of the other families

Each row tests {frame["tested"].max():,} sets of 10 covariates (t with 5 degrees of freedom) in {SAMPLES} samples. The
multinomial response has three classes, the negative binomial a dispersion of 0.5, and survival has ties and about 40%
censoring. With confounders, an offset or strata, these families cannot be permuted.

{listed(frame, case="family", kind="p-value")}

**The analytic p is approximate in all these families.** As a multiple of the level, down to {100 * LEVELS[-1]:g}%, it
rejects too often for {families(high, "max")}, and too seldom for {families(low, "min")}. Permuting is
exact in theory, and too high in {permuted["too_high"].sum()} of {len(permuted)} rates.
"""
