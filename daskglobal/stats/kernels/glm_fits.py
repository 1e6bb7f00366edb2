"""Logistic, Poisson and negative binomial regression by Newton's method. `families/` states the models.

A design comes as orthonormal rows that span the intercept. η is the linear predictor, and φ the dispersion of counts.
"""

import math

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.kernels.compiler import REORDER_SUMS, kernel
from daskglobal.stats.kernels.dispersion import likeliest_dispersion
from daskglobal.stats.kernels.residuals import dot

# The rows of a fit, each by sample. The curvature is the observed information, and the weight the expected one.
ETA, MEAN, RESIDUAL, WEIGHT, _CURVATURE, _CHANGE = range(6)
FIT_ROWS = 6

ITERATIONS, HALVINGS = 40, 30
SINGULAR = 1e-11  # An information matrix is singular if its least eigenvalue is below this share of its largest.
_LAST_STEP = 1e-6  # A step that moves no η further leaves an error of its square.
_SAFE_STEP = 1.5  # In these models |ℓ‴| ≤ |ℓ″|, so a Newton step that moves no η further raises the likelihood.
_MOST_ROUNDS = 100


@kernel()
def _update(y: Floats, logistic: bool, phi: float, fit: Floats) -> None:
    """Bring the means, the score residuals, the weights and the curvatures in line with η."""
    for i in range(len(y)):
        fit[MEAN, i] = math.exp(min(fit[ETA, i], 600.0))
    if logistic:
        for i in range(len(y)):
            other = 1 / (1 + fit[MEAN, i])
            mean = fit[MEAN, i] * other
            fit[MEAN, i], fit[RESIDUAL, i] = mean, y[i] * other - (1 - y[i]) * mean
            fit[WEIGHT, i] = fit[_CURVATURE, i] = mean * other
    else:
        for i in range(len(y)):
            mean = fit[MEAN, i]
            damping = 1 / (1 + phi * mean)
            fit[RESIDUAL, i], fit[WEIGHT, i] = (y[i] - mean) * damping, mean * damping
            fit[_CURVATURE, i] = mean * damping * (1 + phi * y[i]) * damping


@kernel()
def _log_likelihood(y: Floats, logistic: bool, phi: float, fit: Floats, length: float) -> float:
    """After a step of this length, and without the terms that are free of η."""
    total = 0.0
    for i in range(len(y)):
        eta = fit[ETA, i] + length * fit[_CHANGE, i]
        if logistic:
            total += y[i] * eta - max(eta, 0.0) - math.log1p(math.exp(-abs(eta)))
        elif phi > 0:
            total += y[i] * eta - (y[i] + 1 / phi) * math.log1p(phi * math.exp(eta))
        else:
            total += y[i] * eta - math.exp(eta)
    return total


@kernel(fastmath=REORDER_SUMS)
def _invert_information(basis: Floats, weights: Floats, inverse: Floats) -> float:
    """Invert CᵗWC by sweeping. Returns roughly its least eigenvalue over its largest, or over 1 if that is more."""
    size, trace = len(basis), 0.0
    for a in range(size):
        for b in range(a + 1):
            total = 0.0
            for i in range(len(weights)):
                total += basis[a, i] * basis[b, i] * weights[i]
            inverse[a, b] = inverse[b, a] = total
        trace += inverse[a, a] / size
    for a in range(size):
        pivot, inverse[a, a] = inverse[a, a], 1.0
        if not pivot > 0:
            return 0.0
        for b in range(size):
            inverse[a, b] /= pivot
        for other in range(size):
            if other != a:
                factor, inverse[other, a] = inverse[other, a], 0.0
                for b in range(size):
                    inverse[other, b] -= factor * inverse[a, b]
    inverse_trace = 0.0
    for a in range(size):
        inverse_trace += inverse[a, a]
    return 1 / (inverse_trace * max(trace, 1.0))


