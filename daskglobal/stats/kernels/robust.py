"""Huber's robust regression, by iteratively reweighted least squares."""

import math

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.compiler import REORDER_SUMS, kernel
from daskglobal.stats.kernels.residuals import dot, project_out
from daskglobal.stats.kernels.selection import kth_smallest

_STEPS = 8
_CUT = 1.345 * 1.4826  # Huber's constant, times the factor that makes the median absolute residual a normal sd.
_LEAST_CUT = 1e-6  # For residuals of length 1. It serves where most of them are 0.


@kernel(fastmath=REORDER_SUMS)
def _solve(matrix: Floats, vector: Floats, size: int) -> None:
    """Solve a positive definite system in place, by Cholesky's method on the lower triangle."""
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for m in range(j):
                total -= matrix[i, m] * matrix[j, m]
            matrix[i, j] = total / matrix[j, j] if j < i else math.sqrt(max(total, 1e-14))
        for j in range(i):
            vector[i] -= matrix[i, j] * vector[j]
        vector[i] /= matrix[i, i]
    for i in range(size - 1, -1, -1):
        vector[i] /= matrix[i, i]
        for j in range(i):
            vector[j] -= matrix[i, j] * vector[i]


@kernel(fastmath=REORDER_SUMS)
def robust_residuals(
    r: Floats, present: Booleans, bases: Floats, start: Integers, fixed: Integers, stop: Integers
) -> Floats:
    """From least-squares residuals of length 1, by (feature, sample), those of Huber's fit, centred and of length 1.

    Feature f's design is the orthonormal rows of `bases` from `start[f]` to `stop[f]`. Those before `fixed[f]`
    span the strata.
    """
    n, most = r.shape[1], 1
    for feature in range(len(r)):
        most = max(most, stop[feature] - start[feature])
    out, sizes = np.empty(r.shape), np.empty(n)
    matrix, coefficients, column = np.empty((most, most)), np.empty(most), np.empty(most)
    for feature in range(len(r)):
        e, basis = out[feature], bases[start[feature] : stop[feature]]
        size = len(basis)
        for i in range(n):
            e[i] = r[feature, i]
        for _ in range(_STEPS):
            count = 0
            for i in range(n):
                sizes[count] = abs(e[i])
                count += present[feature, i]
            upper = lower = kth_smallest(sizes, count, count // 2)
            if count % 2 == 0:
                lower = 0.0
                for i in range(count // 2):
                    lower = max(lower, sizes[i])
            cut = max(_CUT * (lower + upper) / 2, _LEAST_CUT)

            # With all weights 1 the normal equations are the identity, so only the samples beyond the cut add terms.
            for a in range(size):
                coefficients[a] = 0.0
                for b in range(size):
                    matrix[a, b] = a == b
            for i in range(n):
                if abs(e[i]) > cut:
                    lost = 1 - cut / abs(e[i])
                    for a in range(size):
                        column[a] = basis[a, i]
                    for a in range(size):
                        factor = lost * column[a]
                        coefficients[a] -= factor * r[feature, i]
                        for b in range(a + 1):
                            matrix[a, b] -= factor * column[b]
            _solve(matrix, coefficients, size)
            for i in range(n):
                e[i] = r[feature, i]
            for a in range(size):
                for i in range(n):
                    e[i] -= coefficients[a] * basis[a, i]
        project_out(e, bases[start[feature] : fixed[feature]])
        scale = 1 / math.sqrt(dot(e, e))
        for i in range(n):
            e[i] *= scale
    return out
