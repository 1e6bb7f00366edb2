"""A result with typed-in effects and deep p-values, and an explanation with typed-in values."""

import numpy as np
import pandas as pd
from scipy.special import logit

from daskglobal.findings.explanation.api import Explanation
from daskglobal.stores.result.variables import DIMS
from tests.findings.summaries.handmade import result_of

TESTS = ("cn", "me", "joint", "me_given_cn")
COHORTS = ("colon", "breast", "lung")
_ = np.nan
# For each cohort: the p-value and the slope of cn, of me, and of me given cn.
GENES = {
    "MYC": [(1e-9, 1.0, 0.5, 0.1, 0.5, 0.1), (1e-12, 2.0, 0.5, 0.1, 0.5, 0.1), (1e-8, 1.5, _, _, _, _)],
    "MLH1": [(0.5, 0.1, 1e-7, -0.8, 1e-7, -0.9), (0.5, 0.1, 0.5, 0.1, 0.5, 0.1), (0.5, 0.1, _, _, _, _)],
    "FLIP": [(1e-6, 0.6, 1e-6, 0.4, 1e-6, -0.3), (1e-6, -0.7, 1e-6, -0.5, 0.5, 0.1), (0.5, 0.1, _, _, _, _)],
    "TERT": [(0.5, 0.2, 0.5, 0.1, 0.5, 0.1), (0.3, -0.3, 0.5, 0.1, 0.5, 0.1), (_, _, _, _, _, _)],
    "IFNA16": [(1e-6, 3.0, 0.5, 0.1, 0.5, 0.1), (0.5, 0.1, 0.5, 0.1, 0.5, 0.1), (0.5, 0.1, _, _, _, _)],
}
SLOPE_SE = 0.1


def with_effects(cohorts=COHORTS, symbols=tuple(GENES)):
    """Deep p-values are a tenth of the analytic ones, and `explained` is 0.3 × |slope|. IFNA16 rests on one patient."""
    numbers = np.array(list(GENES.values())).transpose(1, 0, 2)
    p, slope = numbers[..., [0, 2, 0, 4]], numbers[..., [1, 3, 1, 5]]
    rows = {cohort: {f"id{at}": row for at, row in enumerate(each)} for cohort, each in zip(cohorts, p, strict=True)}
    arms = ["3p", "3p", "8q", "8q", "18q"]
    result = result_of(rows, tests=TESTS, arms=arms, symbols=list(symbols), permutations=9999)
    support = np.where(np.arange(len(GENES))[:, None] == 4, 1, 12)
    added = {
        "n_samples": np.where(np.isnan(p), 0, 100),
        "direction": np.sign(slope),
        "p_deep": p / 10,
        "log10_p_deep": np.log10(p) - 1,
        "log10_p_deep_se": 0 * p,
        "q_deep": p,
        "explained": 0.3 * np.abs(slope),
        "explained_se": 0 * p + 0.02,
        "slope": slope,
        "slope_se": 0 * p + SLOPE_SE,
        "n_support": np.where(np.isnan(p), 0, support),
    }
    return result.assign({name: (DIMS, values) for name, values in added.items()}).assign_attrs(version="0.2.0")


def silenced_gene():
    """A gene on the − strand, from 950 to 1,000 kb, whose promoter is methylated in 4 of 40 patients."""
    rng, samples = np.random.default_rng(0), pd.Index([f"s{at}" for at in range(40)], name="sample")
    beta = np.where(np.arange(40) < 4, 0.7, 0.03) + rng.uniform(0, 0.02, 40)
    values = {
        "copy_number": pd.DataFrame(rng.normal(size=(40, 4)), samples, ["far", "in1", "in2", "near"]),
        "methylation": pd.DataFrame({"enhancer": rng.normal(size=40), "promoter": logit(beta)}, samples),
    }
    covariates = pd.DataFrame(
        {
            "set": ["copy_number"] * 4 + ["methylation"] * 2,
            "covariate": [name for table in values.values() for name in table],
            "chrom": "17",
            "position": [100_000, 960_000, 990_000, 1_100_000, 980_000, 1_000_200],
            "contribution": [5.0, 2, 2, 1, 6, 4],
            "sign": [1, 1, 1, 1, 1, -1],
        }
    )
    tests = pd.DataFrame({"status": "ok", "z": 5.0, "log10_p": [-2.0, -15.22], "explained": [0.1, 0.36]}, list(values))
    clinical = pd.DataFrame(
        {"subtype": ["basal"] * 10 + ["luminal"] * 28 + [None] * 2, "age": 30.5 + np.arange(40)}, samples
    )
    response = pd.Series(8 - 3 * beta + rng.normal(0, 0.2, 40), samples, name="expression")
    scales = {"expression": "log2(1 + x)", "copy_number": "log ratios", "methylation": "logits of beta values"}
    extent = {"start": 950_000, "end": 1_000_000, "strand": -1}
    place = "brca", "672", "BRCA1", "17", 1_000_000
    return Explanation(
        *place, tests, covariates, pd.DataFrame(), response, values, **extent, clinical=clinical, scales=scales
    ), beta
