"""The eigenvalues of many small, overlapping matrices XXᵗ.

At a window's size, BLAS and LAPACK spend most of their time on calls, and cannot reuse a neighbour's products.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.compiler import REORDER_SUMS, kernel
from daskglobal.stats.kernels.residuals import dot

SMALL = 128  # With more rows than this, LAPACK is quicker.
_EPSILON = 2.0**-52
_MOST_SWEEPS = 60


class Tridiagonal(NamedTuple):
    """The features' distinct matrices in tridiagonal form, scaled to a trace of 1, and each response in that basis."""

    diagonal: Floats  # (matrix, row)
    beside: Floats  # (matrix, row)
    size: Integers  # (matrix)
    of_samples: Booleans  # (matrix): whether it is XXᵗ and not XᵗX, as it is with more covariates than samples.
    which: Integers  # (feature): its matrix.
    vector: Floats  # (feature, row): Xᵗr, or r for a matrix of the samples.


@kernel(fastmath=REORDER_SUMS)
def _tridiagonalise(a: Floats, size: int, diagonal: Floats, beside: Floats, betas: Floats, work: Floats) -> None:
    """Householder's reduction. `beside[i]` is the entry between i and i + 1. Reflection i is I − βᵢ aᵢaᵢᵗ."""
    beside[size - 1] = 0.0
    for i in range(size - 1, 0, -1):
        v, length = a[i], 0.0
        for j in range(i):
            length += v[j] * v[j]
            work[j] = 0.0
        diagonal[i], beside[i - 1], betas[i] = v[i], v[i - 1], 0.0
        if i == 1 or length < _EPSILON**4:
            continue
        reflected = math.copysign(math.sqrt(length), v[i - 1])
        beta = 1 / (length + v[i - 1] * reflected)
        v[i - 1] += reflected
        beside[i - 1], betas[i] = -reflected, beta
        along = 0.0
        for j in range(i):
            row, factor = a[j], beta * v[j]
            for m in range(i):
                work[m] += factor * row[m]
        for j in range(i):
            along += work[j] * v[j]
        for j in range(i):
            work[j] -= beta * along / 2 * v[j]
        for j in range(i):
            row, of_work, of_v = a[j], v[j], work[j]
            for m in range(i):
                row[m] -= of_work * work[m] + of_v * v[m]
    diagonal[0] = a[0, 0]


@kernel(fastmath=REORDER_SUMS)
def _reflect(a: Floats, size: int, betas: Floats, vector: Floats) -> None:
    """Take a vector into the basis of the tridiagonal form."""
    for i in range(size - 1, 1, -1):
        along = 0.0
        for j in range(i):
            along += a[i, j] * vector[j]
        for j in range(i):
            vector[j] -= betas[i] * along * a[i, j]


@kernel()
def diagonalise(d: Floats, squares: Floats, size: int) -> None:
    """Turn the diagonal into the eigenvalues by Reinsch's rational QL method (1973), for a matrix of trace 1."""
    shift, tiny = 0.0, _EPSILON / 4
    for first in range(size):
        last = first
        while squares[last] > tiny * tiny:
            last += 1
        for _ in range(_MOST_SWEEPS if last > first else 0):
            # Shift by the eigenvalue of the leading 2 × 2 block that is nearer to its first entry.
            half = (d[first + 1] - d[first]) / 2
            step = d[first] - squares[first] / (half + math.copysign(math.sqrt(half * half + squares[first]), half))
            for i in range(first, size):
                d[i] -= step
            shift += step
            pivot = carried = d[last] if d[last] != 0 else tiny
            sine2 = 0.0
            for i in range(last - 1, first - 1, -1):
                product = pivot * carried
                total = product + squares[i]
                squares[i + 1] = sine2 * total
                sine2 = squares[i] / total
                d[i + 1] = carried + sine2 * (carried + d[i])
                pivot = d[i] - squares[i] / pivot
                pivot = pivot if pivot != 0 else tiny
                carried = pivot * (product / total)
            d[first], squares[first] = carried, sine2 * pivot * carried
            if not squares[first] > tiny * tiny:
                break
        d[first] += shift


@kernel()
def _merged_rows(start: Integers, stop: Integers, scale: Floats, rows: Integers, factors: Floats) -> int:
    size = 0
    for m in range(len(start)):
        for row in range(start[m], stop[m]):
            rows[size], factors[size] = row, scale[m]
            size += 1
    return size