@kernel()
def _combine(coefficients: Floats, basis: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = 0.0
    for a in range(len(basis)):
        coefficient = coefficients[a]
        for i in range(len(out)):
            out[i] += coefficient * basis[a, i]


@kernel()
def _maximise(y: Floats, basis: Floats, logistic: bool, phi: float, fit: Floats) -> bool:
    """Newton's method with step halving, from the fit's η. Returns whether it converged.

    Under separation the likelihood levels off while the steps stay long, so it is the step that must become small.
    """
    size = len(basis)
    inverse, vectors = np.empty((size, size)), np.empty((2, size))
    gradient, step = vectors[0], vectors[1]
    _update(y, logistic, phi, fit)
    for _ in range(ITERATIONS):
        regularity = _invert_information(basis, fit[_CURVATURE], inverse)
        if not regularity > 0:
            return False
        for a in range(size):
            gradient[a] = dot(basis[a], fit[RESIDUAL])
        for a in range(size):
            step[a] = dot(inverse[a], gradient)
        _combine(step, basis, fit[_CHANGE])
        longest, length = 0.0, 1.0
        for i in range(len(y)):
            longest = max(longest, abs(fit[_CHANGE, i]))
        if longest > _SAFE_STEP:
            before = _log_likelihood(y, logistic, phi, fit, 0.0)
            while not _log_likelihood(y, logistic, phi, fit, length) >= before - 1e-10 * (1 + abs(before)):
                length /= 2
                if length < 0.5**HALVINGS:
                    return False
        for i in range(len(y)):
            fit[ETA, i] += length * fit[_CHANGE, i]
        _update(y, logistic, phi, fit)
        if longest < _LAST_STEP:
            return regularity > SINGULAR  # Separation can also end with weights that round to zero.
    return False


@kernel()
def fit_glm(y: Floats, basis: Floats, offset: Floats, logistic: bool, dispersion: float, fit: Floats) -> float:
    """Fill in the `fit`, and return φ, or NaN if there is no fit. A `dispersion` of NaN asks for an estimate."""
    total = exposure = 0.0
    for i in range(len(y)):
        total += y[i]
        exposure += 1 - y[i] if logistic else math.exp(offset[i]) if offset[i] else 1.0
    if not (total > 0 and exposure > 0):
        return math.nan
    intercept = math.log(total / exposure)
    for i in range(len(y)):
        fit[ETA, i] = intercept + offset[i]
    if not math.isnan(dispersion):
        return dispersion if _maximise(y, basis, logistic, dispersion, fit) else math.nan

    # The means and the dispersion are orthogonal parameters, so fitting them in turn settles quickly.
    phi = math.nan
    _update(y, logistic, 0.0, fit)
    for _ in range(_MOST_ROUNDS):
        before, phi = phi, likeliest_dispersion(y, fit[MEAN], phi)
        if math.isnan(phi) or not _maximise(y, basis, logistic, phi, fit):
            break
        if abs(phi - before) <= 1e-7 * phi + 1e-9:
            return phi
    return math.nan


@kernel()
def _last_coefficient_se(basis: Floats, fit: Floats) -> float:
    """The larger of the usual standard error and HC3's."""
    size, n = basis.shape
    inverse, vectors = np.empty((size, size)), np.zeros((2, n))
    influence, leverage = vectors[0], vectors[1]
    _invert_information(basis, fit[WEIGHT], inverse)
    for a in range(size):
        _combine(inverse[a], basis, influence)
        for i in range(n):
            leverage[i] += fit[WEIGHT, i] * influence[i] * basis[a, i]
    robust = 0.0
    for i in range(n):
        # A sample that is fitted exactly says nothing of its own variance, so it gets the model's.
        left = 1 - leverage[i]
        robust += influence[i] ** 2 * ((fit[RESIDUAL, i] / left) ** 2 if left > 1e-9 else fit[WEIGHT, i])
    return math.sqrt(max(inverse[size - 1, size - 1], robust))


@kernel()
def glm_slopes(
    y: Floats, covariates: Floats, basis: Floats, offset: Floats, logistic: bool, dispersion: Floats
) -> Floats:
    """Each feature's coefficient of its covariate and the standard error, by (2, feature). NaN where there is no fit.

    `y` and `covariates` are by (feature, sample). Each covariate has length 1 and is at right angles to the design.
    """
    size, n = basis.shape
    out, wider, fit = np.empty((2, len(y))), np.empty((size + 1, n)), np.empty((FIT_ROWS, n))
    for a in range(size):
        for i in range(n):
            wider[a, i] = basis[a, i]
    for feature in range(len(y)):
        covariate = covariates[feature]
        for i in range(n):
            wider[size, i] = covariate[i]
        if math.isnan(fit_glm(y[feature], wider, offset, logistic, dispersion[feature], fit)):
            out[0, feature] = out[1, feature] = math.nan
        else:
            out[0, feature] = dot(covariate, fit[ETA]) - dot(covariate, offset)
            out[1, feature] = _last_coefficient_se(wider, fit)
    return out
