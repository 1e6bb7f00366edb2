"""Residuals on the null design, with missing values. Samples lie along the last axis."""

import math
from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.stats.kernels.compiler import REORDER_SUMS, kernel

# Less than this share of a sum of squares is what rounding to single precision leaves of a collinear variable.
COLLINEAR = 1e-13


@kernel(fastmath=REORDER_SUMS)
def dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel(fastmath=REORDER_SUMS)
def _project_out(x: Array, basis: Array) -> None:
    for row in range(len(basis)):
        along = dot(x, basis[row])
        for i in range(len(x)):
            x[i] -= along * basis[row, i]


@kernel()
def _orthonormal(rows: Array, present: Array) -> Array:
    """Gram–Schmidt over the present samples, for rows of length 1 at most. A row that adds nothing becomes zero."""
    basis = np.empty(rows.shape)
    for row in range(len(rows)):
        x = basis[row]
        for i in range(len(x)):
            x[i] = rows[row, i] if present[i] else 0.0
        _project_out(x, basis[:row])
        if dot(x, x) < 0.01:  # Much has cancelled, and a second pass restores the right angles.
            _project_out(x, basis[:row])
        left = dot(x, x)
        scale = 1 / math.sqrt(left) if left > COLLINEAR else 0.0
        for i in range(len(x)):
            x[i] *= scale
    return basis


@kernel()
def _residuals(values: Array, basis: Array, present: Array) -> Array:
    """Replace each row by its residuals, and return the sums of their squares, or 0 where the design explains all."""
    squares = np.empty(len(values))
    observed = np.empty(len(present), np.bool_)
    for row in range(len(values)):
        x = values[row]
        gaps, origin = 0, 0.0
        for i in range(len(x)):
            observed[i] = present[i] & (abs(x[i]) < math.inf)
            gaps += present[i] != observed[i]
        for i in range(len(x)):
            if observed[i]:
                origin = x[i]  # Measured from one of its values, a constant is exactly zero and an offset is harmless.
                break
        for i in range(len(x)):
            x[i] = x[i] - origin if observed[i] else 0.0
        before = dot(x, x)
        _project_out(x, _orthonormal(basis, observed) if gaps else basis)
        after = dot(x, x)
        squares[row] = after if after > COLLINEAR * before else 0.0
    return squares


@dataclass(frozen=True)
class Projection:
    """The null design over the samples that are present. Every vector is zero at the others."""

    basis: Array  # Orthonormal rows.
    fixed: int  # The first rows span the intercept or the strata, which no permutation moves.
    present: Array

    @classmethod
    def of(cls, confounders: Array, strata: Array) -> "Projection":
        """From confounders in rows, and each sample's stratum, numbered from 0."""
        indicators = (strata == np.unique(strata)[:, None]).astype(float)
        basis = indicators / np.sqrt(indicators.sum(1, keepdims=True))
        return cls(basis, len(basis), np.ones(len(strata), bool)).extended(confounders)

    @property
    def df(self) -> int:
        return int(np.count_nonzero(self.present)) - len(self.basis)

    def extended(self, confounders: Array) -> "Projection":
        """The design with more confounders. Those that are constant or collinear add nothing."""
        if not len(confounders):
            return self
        centred = confounders - confounders[:, self.present].mean(1, keepdims=True)
        lengths = np.linalg.norm(centred * self.present, axis=1, keepdims=True)
        return self._spanning(np.vstack([self.basis, centred / np.where(lengths > 0, lengths, 1)]), self.present)

    def within(self, present: Array) -> "Projection":
        """The design over fewer samples."""
        return self._spanning(self.basis, present)

    def _spanning(self, rows: Array, present: Array) -> "Projection":
        basis = _orthonormal(rows, present)
        kept = basis.any(1)
        return Projection(basis[kept], int(np.count_nonzero(kept[: self.fixed])), present)

    def residuals(self, values: Array) -> tuple[Array, Array]:
        """Each row's residuals and their sum of squares. A missing value gets its fit, so its residual is zero."""
        residuals = np.array(values, dtype=np.float64, order="C")
        return residuals, _residuals(residuals, self.basis, self.present)
