"""Residuals on an orthonormal basis, with missing values. Samples lie along the last axis."""

import math

import numpy as np

from daskglobal.arraytypes import Booleans, Floats
from daskglobal.stats.kernels.compiler import NO_ALLOCATION, REORDER_SUMS, kernel

# Less than this share of a sum of squares is what rounding to single precision leaves of a collinear variable.
COLLINEAR = 1e-13


@kernel(fastmath=REORDER_SUMS, **NO_ALLOCATION)
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel(fastmath={"contract"}, **NO_ALLOCATION)
def add_multiple(total: Floats, factor: float, x: Floats) -> None:
    for i in range(len(total)):
        total[i] += factor * x[i]


@kernel()
def squared_lengths(rows: Floats) -> Floats:
    out = np.empty(len(rows))
    for row in range(len(rows)):
        out[row] = dot(rows[row], rows[row])
    return out


@kernel(**NO_ALLOCATION)
def project_out(x: Floats, basis: Floats) -> None:
    for row in range(len(basis)):
        add_multiple(x, -dot(x, basis[row]), basis[row])


@kernel()
def orthonormal(rows: Floats, present: Booleans) -> Floats:
    """Gram–Schmidt over the present samples, for rows of length 1 at most. A row that adds nothing becomes zero."""
    basis = np.empty(rows.shape)
    for row in range(len(rows)):
        x = basis[row]
        for i in range(len(x)):
            x[i] = rows[row, i] if present[i] else 0.0
        project_out(x, basis[:row])
        if dot(x, x) < 0.01:  # Much has cancelled, and a second pass restores the right angles.
            project_out(x, basis[:row])
        left = dot(x, x)
        scale = 1 / math.sqrt(left) if left > COLLINEAR else 0.0
        for i in range(len(x)):
            x[i] *= scale
    return basis


@kernel()
def take_residuals(values: Floats, basis: Floats, present: Booleans) -> Floats:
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
        project_out(x, orthonormal(basis, observed) if gaps else basis)
        after = dot(x, x)
        squares[row] = after if after > COLLINEAR * before else 0.0
    return squares
