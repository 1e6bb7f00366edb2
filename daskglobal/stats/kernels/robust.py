"""Huber's robust regression, by iteratively reweighted least squares."""

import math

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.compiler import NO_ALLOCATION, REORDER_SUMS, kernel
from daskglobal.stats.kernels.residuals import add_multiple, dot, project_out
from daskglobal.stats.kernels.selection import kth_smallest

_STEPS = 8
_CUT = 1.345 * 1.4826  # Huber's constant, times the factor that makes the median absolute residual a normal sd.
_LEAST_CUT = 1e-6  # For residuals of length 1. It serves where most of them are 0.
_NEAR = 0.15  # From one step to the next, the median seldom moves by more than this share.


@kernel(fastmath=REORDER_SUMS, **NO_ALLOCATION)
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


@kernel(**NO_ALLOCATION)
def _median_size(e: Floats, present: Booleans, low: float, high: float, work: Floats) -> float:
    """The median absolute residual, or NaN unless the middle values lie between the bounds."""
    count, below, within = 0, 0, 0
    for i in range(len(e)):
        size = work[within] = abs(e[i])
        count += present[i]
        below += present[i] & (size < low)
        within += present[i] & (size >= low) & (size <= high)
    middle = count // 2 - below
    if not 1 - count % 2 <= middle < within:
        return math.nan
    upper = lower = kth_smallest(work, within, middle)
    if count % 2 == 0:
        lower = 0.0
        for i in range(middle):
            lower = max(lower, work[i])
    return (lower + upper) / 2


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
    out, work, beyond = np.empty(r.shape), np.empty(n), np.empty(n, np.int64)
    matrix, coefficients, lost = np.empty((most, most)), np.empty(most), np.empty((most, n))
    for feature in range(len(r)):
        e, basis, median = out[feature], bases[start[feature] : stop[feature]], math.nan
        size = len(basis)
        for i in range(n):
            e[i] = r[feature, i]
        for _ in range(_STEPS):
            median = _median_size(e, present[feature], median * (1 - _NEAR), median * (1 + _NEAR), work)
            if math.isnan(median):
                median = _median_size(e, present[feature], 0.0, math.inf, work)
            cut = max(_CUT * median, _LEAST_CUT)

            # With all weights 1 the normal equations are the identity, so only the samples beyond the cut add terms.
            count = 0
            for i in range(n):
                beyond[count] = i
                count += abs(e[i]) > cut
            for at in range(count):
                root = math.sqrt(1 - cut / abs(e[beyond[at]]))  # Of the weight that the sample loses.
                work[at] = root * r[feature, beyond[at]]
                for a in range(size):
                    lost[a, at] = root * basis[a, beyond[at]]
            for a in range(size):
                coefficients[a] = -dot(lost[a, :count], work)
                for b in range(a + 1):
                    matrix[a, b] = (a == b) - dot(lost[a, :count], lost[b])
            _solve(matrix, coefficients, size)
            for i in range(n):
                e[i] = r[feature, i]
            for a in range(size):
                add_multiple(e, -coefficients[a], basis[a])
        project_out(e, bases[start[feature] : fixed[feature]])
        scale = 1 / math.sqrt(dot(e, e))
        for i in range(n):
            e[i] *= scale
    return out
