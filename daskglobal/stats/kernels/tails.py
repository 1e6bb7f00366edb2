"""The upper tail of a weighted sum of χ² variables, with a bounded relative error.

With the cumulant function K(t) = −½ Σ dᵢ log(1 − 2tcᵢ), the tail is the integral of exp(K(t)) / (2πi t) along a
contour that crosses the real axis between 0 and the first pole. A hyperbola through the saddle point makes the
integrand fall so fast that the trapezoid rule needs a few dozen nodes.
"""

import math

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.compiler import NO_ALLOCATION, kernel
from daskglobal.stats.kernels.doubles import WIDTH, Doubles, element, load, spread, where

# Contours to try, as (lean, step). The first leans away from the deepest pole, and nearly always serves.
CONTOURS = np.array([(0.5, 0.125), (-0.5, 0.125), (0.25, 0.03), (-0.25, 0.03), (0.0, 0.002)])
AGREEMENT = 1e-4  # Halving the step squares the error, so this much between two steps leaves about 1e-9.
NEGLIGIBLE = 1e-11
_EPSILON = 2.0**-52
_GROWTH = np.exp(CONTOURS[:, 1:] * np.arange(1, WIDTH + 1))  # (contour, node): eᵛ at its first nodes.


@kernel(**NO_ALLOCATION)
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


@kernel(**NO_ALLOCATION)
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


@kernel(**NO_ALLOCATION)
def _transform(a: Floats, many: float, count: int, x: float, y: float) -> tuple[float, float]:
    """The real and imaginary parts of Π (1 − aᵢw)^−½ × (1 − many w)^(−count / 2), at w = x + iy."""
    log_size, phase = log_product(a, x, y)
    u, v = 1 - many * x, -many * y
    size = math.exp(-log_size / 2 - count * math.log(u * u + v * v) / 4)
    phase = -(phase + count * math.atan2(v, u)) / 2
    return size * math.cos(phase), size * math.sin(phase)


@kernel(**NO_ALLOCATION)
def _transforms(a: Floats, many: float, count: int, x: Doubles, y: Doubles) -> tuple[Doubles, Doubles]:
    """The same at many points with y > 0, by products and one root. It is NaN where the product is out of range."""
    real, imaginary, above, sign = spread(1), spread(0), spread(1), spread(1)
    for i in range(len(a) + count % 2):
        weight = a[i] if i < len(a) else many
        u, v, was_above = 1 - weight * x, -weight * y, above
        real, imaginary = real * u - imaginary * v, real * v + imaginary * u
        above = imaginary >= 0
        sign = where((above - was_above) * weight > 0, -sign, sign)  # Across the negative axis, the root changes sign.
    size = math.sqrt(real * real + imaginary * imaginary)
    larger = math.sqrt((size + abs(real)) / 2)  # The two parts of the root.
    smaller = abs(imaginary) / (2 * larger)
    scale = where((size > 1e-140) * (size < 1e140), sign / size, math.nan)
    real, imaginary = where(real > 0, larger, smaller) * scale, where(real > 0, smaller, larger) * scale
    imaginary = where(above, -imaginary, imaginary)

    u, v = 1 - many * x, many * y
    scale = 1 / (u * u + v * v)
    u, v, exponent = u * scale, v * scale, count // 2
    while exponent:  # The power of 1 / (1 − many w), by repeated squaring.
        if exponent % 2:
            real, imaginary = real * u - imaginary * v, real * v + imaginary * u
        u, v, exponent = u * u - v * v, 2 * u * v, exponent // 2
    return real, imaginary


@kernel(**NO_ALLOCATION)
def _integrate(
    a: Floats, many: float, count: int, t: float, width: float, contour: int, sign: float
) -> tuple[float, float]:
    """The integral along t + width (lean (cosh v − 1) + i sinh v), and how far a rule with twice the step is off."""
    lean, step = sign * CONTOURS[contour, 0], CONTOURS[contour, 1]
    total = alternating = 0.5 / t
    power, parity, settled = load(_GROWTH, contour), 1.0, False
    while not settled and element(power, 0) < 1e30:
        cosh, sinh = (power + 1 / power) / 2, (power - 1 / power) / 2
        x, y = lean * width * (cosh - 1), width * sinh
        reals, imaginaries = _transforms(a, many, count, x, y)
        # The contour's direction, over the point on it.
        scale = 1 / ((t + x) * (t + x) + y * y)
        along, across = (lean * sinh * (t + x) + cosh * y) * scale, (cosh * (t + x) - lean * sinh * y) * scale
        for at in range(WIDTH):
            real, imaginary = element(reals, at), element(imaginaries, at)
            if not abs(real + imaginary) < math.inf:
                real, imaginary = _transform(a, many, count, element(x, at), element(y, at))
            size = math.sqrt(real * real + imaginary * imaginary)
            if size > 10:  # The contour climbs towards a pole.
                return 0.0, math.inf
            term, parity = real * element(across, at) + imaginary * element(along, at), -parity
            total, alternating = total + term, alternating + parity * term
            settled = size * element(abs(along) + abs(across), at) < NEGLIGIBLE * abs(total)
            if settled:
                break
        power = power * _GROWTH[contour, WIDTH - 1]
    return total * width * step / math.pi, abs(alternating) * width * step / math.pi


@kernel()
def log_tail(weights: Floats, many: float, count: float) -> float:
    """log P(Σ weightsᵢ χ²₁ + many χ²(count) > 0). The count is a whole number."""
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
    for contour in range(len(CONTOURS)):
        integral, error = _integrate(a, many, int(count), t, width, contour, sign)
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
