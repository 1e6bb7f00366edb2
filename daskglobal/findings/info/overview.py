"""The lines that end a scan: how many features each test selects, the leading ones, and what to do next."""

import math

import numpy as np
import xarray as xr

from daskglobal.findings.advice import FEWEST_PATIENTS, advice
from daskglobal.findings.info.text import aligned
from daskglobal.findings.metadata import best_q_column
from daskglobal.findings.view import View
from daskglobal.stats.families import FAMILIES

_LEVEL = 0.05
_TOP = 10
_Q_COLUMNS = ("q_deep", "q_perm", "q")  # The best first.
_P_COLUMNS = ("log10_p", "log10_p_deep", "log10_p_deep_se")
_SHOWN = ("status", *_Q_COLUMNS, *_P_COLUMNS, "explained", "n_support", "direction", "lead")

Row = list[object]


def overview(result: xr.Dataset) -> str:
    whole = View(result)
    test, variables = whole.test(None), [name for name in _SHOWN if whole.has(name)]
    p_column = "p_deep" if best_q_column(whole) == "q_deep" else "p"
    if p_column == "p":
        variables = [name for name in variables if "deep" not in name]
    counts: list[Row] = [["cohort", "test", "tested", "selected", "by"]]
    leading: list[Row] = [["cohort", "feature", "arm", "explained", "n_support", p_column, "direction", "lead"]]
    for cohort in whole.cohorts:
        view = View(result[variables].sel(cohort=[cohort]).compute(scheduler="synchronous"))
        counts += [_count(view, name) for name in view.tests]
        leading += _leading(view.cut(tests=test), math.ceil(_TOP / len(whole.cohorts)))
    blocks = [aligned(counts)]
    if leading[1:]:
        blocks.append(f"Top features by {test}:\n{aligned(leading)}")
    permuted = all(whole.permutations(cohort) or not whole.cohort_attrs(cohort)["layers"] for cohort in whole.cohorts)
    possible = not FAMILIES[whole.settings.get("family", "gaussian")].why_not_permute_adjusted
    if possible and not permuted and whole.settings.get("permutations") is None:
        blocks.append("These p-values are analytic. For calibrated ones, scan with --permutations 10000.")
    return "\n\n".join([*blocks, advice(whole)])


def _q_column(view: View) -> str | None:
    """The best q-values that have any number, for one test of one cohort."""
    return next((name for name in _Q_COLUMNS if view.has(name) and np.isfinite(view[name]).any()), None)


def _count(cohort: View, test: str) -> Row:
    view = cohort.cut(tests=test)
    column, row = _q_column(view), [view.cohorts[0], test, int((view["status"] == "ok").sum())]
    return [*row, int((view[column] <= _LEVEL).sum()), f"{column} ≤ {_LEVEL}"] if column else [*row, "", ""]


def _leading(view: View, number: int) -> list[Row]:
    """The well-supported hits with the largest effects, and after them the features with the smallest p-values."""
    if not (column := _q_column(view)):
        return []
    log10_column = "log10_p_deep" if column == "q_deep" else "log10_p"
    explained, n_support, log10_p, error, q, direction, lead = (
        view[name].ravel() if view.has(name) else np.full(len(view.features), np.nan)
        for name in ("explained", "n_support", log10_column, f"{log10_column}_se", column, "direction", "lead")
    )
    is_hit = (q <= _LEVEL) & ~(n_support < FEWEST_PATIENTS)
    order = np.lexsort((log10_p, np.where(is_hit, -np.nan_to_num(explained), 0), ~is_hit))
    return [
        [
            view.cohorts[0],
            view.feature_names[row],
            view.features["arm"].iloc[row],
            round(float(explained[row]), 2),
            float(n_support[row]) if np.isnan(n_support[row]) else int(n_support[row]),
            ("≤" if np.isinf(error[row]) else "") + p_text(log10_p[row]),
            round(float(direction[row]), 2),
            lead[row],
        ]
        for row in order[:number]
        if np.isfinite(log10_p[row])
    ]


def p_text(log10_p: float) -> str:
    """A p-value from its logarithm, however small.

    >>> p_text(-1.30103), p_text(-400.5), p_text(-7.0001)
    ('0.05', '3.2e-401', '1.0e-7')
    """
    if log10_p >= -3:
        return f"{10**log10_p:.2g}"
    mantissa, _, carry = f"{10 ** (log10_p % 1):.1e}".partition("e")
    return f"{mantissa}e{math.floor(log10_p) + int(carry)}"
