"""The upper tail of a weighted sum of χ² variables, with a bounded relative error.

With the cumulant function K(t) = −½ Σ dᵢ log(1 − 2tcᵢ), the tail is the integral of exp(K(t)) / (2πi t) along a
contour that crosses the real axis between 0 and the first pole. A hyperbola through the saddle point makes the
integrand fall so fast that the trapezoid rule needs a few dozen nodes.
"""

import math

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.compiler import kernel

# Contours to try, as (lean, step). The first leans away from the deepest pole, and nearly always serves.
CONTOURS = np.array([(0.5, 0.125), (-0.5, 0.125), (0.25, 0.03), (-0.25, 0.03), (0.0, 0.002)])
AGREEMENT = 1e-4  # Halving the step squares the error, so this much between two steps leaves about 1e-9.
NEGLIGIBLE = 1e-11
_EPSILON = 2.0**-52


@kernel()
def _saddle(c: Floats, many: float, count: float) -> tuple[float, float]:
    """Where K(t) − log t is least, and the width of that valley. The largest weight is 1, so the pole is at ½."""
    low, high, t = 0.0, 0.5, 0.25
    for _ in range(200):
        a = many / (1 - 2 * t * many)
        slope, curvature = count * a - 1 / t, 2 * count * a * a + 1 / (t * t)
        for weight in c:
            a = weight / (1 - 2 * t * weight)
            slope += a
            curvature += 2 * a * a
        if slope * slope < 1e-4 * curvature:  # The integral is the same through any point near the saddle.
            break
        if slope > 0:
            high = t
        else:
            low = t
        t -= slope / curvature
        if not low < t < high:
            t = (low + high) / 2
    return t, 1 / math.sqrt(curvature)


@kernel()
def log_product(a: Floats, x: float, y: float) -> tuple[float, float]:
    """Σ log(1 − aᵢ (x + iy)), with one logarithm. The product's turns around zero are counted to keep its phase."""
    real, imaginary, turns, log_size = 1.0, 0.0, 0, 0.0
    for weight in a:
        u, v = 1 - weight * x, -weight * y
        above = imaginary >= 0
        real, imaginary = real * u - imaginary * v, real * v + imaginary * u
        turns += int((v > 0) & above & (imaginary < 0)) - int((v < 0) & (not above) & (imaginary >= 0))
        size = abs(real) + abs(imaginary)
        if not 1e-60 < size < 1e60:
            real, imaginary, log_size = real / size, imaginary / size, log_size + math.log(size)
    log_size += math.log(real * real + imaginary * imaginary) / 2
    return log_size, math.atan2(imaginary + 0.0, real) + 2 * math.pi * turns


@kernel()
def _integrate(
    a: Floats, many: float, count: float, t: float, width: float, lean: float, step: float
) -> tuple[float, float]:
    """The integral along t + width (lean (cosh v − 1) + i sinh v), and how far a rule with twice the step is off."""
    total = alternating = 0.5 / t
    growth, power, parity = math.exp(step), 1.0, 1.0
    while power < 1e30:
        power, parity = power * growth, -parity
        cosh, sinh = (power + 1 / power) / 2, (power - 1 / power) / 2
        x, y = lean * width * (cosh - 1), width * sinh
        log_size, phase = log_product(a, x, y)
        u, v = 1 - many * x, -many * y
        size = math.exp(-log_size / 2 - count * math.log(u * u + v * v) / 4)
        if size > 10:  # The contour climbs towards a pole.
            return 0.0, math.inf
        phase = -(phase + count * math.atan2(v, u)) / 2
        # The contour's direction, over the point on it.
        ratio = complex(lean * sinh, cosh) * complex(t + x, -y) * (1 / ((t + x) ** 2 + y * y))
        term = size * (math.cos(phase) * ratio.imag + math.sin(phase) * ratio.real)
        total, alternating = total + term, alternating + parity * term
        if size * (abs(ratio.real) + abs(ratio.imag)) < NEGLIGIBLE * abs(total):
            break
    return total * width * step / math.pi, abs(alternating) * width * step / math.pi


@kernel()
def log_tail(weights: Floats, many: float, count: float) -> float:
    """log P(Σ weightsᵢ χ²₁ + many χ²(count) > 0)."""
    mean = many * count
    for weight in weights:
        mean += weight
    # Where zero lies below the mean, integrate the other tail along the mirrored contour, away from the deep pole.
    sign = -1.0 if mean > 0 else 1.0
    largest = sign * many if count > 0 else 0.0
    for weight in weights:
        largest = max(largest, sign * weight)
    if not largest > 0:
        return 0.0 if mean >= 0 else -math.inf
    a = np.empty(len(weights))
    for i in range(len(a)):
        a[i] = sign * weights[i] / largest
    many = sign * many / largest if count > 0 else 0.0

    t, width = _saddle(a, many, count)
    log_peak = -count * math.log1p(-2 * t * many) / 2
    for i in range(len(a)):
        log_peak -= math.log(1 - 2 * t * a[i]) / 2
        a[i] = 2 * a[i] / (1 - 2 * t * a[i])
    many = 2 * many / (1 - 2 * t * many)

    integral = math.nan
    for attempt in range(len(CONTOURS)):
        integral, error = _integrate(a, many, count, t, width, sign * CONTOURS[attempt, 0], CONTOURS[attempt, 1])
        if error < AGREEMENT * integral:
            break
    log_p = min(log_peak + math.log(integral), 0.0)
    return log_p if sign > 0 else math.log1p(-math.exp(log_p))


@kernel()
def log_ratio_tails(eigenvalues: Floats, q: Floats, df: Integers) -> Floats:
    """For each feature, log P(Q > q) for the ratio Q = rᵗKr / rᵗr. Rows hold K's eigenvalues, largest first."""
    log_p = np.empty(len(q))
    weights = np.empty(eigenvalues.shape[1])
    for feature in range(len(q)):
        top = eigenvalues[feature, 0]
        rank = 0
        while rank < min(df[feature], len(weights)) and eigenvalues[feature, rank] > 0:
            weights[rank] = eigenvalues[feature, rank] - q[feature]
            rank += 1
        # A perfect fit is as far out as double precision can tell, and its logarithm stays finite.
        weights[0] = max(weights[0], _EPSILON * top)
        log_p[feature] = log_tail(weights[:rank], -q[feature], float(df[feature] - rank))
    return log_p
