"""Each combination's power under each effect."""

from pathlib import Path

import numpy as np
import pandas as pd

from daskglobal.simulation.design import EFFECTS, Scenario, draw
from daskglobal.stats.combinations import COMBINATIONS
from daskglobal.stats.problem import Responses
from validation.inputs import Setup
from validation.markdown import joined, table
from validation.testing import p_values

SAMPLES, FEATURES, ALPHA = 200, 2000, 0.001
CLOSE = 0.02  # A power this near the best is as good.

# Each case's scenario, and the unit in which z is measured.
CASES = {
    f"{effect.replace('_', ' ')}{', correlated sets' * correlated}": (
        Scenario(SAMPLES, effect, correlated_sets=correlated),
        1,
    )
    for correlated in (False, True)
    for effect in EFFECTS
} | {
    "x only, z's values 5 times larger": (Scenario(SAMPLES, "x_only"), 5),
    "additive, z's values 5 times larger": (Scenario(SAMPLES, "additive"), 5),
    "x only, z has 50 covariates": (Scenario(SAMPLES, "x_only", covariates=(10, 50)), 1),
}


def measure(setup: Setup) -> tuple[pd.DataFrame, int]:
    features, rows = setup.scaled(FEATURES), {}
    for name, (scenario, unit) in CASES.items():
        y, x, z = draw(scenario, range(features), seed=1)
        p = p_values(Responses(y), {"x": x, "z": unit * z}, seed=1, tests=COMBINATIONS)
        kinds = dict.fromkeys(["x", "z", *COMBINATIONS], "permutation") | {"omnibus": "analytic"}
        rows[name] = {test: np.mean(p[test, kind] <= ALPHA) for test, kind in kinds.items()}
    return pd.DataFrame.from_dict(rows, orient="index"), features


def describe(numbers: tuple[pd.DataFrame, int], pictures: Path) -> str:
    power, features = numbers
    combined = power[list(COMBINATIONS)]
    shortfall = combined.rsub(combined.max(axis=1), axis=0)
    best = (shortfall <= CLOSE).reindex(columns=power.columns, fill_value=False)
    text = (100 * power).map("{:.0f}".format)
    text = text.where(~best, "**" + text + "**")
    regret = shortfall.max().sort_values()
    alone = power.index.str.startswith("x only")
    dilution = power["x"][alone] - combined[alone].max(axis=1)

    def choice(cases: np.ndarray) -> str:
        worst = shortfall[cases].max()
        return joined((f"`{test}`" for test in worst.index[worst <= worst.min() + CLOSE / 2]), "or")

    scaled = np.array([unit != 1 or len(set(scenario.covariates)) > 1 for scenario, unit in CASES.values()])
    return f"""
## Power

The percentage of {features:,} features with the effect that reach p ≤ {ALPHA}, in the same design with {SAMPLES}
samples (standard error at most {50 / features**0.5:.1f}). p-values are by permutation, but for `omnibus`. Bold
marks the combinations within {100 * CLOSE:.0f} points of the best.

{table(["effect", *(f"`{test}`" for test in power)], text.itertuples())}

Each choice is the test whose worst shortfall in those rows is least.

- **When both sets act** and are alike in size and unit, choose {choice(~alone & ~scaled)}.
- **When one set acts,** choose {choice(alone)}. That set's own test finds {100 * dilution.min():.0f} to
  {100 * dilution.max():.0f} points more than any combination.
- **When the sets differ in unit or size,** choose {choice(scaled)}.
- **When you do not know,** choose {choice(np.ones(len(power), bool))}. The most that each falls short of the best
  combination is, in points, {joined(f"{100 * points:.0f} for `{test}`" for test, points in regret.items())}.
"""
