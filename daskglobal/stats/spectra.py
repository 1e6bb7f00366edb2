"""Eigenvalues and principal components of the features' matrices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.covariates import FeatureMatrices
from daskglobal.stats.kernels.eigenvalues import SMALL, small_eigenvalues

RANK_TOLERANCE = 1e-11  # An eigenvalue below this share of the largest is rounding.


def components(rows: Floats) -> tuple[Floats, Floats]:
    """A matrix's principal components in rows, each of squared length λ, and those λ, largest first.

    They give every response the same Q as the matrix does.
    """
    wide = len(rows) > rows.shape[1]
    values, vectors = np.linalg.eigh(rows.T @ rows if wide else rows @ rows.T)
    values, vectors = np.maximum(values[::-1], 0), vectors[:, ::-1].T
    return np.multiply(np.sqrt(values)[:, None], vectors, order="C") if wide else vectors @ rows, values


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

    def eigenvalues(self, features: Integers, sets: Sequence[int], weights: Floats | None = None) -> Floats:
        """For some features, the eigenvalues of some sets merged: largest first, and padded with zeros."""
        start, stop = self.start[features][:, sets], self.stop[features][:, sets]
        scale = np.ones(start.shape) if weights is None else np.sqrt(weights)
        first, which = distinct_rows(np.hstack([start, stop, scale]))
        start, stop, scale = (np.ascontiguousarray(part[first]) for part in (start, stop, scale))
        sizes, n = (stop - start).sum(1), self.rows.shape[1]
        out = np.zeros((len(first), min(sizes.max(initial=1), n)))
        small = sizes <= min(SMALL, n)
        found = np.zeros((np.count_nonzero(small), sizes[small].max(initial=1)))
        small_eigenvalues(self.rows, start[small], stop[small], scale[small], found)
        out[small, : found.shape[1]] = found
        for at in np.flatnonzero(~small):
            merged = np.concatenate(
                [f * self.rows[a:b] for a, b, f in zip(start[at], stop[at], scale[at], strict=True)]
            )
            values = np.linalg.eigvalsh(merged @ merged.T if len(merged) <= n else merged.T @ merged)
            out[at, : len(values)] = np.maximum(values[::-1], 0)
        return out[which]


def distinct_rows(keys: Floats) -> tuple[Integers, Integers]:
    """One row of each kind, and each row's kind."""
    order = np.lexsort(keys.T[::-1])
    new = np.ones(len(keys), bool)
    new[1:] = (np.diff(keys[order], axis=0) != 0).any(1)
    which = np.empty(len(keys), np.int64)
    which[order] = np.cumsum(new) - 1
    return order[new], which
