"""The global test in generalised linear models (Goeman, van Houwelingen and Finos 2011).

Let W hold the null fit's weights, e = W^(−½) r its Pearson residuals, and U an orthonormal basis of W^½ C. Let Z be
what U leaves of W^½ X. With A = ZZᵗ, the statistic is S = eᵗAe / eᵗΔe, where Δ keeps the entries of A that pair a
sample with itself. The code holds U and Z in rows, and never forms A.
"""

import math
from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.combinations.forms import FLAT
from daskglobal.stats.families.glm_tail import log_p_value
from daskglobal.stats.families.null_model import FitDesign, LinearInputs, NoFitError, StatisticParts, smaller_gram
from daskglobal.stats.kernels.glm_fits import FIT_ROWS, fit_glm
from daskglobal.stats.kernels.residuals import orthonormal
from daskglobal.stats.outcomes import Status


class Forms(NamedTuple):
    """The two quadratic forms of a set, in coordinates that make Δ diagonal. The last axis is the sample."""

    z: Floats
    u: Floats
    delta: Floats
    e: Floats


class Glm:
    """The null model of a response with one value for each sample. `multinomial.py` extends it to several."""

    def __init__(self, residuals: Floats, weights: Floats, design: FitDesign) -> None:
        """From the null fit's score residuals and weights, by sample."""
        self._design, self._df = design, len(residuals) - len(design.basis)
        self._root = np.sqrt(np.maximum(weights, 1e-300))
        self._e = residuals / self._root
        self._u = orthonormal(design.basis * (self._root / self._root.max()), np.ones(len(residuals), bool))

    def standardised(self, rows: Floats) -> tuple[float, float]:
        s, mean, sd = self._moments(self._forms(rows))
        return 100 * s / self._df, (s - mean) / sd if sd else 0.0

    def test(self, rows: Floats) -> tuple[float, float, float]:
        forms = self._forms(rows)
        s, mean, sd = self._moments(forms)
        if not sd:
            return 100 * s / self._df, 0.0, 0.0
        return 100 * s / self._df, (s - mean) / sd, log_p_value(forms.z, forms.u, s * forms.delta)

    def contributions(self, rows: Floats) -> StatisticParts:
        z, _, delta, e = self._forms(rows)
        scores, scale = z @ e, float(delta @ (e * e)) * self._df / 100
        return StatisticParts(scores**2 / scale, np.sign(scores), e * (scores @ z) / scale, scale)

    def linear_inputs(self) -> LinearInputs:
        """The Pearson residuals have one variance, so they can change places. W^½ C takes the confounders' part."""
        return LinearInputs(self._e, self._u, 0, np.zeros_like(self._design.strata))

    def linear_rows(self, rows: Floats) -> Floats:
        return self._z(rows)

    def _weighted(self, rows: Floats) -> Floats:
        """W^½ X, in rows."""
        return rows * self._root

    def _z(self, rows: Floats) -> Floats:
        weighted = self._weighted(rows)
        weighted -= weighted.dot(self._u.T).dot(self._u)
        return weighted

    def _forms(self, rows: Floats) -> Forms:
        z = self._z(rows)
        return Forms(z, self._u, np.einsum("ki,ki->i", z, z), self._e)

    @staticmethod
    def _moments(forms: Forms) -> tuple[float, float, float]:
        """S, with its null mean and standard deviation."""
        z, u, delta, e = forms
        scores, gram, across = z @ e, smaller_gram(z), u * delta
        inner = across @ u.T
        trace_a, trace_da = float(delta.sum()), float(delta @ delta)
        mean, sd = null_moments(
            trace_a=trace_a,
            trace_d=trace_a - float(np.vdot(across, u)),
            trace_aa=float(np.vdot(gram, gram)),
            trace_da=trace_da,
            trace_dd=trace_da - 2 * float(np.vdot(across, across)) + float(np.vdot(inner, inner)),
        )
        return float(scores @ scores / (delta @ (e * e))), mean, sd


def null_moments(
    *, trace_a: float, trace_d: float, trace_aa: float, trace_da: float, trace_dd: float
) -> tuple[float, float]:
    """The mean and standard deviation of S, from traces of A, of D = (I − UUᵗ) Δ (I − UUᵗ), and of their products."""
    ratio = trace_a / trace_d
    mean = ratio * (1 + 2 * (trace_dd / trace_d - trace_da / trace_a) / trace_d)
    trace_ee = trace_dd / trace_d**2 - 2 * trace_da / (trace_a * trace_d) + trace_aa / trace_a**2
    return mean, ratio * math.sqrt(2 * trace_ee) if trace_ee > FLAT**2 else 0.0


def fitted(y: Floats, design: FitDesign, *, logistic: bool, dispersion: float) -> tuple[Floats, float]:
    """The null fit, with the rows that `kernels/glm_fits.py` names, and its dispersion."""
    fit = np.empty((FIT_ROWS, len(y)))
    phi = fit_glm(y, design.basis, design.offset, logistic, dispersion, fit)
    if math.isnan(phi):
        raise NoFitError(Status.not_converged)
    return fit, phi
