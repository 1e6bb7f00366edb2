"""The table of outcomes: one record for each feature and test."""

import math
from enum import IntEnum

import numpy as np

from daskglobal.arraytypes import Floats, Integers, Records

STOP_AT = 100  # Exceedances at which a test stops early (Besag and Clifford 1991).
ENOUGH_EXCEEDANCES = 10  # With fewer, multilevel splitting takes over from counting.
FEWEST_DF = 2  # With one degree of freedom, every response gives the same statistic.


class Status(IntEnum):
    ok = 0
    no_covariates = 1
    constant_response = 2
    too_few_samples = 3
    no_position = 4
    absent = 5
    not_converged = 6
    filtered = 7


STATUS_NAMES = np.array([status.name for status in Status], dtype=object)
_NUMBERS: tuple[str, ...] = ("statistic", "z", "direction", "log10_p", "p_perm", "share")
_NUMBERS += ("p_deep", "log10_p_deep", "log10_p_deep_se", "explained", "explained_se", "slope", "slope_se")
_COUNTS = ("n_samples", "n_covariates", "n_perm", "n_support")
PERMUTATION_FIELDS = ("p_perm", "n_perm", "p_deep", "log10_p_deep", "log10_p_deep_se")
# The lead covariate is the row `lead_row` of the values of the set `lead_set`.
OUTCOME = np.dtype(
    [(name, "<f8") for name in _NUMBERS]
    + [(name, "<i4") for name in (*_COUNTS, "lead_set", "lead_row")]
    + [("status", "<i4")]
)


def blank(shape: tuple[int, ...], status: Status = Status.no_covariates) -> Records:
    """Outcomes without numbers."""
    record = np.array((*[math.nan] * len(_NUMBERS), *[0] * len(_COUNTS), -1, -1, status), dtype=OUTCOME)
    return record.repeat(math.prod(shape)).reshape(shape)  # `np.full` would copy field by field.


def permutation_p(exceedances: Integers, used: Integers, *, early_stop: bool) -> Floats:
    stopped = early_stop & (exceedances >= STOP_AT)
    return np.where(stopped, STOP_AT / np.maximum(used, 1), (1 + exceedances) / (1 + used))
