"""The lines that end a scan: how many features each test selects, and the top ones."""

import math

import numpy as np
import xarray as xr

from daskglobal.findings.info.text import aligned

_LEVEL = 0.05
_TOP = 10


def overview(result: xr.Dataset) -> str:
    tests = result["test"].values.tolist()
    main = "joint" if "joint" in tests else tests[0]
    labels = result["feature"].values
    if "symbol" in result.coords:
        labels = np.where(result["symbol"].values == "", labels, result["symbol"].values)
    counts: list[list[object]] = [["cohort", "test", "tested", "selected", "by"]]
    top: list[list[object]] = [["cohort", "feature", "arm", "p", "p_perm", "direction", "lead"]]
    for cohort in result["cohort"].values:
        one = result[["status", "q", "q_perm", "log10_p", "p_perm", "direction", "lead"]].sel(cohort=cohort)
        values = {name: array.values for name, array in one.compute(scheduler="synchronous").items()}
        for at, test in enumerate(tests):
            by = next((name for name in ("q_perm", "q") if np.isfinite(values[name][:, at]).any()), "")
            selected = int((values[by][:, at] <= _LEVEL).sum()) if by else ""
            counts.append(
                [cohort, test, int((values["status"][:, at] == "ok").sum()), selected, by and f"{by} ≤ {_LEVEL}"]
            )
        log10_p, p_perm, direction, lead = (
            values[n][:, tests.index(main)] for n in ("log10_p", "p_perm", "direction", "lead")
        )
        for row in np.argsort(log10_p, kind="stable")[: math.ceil(_TOP / result.sizes["cohort"])]:
            if np.isfinite(log10_p[row]):
                numbers = [p_text(log10_p[row]), float(p_perm[row]), round(float(direction[row]), 2)]
                top.append([cohort, labels[row], result["arm"].values[row], *numbers, lead[row]])
    return aligned(counts) + (f"\n\nTop features by {main}:\n{aligned(top)}" if top[1:] else "")


def p_text(log10_p: float) -> str:
    """A p-value from its logarithm, however small.

    >>> p_text(-1.30103), p_text(-400.5), p_text(-7.0001)
    ('0.05', '3.2e-401', '1.0e-7')
    """
    if log10_p >= -3:
        return f"{10**log10_p:.2g}"
    mantissa, _, carry = f"{10 ** (log10_p % 1):.1e}".partition("e")
    return f"{mantissa}e{math.floor(log10_p) + int(carry)}"