@kernel()
def small_spectra(
    x: Floats, start: Integers, stop: Integers, scale: Floats, r: Floats, features: Integers,
    tridiagonal: Tridiagonal, out: Floats,
) -> None:  # fmt: skip
    """Fill in the tridiagonal form and the eigenvalues, largest first, for the `features`, which are sorted by matrix.

    Matrix i is made of the ranges of x's rows from `start[i]` to `stop[i]`, each times its `scale`. A product of two
    rows that the matrix before also had is copied. That gives the same bits as computing it.
    """
    which, most = tridiagonal.which, 1
    for feature in features:
        most = max(most, tridiagonal.size[which[feature]])
    products, a = np.empty((2, most, most)), np.empty((most, most))
    rows, before = np.zeros((2, most), np.int64), np.empty(most, np.int64)
    factors, diagonal, squares, work = np.empty(most), np.empty(most), np.empty(most), np.empty(most)
    betas = np.empty(most)
    known, now, user = 0, 0, 0
    while user < len(features):
        matrix, now, then = which[features[user]], 1 - now, now
        first_user = user
        while user < len(features) and which[features[user]] == matrix:
            user += 1
        size = _merged_rows(start[matrix], stop[matrix], scale[matrix], rows[now], factors)
        at, trace = 0, 0.0
        for i in range(size):
            while at < known and rows[then, at] < rows[now, i]:
                at += 1
            before[i] = at if at < known and rows[then, at] == rows[now, i] else -1
            for j in range(i + 1):
                if before[i] >= 0 and before[j] >= 0:
                    products[now, i, j] = products[then, before[i], before[j]]
                else:
                    products[now, i, j] = dot(x[rows[now, i]], x[rows[now, j]])
            trace += products[now, i, i] * factors[i] * factors[i]
        known = size
        if not trace > 0:
            continue
        for i in range(size):
            factor = factors[i] / trace
            for j in range(i + 1):
                a[i, j] = a[j, i] = products[now, i, j] * factor * factors[j]
        _tridiagonalise(a, size, tridiagonal.diagonal[matrix], tridiagonal.beside[matrix], betas, work)
        for feature in features[first_user:user]:
            vector = tridiagonal.vector[feature]
            for i in range(size):
                vector[i] = dot(x[rows[now, i]], r[feature]) * factors[i] / math.sqrt(trace)
            _reflect(a, size, betas, vector)
        for i in range(size):
            diagonal[i], squares[i] = tridiagonal.diagonal[matrix, i], tridiagonal.beside[matrix, i] ** 2
        diagonalise(diagonal, squares, size)
        for i in range(size):
            value, j = max(diagonal[size - 1 - i], 0.0) * trace, i
            while j and out[matrix, j - 1] < value:
                out[matrix, j] = out[matrix, j - 1]
                j -= 1
            out[matrix, j] = value


def large_spectrum(x: Floats, r: Floats, features: Integers, tridiagonal: Tridiagonal, out: Floats) -> None:
    """The same for one large matrix x, by (covariate, sample), and the features that have it. LAPACK does the work."""
    matrix = tridiagonal.which[features[0]]
    size, trace = tridiagonal.size[matrix], np.vdot(x, x)
    if not trace > 0:
        return
    of_samples = tridiagonal.of_samples[matrix]
    gram = (x.T @ x if of_samples else x @ x.T) / trace
    # In Fortran's order, the upper triangle's reflections are those of `_tridiagonalise`, less their last entry of 1.
    reduced, diagonal, beside, betas, _ = lapack.dsytrd(gram.T, lwork=64 * size, overwrite_a=True)
    tridiagonal.diagonal[matrix, :size], tridiagonal.beside[matrix, : size - 1] = diagonal, beside
    reflections = np.ascontiguousarray(reduced.T)
    reflections[np.arange(1, size), np.arange(size - 1)] = 1
    for feature in features:
        vector = tridiagonal.vector[feature]
        vector[:size] = r[feature] if of_samples else x @ r[feature] / math.sqrt(trace)
        _reflect(reflections, size, np.append(0.0, betas), vector)
    out[matrix, :size] = trace * np.maximum(lapack.dsterf(diagonal, beside)[0][::-1], 0)
