"""The families of responses. Each has a file here that is named after it, and a line in `FAMILIES`.

A family's file has two functions of a `Response`: `fit_null` gives the null model, and `fit_slope` the coefficient of
one more covariate. `null_model.py` describes both. The file is imported on first use, since it may load numba.
"""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Family:
    """What must be known of a family before any model is fitted."""

    response: Literal["measurement", "binary", "count", "class", "time"]
    takes_offset: bool = False
    takes_dispersion: bool = False


FAMILIES = {
    "gaussian": Family("measurement"),
    "binomial": Family("binary"),
    "poisson": Family("count", takes_offset=True),
    "negative_binomial": Family("count", takes_offset=True, takes_dispersion=True),
    "multinomial": Family("class"),
    "cox": Family("time"),
}
