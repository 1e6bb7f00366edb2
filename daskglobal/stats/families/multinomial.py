"""A response of several classes, in multinomial regression on orthonormal contrasts of the classes.

With d + 1 classes, a sample has d entries. They are laid out sample by sample, and W and Δ have a d × d block for each.
"""

import numpy as np
from scipy.linalg import helmert
from scipy.special import log_softmax

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.families.glm import Forms, Glm, null_moments
from daskglobal.stats.families.newton import maximise
from daskglobal.stats.families.null_model import FitDesign, PairForm, StatisticParts, at_most_square, varying
from daskglobal.stats.problem import Responses


def fit_null(response: Responses, design: FitDesign) -> "Multinomial":
    classes, basis = varying(response.y[0]), design.basis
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

    return Multinomial(*moments(maximise(objective, np.zeros(len(basis) * d)))[1:], design)


def fit_slopes(responses: Responses, covariates: Floats, design: FitDesign) -> Floats:
    """Several classes have no single slope."""
    return np.full((2, len(covariates)), np.nan)


class Multinomial(Glm):
    def __init__(self, residuals: Floats, weights: Floats, design: FitDesign) -> None:
        """From the null fit's score residuals (sample, d) and weights (sample, d, d)."""
        self._design, self._df = design, len(residuals) - len(design.basis)
        self._residuals, self._weights = residuals, weights
        values, vectors = np.linalg.eigh(weights)
        roots = np.sqrt(np.maximum(values, 1e-16 * values.max(1, keepdims=True)))
        self._root = (vectors * roots[:, None]) @ vectors.transpose(0, 2, 1)
        self._e = np.linalg.solve(self._root, residuals[..., None]).ravel()
        self._u = np.ascontiguousarray(np.linalg.qr(self._weighted(design.basis).T)[0].T)

    def contributions(self, rows: Floats) -> StatisticParts:
        z, _, delta, e = self._forms(rows)
        scores, scale = rows @ self._residuals, float(delta @ (e * e)) * self._df / 100
        signs = np.sign(scores[:, 0]) if scores.shape[1] == 1 else np.full(len(rows), np.nan)
        samples = (e * (z @ e @ z)).reshape(self._residuals.shape).sum(1)
        return StatisticParts((scores**2).sum(1) / scale, signs, samples / scale, scale)

    def permuted(self, k: Floats, permutations: Integers) -> tuple[Floats, Floats]:
        """Without confounders all samples have the same weights, so no permutation changes the moments."""
        numerator = np.zeros(len(permutations))
        for residuals in self._residuals.T:
            moved = residuals[permutations]
            numerator += np.einsum("pi,pi->p", moved @ k, moved)
        s = numerator / ((self._residuals**2).sum(1)[permutations] @ np.diag(k))
        mean, sd = self.unadjusted_moments(k)
        return 100 * s / self._df, (s - mean) / sd if sd else np.zeros(len(s))

    def pair_form(self) -> PairForm:
        products = self._residuals @ self._residuals.T
        classes = self._residuals.round(9)
        return PairForm(products, np.diag(np.diag(products)), self._residuals, classes, self.unadjusted_moments)

    def unadjusted_moments(self, k: Floats) -> tuple[float, float]:
        """The null mean and standard deviation of S without confounders, where A = K ⊗ W for one block W."""
        n, block = len(k), self._weights[0]
        trace_w, trace_ww = float(np.trace(block)), float(np.vdot(block, block))
        trace_k, own = float(np.trace(k)), float(np.diag(k) @ np.diag(k))
        return null_moments(
            trace_a=trace_k * trace_w,
            trace_d=trace_k * (1 - 1 / n) * trace_w,
            trace_aa=float(np.vdot(k, k)) * trace_ww,
            trace_da=own * trace_ww,
            trace_dd=(own * (1 - 2 / n) + (trace_k / n) ** 2) * trace_ww,
        )

    def _weighted(self, rows: Floats) -> Floats:
        """W^½ (X ⊗ I), in rows: each covariate becomes d of them."""
        return np.asarray(np.einsum("ki,iab->kbia", rows, self._root)).reshape(-1, len(self._e))

    def _forms(self, rows: Floats) -> Forms:
        """Each sample's entries are turned to the eigenvectors of its block of Δ."""
        n, d = self._residuals.shape
        z = self._z(at_most_square(rows))
        by_sample = z.reshape(-1, n, d).transpose(1, 0, 2)
        delta, vectors = np.linalg.eigh(by_sample.transpose(0, 2, 1) @ by_sample)

        def turned(values: Floats) -> Floats:
            products: Floats = values.reshape(-1, n, d).transpose(1, 0, 2) @ vectors
            return products.transpose(1, 0, 2).reshape(values.shape)

        return Forms(turned(z), turned(self._u), np.maximum(delta, 0).ravel(), turned(self._e))
