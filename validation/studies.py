"""The paper's simulation studies, beside its claims."""

from pathlib import Path

import xarray as xr

import daskglobal as dg
from daskglobal.simulation.design import CORRELATION, COVARIATES, EXPLAINED
from validation.claims import NEAR_RANDOM, NEGLIGIBLE, SAME, Claim, Judge
from validation.inputs import Setup
from validation.markdown import folded, joined, picture, table


def measure(setup: Setup) -> xr.Dataset:
    return dg.simulation.run_studies(features=setup.scaled(1000, least=8))


def describe(result: xr.Dataset, pictures: Path) -> str:
    areas, claims = dg.simulation.auc(result), Judge(result).claims()
    curves = [
        picture(dg.simulation.plot_roc(result, study=study), pictures, f"roc_study{study}", f"Study {study}, ROC")
        for study in (1, 2)
    ]
    every_area = table(
        [*areas.index.names, *(f"`{test}`" for test in areas)],
        ([*case, *(f"{area:.3f}" for area in row)] for case, row in areas.iterrows()),
    )
    lead = areas["joint"] - areas[["t2", "t2_corr"]].max(axis=1)
    return f"""
## The paper's simulations

Each of four regions has {result.sizes["feature"]:,} features, half of them with the effect, and p-values come from
{result.attrs["permutations"]:,} permutations. Sets are independent in study 1, and z = x + N(0, 1) in study 2. The
paper's supplement, with its effect sizes, was not at hand. So we fixed this design and the rules below before comparing
any tests: each feature has two sets of {COVARIATES[0]} normal covariates, neighbours correlate at {CORRELATION}, every
covariate has a normal coefficient, and one set acting alone explains {EXPLAINED:.0%} of the variance. A claim that
fails here may hold in the paper's design. `daskglobal simulate` repeats both studies.

{" ".join(curves)}

A gain is the AUC of `t2_corr` less that of the simpler test, with DeLong's 95% interval, for 100 samples unless it is
the extreme over all sizes. "The same" means within {SAME}, "negligible" within {NEGLIGIBLE}, and "just above random" at
most {NEAR_RANDOM}. A claimed gain or loss needs an interval that excludes 0. For study 2, the paper's caption names
`t2` as the simpler test and its text names `joint`, so both are judged.

{table(["study", "claim", "found", "holds"], ([c.study, c.text, c.evidence, _verdict(c)] for c in claims))}

`joint` has a larger AUC than both `t2` and `t2_corr` in {(lead > 0).sum()} of {len(lead)} cases, by up to
{lead.max():.2f}. Squaring makes a statistic below its null mean count as evidence too.

{folded("Every AUC", every_area)}
"""


def _verdict(claim: Claim) -> str:
    holding = [f"`{test}`" for test, holds in claim.holds.items() if holds]
    return "yes" if len(holding) == len(claim.holds) else f"for {joined(holding)} only" if holding else "**no**"
