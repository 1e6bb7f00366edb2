"""The p-value of the global test in a generalised linear model: P(eᵗMe > 0) for standard normal e.

M = ZᵗZ − (I − UᵗU) Δ (I − UᵗU), where Δ is diagonal, U has c orthonormal rows, and Z has k rows at right angles to
them. The tail is a contour integral, as in `kernels/tails.py`, and that needs M only through det(I − wM). With
B = I + wΔ,

    det(I − wM) = det B × det(UB⁻¹Uᵗ) × det(I − w (ZB⁻¹Zᵗ − ZB⁻¹Uᵗ (UB⁻¹Uᵗ)⁻¹ UB⁻¹Zᵗ)).

Those matrices have the order c and k, so the time is linear in the samples. Where the samples are few beside c + k,
M's eigenvalues are quicker.
"""

import cmath
import math

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.kernels.determinants import log_pivots
from daskglobal.stats.kernels.symmetric import scaled_eigenvalues
from daskglobal.stats.kernels.tails import AGREEMENT, CONTOURS, NEGLIGIBLE, log_product, log_tail

_FEW_SAMPLES, _SAMPLES_FOR_A_ROW = 128, 7  # Eigenvalues are quicker up to either.
_SADDLE_STEPS = 100


def log_p_value(z: Floats, u: Floats, delta: Floats) -> float:
    """The natural logarithm of the tail. `z` and `u` are by (row, sample), and `delta` is Δ's diagonal."""
    if len(delta) > max(_FEW_SAMPLES, _SAMPLES_FOR_A_ROW * (len(z) + len(u))):
        log_p = by_determinants(z, u, delta)
        if log_p is not None:
            return log_p
    return by_eigenvalues(z, u, delta)


def by_eigenvalues(z: Floats, u: Floats, delta: Floats) -> float:
    across = u * delta
    across -= (across.dot(u.T) / 2).dot(u)  # Now (I − UᵗU) Δ (I − UᵗU) = Δ − Uᵗ across − acrossᵗ U.
    m = np.concatenate([z, u, across]).T @ np.concatenate([z, across, u])
    m.ravel()[:: len(m) + 1] -= delta
    eigenvalues = np.sort(scaled_eigenvalues(m)) if len(m) <= _FEW_SAMPLES else np.linalg.eigvalsh(m)
    # A perfect fit is as far out as double precision can tell, and its logarithm stays finite.
    eigenvalues[-1] = max(eigenvalues[-1], 1e-16 * abs(eigenvalues[0]))
    return log_tail(eigenvalues, 0.0, 0.0)


def by_determinants(z: Floats, u: Floats, delta: Floats) -> float | None:
    """None if the integral cannot be settled, as when the statistic is at the very end of its range."""
    trace = float(np.vdot(z, z))
    mean = trace - float(delta @ (1 - (u * u).sum(0)))
    # Where zero lies below the mean, integrate the other tail along the mirrored contour.
    sign = -1.0 if mean > 0 else 1.0
    cumulants = _Cumulants(z / math.sqrt(trace), u, delta / trace, sign)
    if (saddle := cumulants.saddle()) is None:
        return None
    log_peak = cumulants(saddle[0]).real
    for lean, step in CONTOURS.tolist():
        integral, error = cumulants.integrate(*saddle, log_peak, sign * lean, step)
        if error < AGREEMENT * integral:
            log_p = min(log_peak + math.log(integral), 0.0)
            return log_p if sign > 0 else math.log1p(-math.exp(log_p))
    return None


class _Cumulants:
    """The cumulant function K(t) = −½ log det(I − 2t sign M), for tr ZᵗZ = 1."""

    def __init__(self, z: Floats, u: Floats, delta: Floats, sign: float) -> None:
        self._rows = np.ascontiguousarray(np.concatenate([u, z]))
        self._n_design, self._delta, self._sign = len(u), delta, sign

    def __call__(self, t: complex) -> complex:
        w = 2 * self._sign * complex(t)
        of_diagonal = log_product(self._delta, -w.real, -w.imag)
        of_pivots = log_pivots(self._rows, self._n_design, self._delta, w.real, w.imag)
        return -(complex(*of_diagonal) + complex(*of_pivots)) / 2

    def saddle(self) -> tuple[float, float] | None:
        """Where K(t) − log t is least before the first pole, and the width of that valley.

        A small imaginary step gives both derivatives. Past a pole the phase jumps, which makes the slope huge, so the
        pole need not be known.
        """
        low, high, t, width = 0.0, math.inf, 1.0, 1.0
        for _ in range(_SADDLE_STEPS):
            h = 1e-3 * min(width, t)
            beside = self(complex(t, h))
            slope, curvature = beside.imag / h - 1 / t, math.nan
            if beside.imag < 0.5:
                curvature = max(2 * (self(t).real - beside.real) / h**2, 0) + 1 / t**2
                width = curvature**-0.5
                if abs(slope) * width < 0.1:  # The integral is the same through any point near the saddle.
                    return t, width
            low, high = (low, t) if slope > 0 else (t, high)
            t -= slope / curvature
            if not low < t < high:
                t = min((low + high) / 2, 2 * low + 1)
        return None

    def integrate(self, t: float, width: float, log_peak: float, lean: float, step: float) -> tuple[float, float]:
        """The integral along t + width (lean (cosh v − 1) + i sinh v), and how far twice the step is off."""
        total = alternating = 0.5 / t
        for node in range(1, int(69 / step)):
            cosh, sinh = math.cosh(node * step), math.sinh(node * step)
            point = t + width * complex(lean * (cosh - 1), sinh)
            exponent = self(point) - log_peak
            if not exponent.real < math.log(10):  # The contour climbs towards a pole.
                return 0.0, math.inf
            term = cmath.exp(exponent) * complex(lean * sinh, cosh) / point
            total, alternating = total + term.imag, alternating + (-1) ** node * term.imag
            if abs(term) < NEGLIGIBLE * abs(total):
                break
        return total * width * step / math.pi, abs(alternating) * width * step / math.pi
