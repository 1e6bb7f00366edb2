"""Eigenvalues and principal components of the features' matrices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.stats.compiling import kernel
from daskglobal.stats.stacks import Stack

RANK_TOLERANCE = 1e-11  # An eigenvalue below this share of the largest is rounding.


def components(rows: Array) -> tuple[Array, Array]:
    """A matrix's principal components in rows, each of squared length λ, and those λ, largest first.

    They give every response the same Q as the matrix does.
    """
    wide = len(rows) > rows.shape[1]
    values, vectors = np.linalg.eigh(rows.T @ rows if wide else rows @ rows.T)
    values, vectors = np.maximum(values[::-1], 0), vectors[:, ::-1].T
    return np.sqrt(values)[:, None] * vectors if wide else vectors @ rows, values


@kernel()
def _eigenvalues(rows: Array, start: Array, stop: Array, scale: Array, out: Array) -> None:
    n = rows.shape[1]
    for feature in range(len(start)):
        size = 0
        for m in range(start.shape[1]):
            size += stop[feature, m] - start[feature, m]
        merged = np.empty((size, n))
        at = 0
        for m in range(start.shape[1]):
            factor = scale[feature, m]
            for row in range(start[feature, m], stop[feature, m]):
                for i in range(n):
                    merged[at, i] = factor * rows[row, i]
                at += 1
        values = np.linalg.eigvalsh(merged @ merged.T if size <= n else merged.T @ merged)
        for j in range(len(values)):
            out[feature, j] = max(values[len(values) - 1 - j], 0.0)


@dataclass(frozen=True)
class Factors:
    """The matrices of all sets: set m of feature f is `rows[start[f, m]:stop[f, m]]`. None has more rows than samples."""

    rows: Array
    start: Array
    stop: Array

    @classmethod
    def of(cls, stacks: Sequence[Stack]) -> "Factors":
        parts: list[Array] = []
        start, stop = np.zeros((2, len(stacks[0].start), len(stacks)), np.int64)
        at, n = 0, stacks[0].rows.shape[1]
        for m, stack in enumerate(stacks):
            wide = stack.sizes > n
            if not wide.all():
                parts.append(stack.rows)
                start[:, m], stop[:, m] = at + stack.start, at + stack.stop
                at += len(stack.rows)
            for first, last in set(zip(stack.start[wide], stack.stop[wide], strict=True)):
                parts.append(components(stack.rows[first:last])[0])
                sharing = (stack.start == first) & (stack.stop == last)
                start[sharing, m], stop[sharing, m] = at, at + n
                at += n
        return cls(np.concatenate(parts), start, stop)

    def matrix(self, feature: int, m: int) -> Array:
        return self.rows[self.start[feature, m] : self.stop[feature, m]]

    def eigenvalues(self, features: Array, sets: Sequence[int], weights: Array | None = None) -> Array:
        """For some features, the eigenvalues of some sets merged: largest first, and padded with zeros."""
        start, stop = self.start[features][:, sets], self.stop[features][:, sets]
        first, which = distinct_rows(np.hstack([start, stop]))
        start, stop = np.ascontiguousarray(start[first]), np.ascontiguousarray(stop[first])
        scale = np.ones(start.shape) if weights is None else np.ascontiguousarray(np.sqrt(weights[first]))
        out = np.zeros((len(first), min((stop - start).sum(1).max(initial=1), self.rows.shape[1])))
        _eigenvalues(self.rows, start, stop, scale, out)
        return out[which]


def distinct_rows(keys: Array) -> tuple[Array, Array]:
    """One row of each kind, and each row's kind."""
    order = np.lexsort(keys.T)
    new = np.ones(len(keys), bool)
    new[1:] = (np.diff(keys[order], axis=0) != 0).any(1)
    which = np.empty(len(keys), np.int64)
    which[order] = np.cumsum(new) - 1
    return order[new], which
