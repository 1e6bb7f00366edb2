"""The maximum-likelihood dispersion φ of negative binomial counts with known means.

With the size s = 1/φ and u = (y − μ) / (s + μ), a count's log-likelihood has this derivative in s:

    ψ(y + s) − ψ(s) − log(1 + μ/s) − u  =  log(1 + u) − u + R(y + s) − R(s),    where R(x) = ψ(x) − log x.

The second form keeps its digits when φ is small.
"""

import math

from daskglobal.arraytypes import Floats
from daskglobal.stats.kernels.compiler import kernel

# Below the first, counts are Poisson as far as double precision can tell.
_LOG_LOWEST, _LOG_HIGHEST = math.log(1e-6), math.log(1e5)
_SERIES_FROM = 12.0
_LAST_STEP = 1e-6  # A Newton step in log φ that is shorter leaves an error of its square.
_LONGEST_STEP = 3.0


@kernel()
def _digamma_less_log(x: float) -> tuple[float, float]:
    """R(x) and its derivative: the recurrence ψ(x) = ψ(x + 1) − 1/x, and then the asymptotic series."""
    value = slope = 0.0
    start = x
    while x < _SERIES_FROM:
        inverse = 1 / x
        value -= inverse
        slope += inverse * inverse
        x += 1
    inverse = 1 / x
    if x > start:
        value += math.log(x / start)
        slope += inverse - 1 / start
    v = inverse * inverse
    value -= inverse / 2 + v * (1 / 12 - v * (1 / 120 - v * (1 / 252 - v * (1 / 240 - v * (1 / 132)))))
    slope += v / 2 + v * inverse * (1 / 6 - v * (1 / 30 - v * (1 / 42 - v * (1 / 30 - v * (5 / 66)))))
    return value, slope


@kernel()
def _derivatives(y: Floats, mean: Floats, log_phi: float) -> tuple[float, float]:
    """The log-likelihood's first and second derivative in log φ."""
    size = math.exp(-log_phi)
    at_size, slope_at_size = _digamma_less_log(size)
    first = second = 0.0
    for i in range(len(y)):
        inverse = 1 / (size + mean[i])
        u = (y[i] - mean[i]) * inverse
        first += (math.log1p(u) if abs(u) < 0.01 else math.log((y[i] + size) * inverse)) - u
        second += u * u / (y[i] + size)
        if y[i]:
            value, slope = _digamma_less_log(y[i] + size)
            first += value - at_size
            second += slope - slope_at_size
    return -size * first, size * (first + size * second)


@kernel()
def likeliest_dispersion(y: Floats, mean: Floats, guess: float) -> float:
    """φ, which is 0 for counts that vary no more than Poisson's, and NaN if the likelihood rises without end."""
    low, high = _LOG_LOWEST, _LOG_HIGHEST
    if _derivatives(y, mean, low)[0] <= 0:
        return 0.0
    log_phi = math.log(guess) if guess > 0 else -1.0
    for _ in range(200):  # Newton's method, within a bracket that shrinks.
        first, second = _derivatives(y, mean, log_phi)
        if first > 0:
            low = log_phi
        else:
            high = log_phi
        step = -first / second if abs(first) < -_LONGEST_STEP * second else math.copysign(_LONGEST_STEP, first)
        if abs(step) < _LAST_STEP:
            return math.exp(log_phi + step)
        if high - low < 1e-10:
            break
        log_phi = log_phi + step if low < log_phi + step < high else (low + high) / 2
    return math.exp(log_phi) if high < _LOG_HIGHEST else math.nan
