"""Units on the axes, and numbers as a figure writes them."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.special import expit, logit

from daskglobal.findings.explanation.api import Explanation
from daskglobal.findings.layer_kinds import ABSOLUTE, BETAS, LOGITS, kind_of
from daskglobal.plots.style import plain

_UNITS = {
    LOGITS: "β",
    BETAS: "β",
    "log ratios": "log₂ ratio",
    ABSOLUTE: "copies",
    "discrete calls": "call",
    "log2(1 + x)": "log₂[1 + x]",
    "log2(1 + counts per million)": "log₂[1 + CPM]",
    "unlogged abundances": "abundance",
    "continuous values": "",
    "whole numbers": "",
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
BETA_LIMITS = (-0.03, 1.03)
# Ingest keeps beta values within 0.001 of the ends. The outer two points extend the scale, to leave a margin there.
_LOGIT_GRID = np.concatenate([[-8], logit(np.linspace(0.001, 0.999, 999)), [8]])
_BETA_GRID = np.concatenate([BETA_LIMITS[:1], expit(_LOGIT_GRID[1:-1]), BETA_LIMITS[1:]])


def is_methylation(explanation: Explanation, name: str) -> bool:
    """Whether a set is stored as beta values, or as their logits."""
    return explanation.scales.get(name) in (LOGITS, BETAS)


def is_copy_number(explanation: Explanation, name: str) -> bool:
    return kind_of(name, explanation.scales.get(name)) == "copy number"


def displayed(explanation: Explanation, name: str, stored: Any) -> Any:
    """A set's stored values as figures show them, which for logits is as beta values."""
    return expit(stored) if explanation.scales.get(name) == LOGITS else stored


def stored_beta(explanation: Explanation, name: str, beta: float) -> float:
    """A beta value on the scale on which a methylation set is stored."""
    return float(logit(beta)) if explanation.scales.get(name) == LOGITS else beta


def unit(scale: str | None) -> str:
    """The unit in which figures show a layer of this scale, or nothing if it has none."""
    return _UNITS.get(scale or "", plain(scale or ""))


def stored_unit(scale: str | None) -> str:
    """The unit of the values that were tested."""
    return "logit β" if scale == LOGITS else unit(scale)


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def show_as_beta(ax: Axes, explanation: Explanation, name: str) -> None:
    """Space and label the x axis in beta values if the set is methylation. Its coordinates stay the stored values."""
    if explanation.scales.get(name) == LOGITS:
        ax.set_xscale("function", functions=(_logit_to_beta, _beta_to_logit))
        ticks = np.linspace(0, 1, 6)
        ax.set_xticks(logit(ticks.clip(0.001, 0.999)), [f"{tick:.1f}" for tick in ticks])
        ax.set_xlim(_LOGIT_GRID[0], _LOGIT_GRID[-1])
    elif is_methylation(explanation, name):
        ax.set_xlim(BETA_LIMITS)


def _logit_to_beta(values: Any) -> Any:
    return np.interp(values, _LOGIT_GRID, _BETA_GRID)


def _beta_to_logit(values: Any) -> Any:
    return np.interp(values, _BETA_GRID, _LOGIT_GRID)


def p_text(log10_p: float) -> str:
    """A p-value from its logarithm, since the smallest are beyond floating point.

    >>> p_text(-0.284), p_text(-15.22), p_text(-400.001), p_text(-math.inf)
    ('0.52', '6×10⁻¹⁶', '1×10⁻⁴⁰⁰', '<10⁻³⁰⁰')
    """
    if log10_p >= -3:
        return f"{10**log10_p:.2g}"
    if log10_p == -math.inf:
        return "<10⁻³⁰⁰"
    exponent = math.floor(log10_p - math.log10(0.95))
    return f"{10 ** (log10_p - exponent):.0f}×10{str(exponent).translate(_SUPERSCRIPTS)}"


def estimate_text(value: float, low: float, high: float) -> str:
    """An estimate and its interval, to the second digit of the interval's half width, but not to one digit alone.

    >>> estimate_text(2.369, 2.121, 2.617), estimate_text(-0.9, -13.2, 11.4)
    ('2.37 (2.12 to 2.62)', '−0.9 (−13.2 to 11.4)')
    """
    known = math.isfinite(high - low) and high > low
    decimals = min(max(1 - math.floor(math.log10((high - low) / 2)), 0), 8) if known else 2
    decimals = max(decimals, int(abs(value) < 10))
    centre, start, end = (f"{round(number, decimals) + 0.0:.{decimals}f}" for number in (value, low, high))
    return (f"{centre} ({start} to {end})" if known else centre).replace("-", "−")
