"""The variables of a result, each declared once."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from daskglobal.stores.zarr.arrays import TEXT

DIMS = ("cohort", "feature", "test")
_NUMBER, _COUNT = np.dtype(np.float64), np.dtype(np.int32)


class Variable(NamedTuple):
    dtype: np.dtype[Any]
    meaning: str


VARIABLES = {
    "status": Variable(TEXT, "ok, or why there is no number"),
    "n_samples": Variable(_COUNT, "samples used"),
    "n_covariates": Variable(_COUNT, "covariates used"),
    "statistic": Variable(_NUMBER, "statistic, on globaltest's scale"),
    "z": Variable(_NUMBER, "standardised statistic"),
    "direction": Variable(_NUMBER, "share from positive associations, less that from negative ones"),
    "p": Variable(_NUMBER, "analytic p-value"),
    "log10_p": Variable(_NUMBER, "log10 of the analytic p-value"),
    "q": Variable(_NUMBER, "Benjamini-Hochberg q-value of p"),
    "q_by": Variable(_NUMBER, "Benjamini-Yekutieli q-value of p"),
    "p_perm": Variable(_NUMBER, "permutation p-value"),
    "q_perm": Variable(_NUMBER, "Benjamini-Hochberg q-value of p_perm"),
    "q_perm_by": Variable(_NUMBER, "Benjamini-Yekutieli q-value of p_perm"),
    "n_perm": Variable(_COUNT, "permutations used"),
    "p_random": Variable(_NUMBER, "share of random sets of this size that are as strong"),
    "share": Variable(_NUMBER, "the set's share of the joint statistic"),
    "lead": Variable(TEXT, "covariate that contributes most"),
    "p_deep": Variable(_NUMBER, "permutation p-value, however small"),
    "log10_p_deep": Variable(_NUMBER, "log10 of p_deep"),
    "log10_p_deep_se": Variable(_NUMBER, "Monte Carlo standard error of log10_p_deep; infinite for an upper bound"),
    "q_deep": Variable(_NUMBER, "Benjamini-Hochberg q-value of p_deep"),
    "explained": Variable(_NUMBER, "share of the adjusted response's variance that the covariates explain"),
    "explained_se": Variable(_NUMBER, "standard error of explained"),
    "slope": Variable(_NUMBER, "change in the response for one unit of the set's mean"),
    "slope_se": Variable(_NUMBER, "standard error of the slope"),
    "n_support": Variable(_COUNT, "fewest samples that make half of the statistic"),
}


def variables_of(settings: Mapping[str, Any]) -> dict[str, Variable]:
    """The variables that a scan with these settings gives."""
    return {name: one for name, one in VARIABLES.items() if name != "p_random" or settings["random_sets"]}
