"""The global test in generalised linear models (Goeman, van Houwelingen and Finos 2011).

With e = W^(−½) r, H the hat matrix of W^½ C, and A = (I − H) W^½ K W^½ (I − H), the statistic is S = eᵗAe / eᵗΔe,
where Δ keeps the entries of A that pair a sample with itself. A multinomial response has d entries for each sample.
"""

import math

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.combinations.forms import FLAT
from daskglobal.stats.families.null_model import StatisticParts
from daskglobal.stats.kernels.tails import log_tail


class Glm:
    def __init__(self, residuals: Floats, weights: Floats, basis: Floats) -> None:
        """From the null fit's residuals (sample, d) and weights (sample, d, d), and the design in rows."""
        self._n, self._d = n, d = residuals.shape
        self._df = n - len(basis)
        self._residuals = residuals
        values, vectors = np.linalg.eigh(weights)
        root = (
            vectors * np.sqrt(np.maximum(values, 1e-16 * values.max(1, keepdims=True)))[:, None]
        ) @ vectors.transpose(0, 2, 1)
        self._e = np.linalg.solve(root, residuals[..., None])[..., 0]
        self._root = root
        self._u = np.linalg.qr(np.einsum("ji,iab->iajb", basis, root).reshape(n * d, -1))[0]
        stacked = root.reshape(n * d, d)
        self._products = (stacked @ stacked.T).reshape(n, d, n, d)

    def standardised(self, rows: Floats) -> tuple[float, float]:
        s, mean, sd = self._moments(*self._forms(rows.T @ rows))
        return 100 * s / self._df, (s - mean) / sd if sd else 0.0

    def test(self, rows: Floats) -> tuple[float, float, float]:
        a, blocks = self._forms(rows.T @ rows)
        s, mean, sd = self._moments(a, blocks)
        if not sd:
            return 100 * s / self._df, 0.0, 0.0
        # A = (I − H) A (I − H), so A − S D is the projection of A − S Δ.
        samples = np.arange(self._n)
        a.reshape(self._products.shape)[samples, :, samples] -= s * blocks
        weights = np.linalg.eigvalsh(self._projected(a))
        weights[-1] = max(weights[-1], 1e-16 * abs(weights[0]))
        return 100 * s / self._df, (s - mean) / sd, log_tail(weights, 0.0, 0.0)

    def contributions(self, rows: Floats) -> StatisticParts:
        a, blocks = self._forms(rows.T @ rows)
        scale = self._denominator(blocks) * self._df / 100
        scores = rows @ self._residuals
        signs = np.sign(scores[:, 0]) if self._d == 1 else np.full(len(rows), np.nan)
        samples = (self._e * (a @ self._e.ravel()).reshape(self._e.shape)).sum(1)
        return StatisticParts((scores**2).sum(1) / scale, signs, samples / scale, scale)

    def permuted(self, k: Floats, permutations: Integers) -> tuple[Floats, Floats]:
        """Without confounders all samples have the same weights, so the moments stay as they are."""
        _, mean, sd = self._moments(*self._forms(k))
        numerator = np.zeros(len(permutations))
        for residuals in self._residuals.T:
            moved = residuals[permutations]
            numerator += np.einsum("pi,pi->p", moved @ k, moved)
        s = numerator / ((self._residuals**2).sum(1)[permutations] @ np.diag(k))
        return 100 * s / self._df, (s - mean) / sd if sd else np.zeros(len(s))

    def _forms(self, k: Floats) -> tuple[Floats, Floats]:
        """A, and Δ's blocks."""
        a = self._projected((self._products * k[:, None, :, None]).reshape(self._n * self._d, -1))
        samples = np.arange(self._n)
        return a, a.reshape(self._products.shape)[samples, :, samples]

    def _projected(self, matrix: Floats) -> Floats:
        u = self._u
        across = matrix @ u
        across -= u @ (u.T @ across) / 2
        matrix -= np.hstack([across, u]) @ np.hstack([u, across]).T
        return matrix

    def _denominator(self, blocks: Floats) -> float:
        return float(np.einsum("ia,iab,ib->", self._e, blocks, self._e))

    def _moments(self, a: Floats, blocks: Floats) -> tuple[float, float, float]:
        """S, with its null mean and standard deviation. D = (I − H) Δ (I − H) enters through its traces alone."""
        e = self._e.ravel()
        across = (blocks @ self._u.reshape(self._n, self._d, -1)).reshape(self._u.shape)
        inner = self._u.T @ across
        trace_a, trace_da = np.trace(a), np.vdot(blocks, blocks)
        trace_d = trace_a - np.trace(inner)
        trace_dd = trace_da - 2 * np.vdot(across, across) + np.vdot(inner, inner)
        ratio = trace_a / trace_d
        mean = ratio * (1 + 2 * (trace_dd / trace_d - trace_da / trace_a) / trace_d)
        trace_ee = trace_dd / trace_d**2 - 2 * trace_da / (trace_a * trace_d) + np.vdot(a, a) / trace_a**2
        sd = ratio * math.sqrt(2 * trace_ee) if trace_ee > FLAT**2 else 0.0
        return float(e @ a @ e / self._denominator(blocks)), float(mean), float(sd)
