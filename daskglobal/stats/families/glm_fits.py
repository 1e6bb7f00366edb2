"""Null fits of generalised linear models. Each gives score residuals (sample, d) and weights (sample, d, d).

d is 1, or one less than the number of classes. The design comes as orthonormal rows.
"""

import math

import numpy as np
from scipy.linalg import helmert
from scipy.optimize import brentq
from scipy.special import digamma, log_softmax

from daskglobal.arraytypes import Floats
from daskglobal.stats.families.null_model import NoFitError, maximise
from daskglobal.stats.outcomes import Status

_DISPERSIONS = (1e-6, 1e5)  # Below the first, counts are Poisson as far as double precision can tell.


def fit_classes(classes: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """Logistic and multinomial regression, on orthonormal contrasts of the classes."""
    indicators = (classes[:, None] == np.unique(classes)).astype(float)
    contrasts = -helmert(indicators.shape[1]).T
    d = contrasts.shape[1]

    def moments(coefficients: Floats) -> tuple[float, Floats, Floats]:
        log_shares = log_softmax(basis.T @ coefficients.reshape(-1, d) @ contrasts.T, axis=1)
        shares = np.exp(log_shares)
        centred = contrasts - (shares @ contrasts)[:, None]
        weights = (centred * shares[..., None]).transpose(0, 2, 1) @ centred
        return float(np.vdot(indicators, log_shares)), (indicators - shares) @ contrasts, weights

    def objective(coefficients: Floats) -> tuple[float, Floats, Floats]:
        value, residuals, weights = moments(coefficients)
        information = np.einsum("ji,ki,iab->jakb", basis, basis, weights, optimize=True)
        return value, (basis @ residuals).ravel(), information.reshape(len(coefficients), -1)

    return moments(maximise(objective, np.zeros(len(basis) * d)))[1:]


def fit_counts(y: Floats, basis: Floats, offset: Floats | None, dispersion: float | None) -> tuple[Floats, float]:
    """The means and the dispersion φ of a negative binomial, with variance μ + φμ².

    φ = 0 is the Poisson model, and None asks for φ's maximum-likelihood estimate.
    """
    offset = np.zeros(len(y)) if offset is None else offset - offset.mean()
    coefficients = basis.sum(1) * math.log(y.sum() / np.exp(offset).sum())
    phi = dispersion

    def objective(coefficients: Floats) -> tuple[float, Floats, Floats]:
        eta = coefficients @ basis + offset
        mu = np.exp(eta)
        assert phi is not None
        value = y @ eta - ((y + 1 / phi) @ np.log1p(phi * mu) if phi else mu.sum())
        curvature = mu * (1 + phi * y) / (1 + phi * mu) ** 2
        return value, basis @ ((y - mu) / (1 + phi * mu)), (basis * curvature) @ basis.T

    # The means and the dispersion are orthogonal parameters, so fitting them in turn settles quickly.
    for _ in range(100):
        before = phi
        if dispersion is None:
            phi = _likeliest_dispersion(y, np.exp(coefficients @ basis + offset))
        assert phi is not None
        coefficients = maximise(objective, coefficients)
        if before is not None and abs(phi - before) <= 1e-7 * phi + 1e-9:
            return np.exp(coefficients @ basis + offset), phi
    raise NoFitError(Status.not_converged)


def last_coefficient_se(basis: Floats, residuals: Floats, weights: Floats) -> float:
    """The larger of the usual standard error and HC3's, from a fit's score residuals and working weights."""
    influence = np.linalg.solve((basis * weights) @ basis.T, basis)
    left = 1 - weights * (influence * basis).sum(0)
    variances = np.where(left > 1e-9, (residuals / np.maximum(left, 1e-9)) ** 2, weights)
    return math.sqrt(max(influence[-1] ** 2 @ weights, influence[-1] ** 2 @ variances))


def _likeliest_dispersion(y: Floats, mu: Floats) -> float:
    def slope(log_phi: float) -> float:
        size = math.exp(-log_phi)
        return -size * float((digamma(y + size) - digamma(size) - np.log1p(mu / size) + (mu - y) / (size + mu)).sum())

    low, high = map(math.log, _DISPERSIONS)
    if slope(low) <= 0:
        return 0.0
    if not slope(high) < 0:
        raise NoFitError(Status.not_converged)
    return math.exp(brentq(slope, low, high, xtol=1e-9))
