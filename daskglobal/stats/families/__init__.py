"""The families of responses. Each has a file here that is named after it, and a line in `FAMILIES`.

A family's file has two functions: `fit_null` gives a feature's null model, and `fit_slopes` the coefficients of one
more covariate. `null_model.py` describes both. The file is imported on first use, since it may load numba.
"""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Family:
    """What must be known of a family before any model is fitted."""

    response: Literal["measurement", "binary", "count", "class", "time"]
    takes_offset: bool = False
    takes_dispersion: bool = False
    why_not_permute_adjusted: str | None = None  # Where permuting residuals does not hold the level.


FAMILIES = {
    "gaussian": Family("measurement"),
    "binomial": Family("binary"),
    "poisson": Family(
        "count",
        takes_offset=True,
        why_not_permute_adjusted="with confounders, an offset or strata, the poisson family's permutations reject far "
        "too often if the counts vary more than it allows, while the negative_binomial family's do not",
    ),
    "negative_binomial": Family("count", takes_offset=True, takes_dispersion=True),
    "multinomial": Family("class"),
    "cox": Family("time"),
}
