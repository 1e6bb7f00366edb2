"""Eigenvalues and principal components of the features' matrices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.covariates import FeatureMatrices
from daskglobal.stats.kernels.eigenvalues import SMALL, Tridiagonal, large_spectrum, small_spectra

RANK_TOLERANCE = 1e-11  # An eigenvalue below this share of the largest is rounding.


def components(rows: Floats) -> tuple[Floats, Floats]:
    """A matrix's principal components in rows, each of squared length λ, and those λ, largest first.

    All of them together give every response the same Q as the matrix does.
    """
    wide = len(rows) > rows.shape[1]
    values, vectors = np.linalg.eigh(rows.T @ rows if wide else rows @ rows.T)
    values, vectors = np.maximum(values[::-1], 0), vectors.T[::-1]
    return np.multiply(np.sqrt(values)[:, None], vectors, order="C") if wide else vectors @ rows, values


@dataclass(frozen=True)
class Spectra:
    """What the exact p-value and the variance explained need of each feature's matrix."""

    eigenvalues: Floats  # (feature, component): largest first, and padded with zeros.
    tridiagonal: Tridiagonal

    def of(self, features: Integers) -> "Spectra":
        whole = self.tridiagonal
        return Spectra(
            self.eigenvalues[features], whole._replace(which=whole.which[features], vector=whole.vector[features])
        )


@dataclass(frozen=True)
class SetMatrices:
    """All sets' matrices: set m of feature f is `rows[start[f, m]:stop[f, m]]`. None has more rows than samples."""

    rows: Floats  # (row, sample)
    start: Integers  # (feature, set)
    stop: Integers

    @classmethod
    def of(cls, sets: Sequence[FeatureMatrices]) -> "SetMatrices":
        parts: list[Floats] = []
        start, stop = np.zeros((2, len(sets[0].start), len(sets)), np.int64)
        at, n = 0, sets[0].rows.shape[1]
        for m, of_set in enumerate(sets):
            wide = of_set.sizes > n
            if not wide.all():
                parts.append(of_set.rows)
                start[:, m], stop[:, m] = at + of_set.start, at + of_set.stop
                at += len(of_set.rows)
            for first, last in set(zip(of_set.start[wide], of_set.stop[wide], strict=True)):
                parts.append(components(of_set.rows[first:last])[0])
                sharing = (of_set.start == first) & (of_set.stop == last)
                start[sharing, m], stop[sharing, m] = at, at + n
                at += n
        return cls(np.concatenate(parts), start, stop)

    def matrix(self, feature: int, m: int) -> Floats:
        return self.rows[self.start[feature, m] : self.stop[feature, m]]

    def spectra(self, features: Integers, weights: Floats, r: Floats) -> Spectra:
        """Decompose a weighted sum of sets for some features. The weights and residuals `r` are by those features."""
        start = np.where(weights > 0, self.start[features], 0)
        stop = np.where(weights > 0, self.stop[features], 0)
        first, which = distinct_rows(np.hstack([start, stop, weights]))
        start, stop, scale = (np.ascontiguousarray(part[first]) for part in (start, stop, np.sqrt(weights)))
        n_rows, n = (stop - start).sum(1), self.rows.shape[1]
        size = np.minimum(n_rows, n)
        diagonal, beside, eigenvalues = np.zeros((3, len(first), size.max(initial=1)))
        tridiagonal = Tridiagonal(diagonal, beside, size, n_rows > n, which, np.zeros((len(r), diagonal.shape[1])))

        small = n_rows <= min(SMALL, n)
        small_spectra(self.rows, start, stop, scale, r, np.flatnonzero(small), tridiagonal, eigenvalues)
        for at in np.flatnonzero(~small):
            parts = [factor * self.rows[a:b] for a, b, factor in zip(start[at], stop[at], scale[at], strict=True)]
            large_spectrum(np.concatenate(parts), r, np.flatnonzero(which == at), tridiagonal, eigenvalues)
        return Spectra(eigenvalues[which], tridiagonal)


def distinct_rows(keys: Floats) -> tuple[Integers, Integers]:
    """One row of each kind, and each row's kind."""
    order = np.lexsort(keys.T[::-1])
    new = np.ones(len(keys), bool)
    new[1:] = (np.diff(keys[order], axis=0) != 0).any(1)
    which = np.empty(len(keys), np.int64)
    which[order] = np.cumsum(new) - 1
    return order[new], which
