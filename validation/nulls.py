"""The level of every linear test on simulated data."""

from pathlib import Path

import numpy as np
import pandas as pd

from daskglobal.simulation.design import Scenario, draw
from daskglobal.stats.combinations import COMBINATIONS
from daskglobal.stats.problem import Design, Responses
from validation.inputs import Setup
from validation.rates import Batch, overview, rates, verdict
from validation.testing import p_values

CASES = ("normal", "heavy tails", "outliers", "confounders")
SAMPLES, CONFOUNDERS = 60, 15
BATCHES, BATCH = 160, 250


def measure(setup: Setup) -> pd.DataFrame:
    numbers = range(setup.scaled(BATCHES))
    return rates({case: [_batch(case, number) for number in numbers] for case in CASES})


def _batch(case: str, number: int) -> Batch:
    seed = number * len(CASES) + CASES.index(case)
    rng, design = np.random.default_rng(seed), Design.plain(SAMPLES)
    y, x, z = draw(Scenario(SAMPLES, "x_only", 0.0, correlated_sets=True), range(BATCH), seed)
    # With normal covariates the analytic p is exact for any response, so both sides must have the tails.
    for values in (y[:, None], x, z):
        if case == "heavy tails":
            values /= np.sqrt(rng.chisquare(3, (BATCH, 1, SAMPLES)) / 3)
        elif case == "outliers":
            values += 6 * (rng.random((BATCH, 1, SAMPLES)) < 0.05)
    if case == "confounders":
        design = Design(rng.normal(size=(CONFOUNDERS, SAMPLES)), design.strata)
        y, x, z = (v + 0.5 * rng.normal(size=(*v.shape[:-1], CONFOUNDERS)) @ design.confounders for v in (y, x, z))
    return p_values(Responses(y), {"x": x, "z": z}, seed=seed, tests=[*COMBINATIONS, "z_given_x"], design=design)


def describe(frame: pd.DataFrame, pictures: Path) -> str:
    return f"""
## Level on simulated data

Each case has {frame["tested"].max():,} responses of {SAMPLES} samples, with two correlated sets of 10 covariates and no
effect. Heavy tails are t with 3 degrees of freedom, and outliers are 5% of samples raised by 6, in the response and in
each set independently. The {CONFOUNDERS} confounders act on the response and on both sets. The table spans the tests:
each set, `joint`, `balanced`, `omnibus`, `t2`, `t2_corr` and `z_given_x`.

{overview(frame)}

{verdict(frame)}

In theory, permuting is exact without confounders. With them, and so for `z_given_x`, it is exact only in the limit.
"""
