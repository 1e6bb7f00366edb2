"""The level of `A_given_B` when the response depends on B alone, and A is correlated with B."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from daskglobal.simulation.design import Scenario, draw
from daskglobal.stats.conditional import given
from daskglobal.stats.problem import Design, Responses
from daskglobal.stats.projection import Projection
from validation.inputs import Setup
from validation.markdown import table
from validation.rates import HEADINGS, LEVELS, Batch, cells, rates
from validation.testing import p_values

SAMPLES, BATCHES, BATCH = 60, 30, 100
EXPLAINED = 0.5


class Case(NamedTuple):
    size: int
    correlation: float
    family: str = "gaussian"
    error: float = 0.0  # The standard deviation of the error in B's measured values.


CASES = {
    "10 covariates": Case(10, 0.5),
    "29 covariates": Case(29, 0.5),
    "100 covariates, smooth like copy number": Case(100, 0.99),
    "100 covariates, weakly correlated": Case(100, 0.5),
    "10 covariates, measured with error": Case(10, 0.5, error=0.7),
    "5 covariates, `binomial`": Case(5, 0.5, "binomial"),
    "20 covariates, `binomial`": Case(20, 0.5, "binomial"),
}


def measure(setup: Setup) -> pd.DataFrame:
    numbers = range(setup.scaled(BATCHES))
    return rates({name: [_batch(name, number) for number in numbers] for name in CASES})


def _batch(name: str, number: int) -> Batch:
    case, seed = CASES[name], number * len(CASES) + list(CASES).index(name)
    rng = np.random.default_rng(seed)
    scenario = Scenario(SAMPLES, "x_only", EXPLAINED, (case.size, case.size), case.correlation, correlated_sets=True)
    y, b, a = draw(scenario, range(BATCH), seed)
    sets = {"A": a, "B": b + case.error * rng.normal(size=b.shape)}
    responses = Responses((y > 0) * 1.0 if case.family == "binomial" else y)
    return p_values(responses, sets, seed=seed, tests=["A_given_B"], family=case.family)


def _components(case: Case) -> int:
    design = Design.plain(SAMPLES)
    null = Projection.of(design.confounders, design.strata)
    rows = null.residuals(np.random.default_rng(0).normal(size=(case.size, SAMPLES)))[0]
    return null.df - given(null, rows, case.family).df


def describe(frame: pd.DataFrame, pictures: Path) -> str:
    rows, failing = [], []
    for name, case in CASES.items():
        found = frame[frame["case"] == name]
        alone = found.query(f"test == 'A' and kind == 'analytic' and level == {LEVELS[0]}")["rate"].item()
        conditional = found[found["test"] == "A_given_B"]
        for kind, some in conditional.groupby("kind", sort=False):
            rows.append([name, _components(case), f"{100 * alone:.0f}", kind, *cells(some)])
        if conditional.loc[conditional["level"] == LEVELS[0], "too_high"].all():
            failing.append(name)
    return f"""
## Level of `A_given_B`

B explains {EXPLAINED:.0%} of the response's variance in {SAMPLES} samples, and A = B + N(0, 1) adds nothing
({frame["tested"].max():,} responses). The test adjusts for B's leading components: all of them, up to half of the
degrees of freedom, or a tenth outside the gaussian family.

{table(["B", "components", f"A alone, {HEADINGS[0]}", "p-value", *HEADINGS], rows)}

The level holds at 5% in {len(CASES) - len(failing)} of {len(CASES)} cases.
It fails for: {"; ".join(failing) or "none"}.
What the components miss of B's effect, and what B's measured values miss of the true ones, is credited to A.
Permuting does not mend that.
"""
