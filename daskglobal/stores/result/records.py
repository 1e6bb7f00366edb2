"""Records: what a task gives for each feature and test, and how a result's variables follow from them."""

from collections.abc import Mapping

import numpy as np

from daskglobal.arraytypes import AnyArray, Records
from daskglobal.stats.fdr import adjusted
from daskglobal.stats.outcomes import OUTCOME, STATUS_NAMES, Status, blank
from daskglobal.stores.result.variables import VARIABLES

_KEPT = [name for name in OUTCOME.names or () if name in VARIABLES]
RECORD = np.dtype([*((name, OUTCOME[name]) for name in _KEPT), ("p_random", "<f8"), ("lead", object)])
RATES = np.dtype([(name, "<f8") for name in ("q", "q_by", "q_perm", "q_perm_by", "q_deep")])
FIELDS = RECORD.names or ()


def to_records(outcomes: Records) -> Records:
    records = np.zeros(outcomes.shape, RECORD)
    for name in _KEPT:
        records[name] = outcomes[name]
    records["p_random"], records["lead"] = np.nan, ""
    return records


def blank_records(shape: tuple[int, ...], status: Status) -> Records:
    return to_records(blank(shape, status))


def from_variables(values: Mapping[str, AnyArray]) -> Records:
    """The records behind a result's variables."""
    records = blank_records(values["status"].shape, Status.ok)
    codes = np.select([values["status"] == name for name in STATUS_NAMES], list(range(len(STATUS_NAMES))), -1)
    for name in values.keys() & FIELDS:
        records[name] = codes if name == "status" else values[name]
    return records


def rates(records: Records) -> Records:
    """The q-values of one cohort's records, by (feature, test)."""
    out = np.empty(records.shape, RATES)
    out["q"], out["q_by"] = adjusted(variable(records, "p"))
    out["q_perm"], out["q_perm_by"] = adjusted(variable(records, "p_perm"))
    out["q_deep"], _ = adjusted(variable(records, "p_deep"))
    return out


def variable(records: Records, name: str) -> AnyArray:
    """One variable, from records or from rates."""
    if name == "p":
        return np.asarray(10 ** records["log10_p"])
    values = STATUS_NAMES[records[name]] if name == "status" else records[name]
    return np.array(values, VARIABLES[name].dtype, order="C")
