"""The eigenvalues of many small, overlapping matrices XXᵗ.

At a window's size, BLAS and LAPACK spend most of their time on calls, and cannot reuse a neighbour's products.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.compiler import NO_ALLOCATION, REORDER_SUMS, kernel
from daskglobal.stats.kernels.doubles import WIDTH, load, spread, store, total_of
from daskglobal.stats.kernels.residuals import dot
from daskglobal.stats.kernels.tridiagonal import diagonalise, reflect, row_start, tridiagonalise

SMALL = 128  # With more rows than this, LAPACK is quicker.


class Tridiagonal(NamedTuple):
    """The features' distinct matrices in tridiagonal form, scaled to a trace of 1, and each response in that basis."""

    diagonal: Floats  # (matrix, row)
    beside: Floats  # (matrix, row)
    size: Integers  # (matrix)
    of_samples: Booleans  # (matrix): whether it is XXᵗ and not XᵗX, as it is with more covariates than samples.
    which: Integers  # (feature): its matrix.
    vector: Floats  # (feature, row): Xᵗr, or r for a matrix of the samples.


def small_spectra(
    x: Floats, start: Integers, stop: Integers, scale: Floats, r: Floats, matrices: Integers,
    tridiagonal: Tridiagonal, out: Floats,
) -> None:  # fmt: skip
    """Fill in the tridiagonal form and the eigenvalues, largest first, for some matrices and their features.

    Matrix i is made of the ranges of x's rows from `start[i]` to `stop[i]`, each times its `scale`.
    """
    size, which = tridiagonal.size[matrices], tridiagonal.which
    most, ends = size.max(initial=0), np.cumsum(size * (size + 1) // 2)
    if not most:
        return
    by_matrix = np.argsort(which, kind="stable")
    features = np.searchsorted(which[by_matrix], np.arange(len(start) + 1))  # Each matrix's range of `by_matrix`.
    triangles, places, traces = np.empty(ends[-1]), np.zeros(len(start), np.int64), np.zeros(len(start))
    places[matrices[1:]] = ends[:-1]
    _products(
        x, start, stop, scale, r, matrices, by_matrix, features, places, triangles, traces, tridiagonal.vector,
        np.empty((4, most), np.int64), np.empty(most), np.empty((2, most, most)),
    )  # fmt: skip
    _decompose(
        triangles, places, traces, tridiagonal.size, matrices[np.argsort(size)], by_matrix, features,
        tridiagonal.diagonal, tridiagonal.beside, tridiagonal.vector, out,
        np.empty((most * (most + 1) // 2, WIDTH)), np.empty((4, most, WIDTH)),
    )  # fmt: skip
    out[matrices] = np.sort(np.maximum(out[matrices], 0))[:, ::-1]


@kernel(**NO_ALLOCATION)
def _four_products(x: Floats, rows: tuple[int, int, int, int], other: int) -> tuple[float, float, float, float]:
    """The products of four rows with another, which is fetched only once. All four are summed in one fixed order."""
    sums_a = sums_b = sums_c = sums_d = spread(0)
    for i in range(x.shape[1] // WIDTH):
        values = load(x[other], i)
        sums_a, sums_b = sums_a + values * load(x[rows[0]], i), sums_b + values * load(x[rows[1]], i)
        sums_c, sums_d = sums_c + values * load(x[rows[2]], i), sums_d + values * load(x[rows[3]], i)
    a, b, c, d = total_of(sums_a), total_of(sums_b), total_of(sums_c), total_of(sums_d)
    for i in range(x.shape[1] // WIDTH * WIDTH, x.shape[1]):
        value = x[other, i]
        a, b = a + value * x[rows[0], i], b + value * x[rows[1], i]
        c, d = c + value * x[rows[2], i], d + value * x[rows[3], i]
    return a, b, c, d


@kernel(**NO_ALLOCATION)
def _products(
    x: Floats, start: Integers, stop: Integers, scale: Floats, r: Floats, matrices: Integers, by_matrix: Integers,
    features: Integers, places: Integers, triangles: Floats, traces: Floats, vectors: Floats,
    rows: Integers, factors: Floats, products: Floats,
) -> None:  # fmt: skip
    """Write each matrix's lower triangle over its trace, that trace, and each feature's Xᵗr over the trace's root.

    A product of two rows that the matrix before also had is copied. That gives the same bits as computing it.
    The last three arrays are work space.
    """
    known, now, before, new = 0, 0, rows[2], rows[3]
    for matrix in matrices:
        now, then, size, n_new, at, trace = 1 - now, now, 0, 0, 0, 0.0
        for m in range(start.shape[1]):
            for row in range(start[matrix, m], stop[matrix, m]):
                rows[now, size], factors[size] = row, scale[matrix, m]
                size += 1
        for i in range(size):
            while at < known and rows[then, at] < rows[now, i]:
                at += 1
            before[i] = at if at < known and rows[then, at] == rows[now, i] else -1
            new[n_new] = i
            n_new += before[i] < 0
            for j in range(i + 1 if before[i] >= 0 else 0):
                if before[j] >= 0:
                    products[now, i, j] = products[then, before[i], before[j]]
        for first in range(0, n_new, 4):
            last = min(first + 3, n_new - 1)  # Where fewer than four are left, the last one stands in.
            four = new[first], new[min(first + 1, last)], new[min(first + 2, last)], new[last]
            in_x = rows[now, four[0]], rows[now, four[1]], rows[now, four[2]], rows[now, four[3]]
            for j in range(size):
                if before[j] >= 0 or j <= four[3]:
                    found = _four_products(x, in_x, rows[now, j])
                    for k in range(4):
                        products[now, four[k], j] = products[now, j, four[k]] = found[k]
        for i in range(size):
            trace += products[now, i, i] * factors[i] * factors[i]
        known, traces[matrix], root = size, trace, 1 / math.sqrt(trace) if trace > 0 else 0.0
        for i in range(size):
            factors[i] *= root
            for j in range(i + 1):
                triangles[places[matrix] + row_start(i) + j] = products[now, i, j] * factors[i] * factors[j]
            for at in range(features[matrix], features[matrix + 1]):
                vectors[by_matrix[at], i] = dot(x[rows[now, i]], r[by_matrix[at]]) * factors[i]


@kernel(**NO_ALLOCATION)
def _decompose(
    triangles: Floats, places: Integers, traces: Floats, sizes: Integers, by_size: Integers, by_matrix: Integers,
    features: Integers, diagonals: Floats, besides: Floats, vectors: Floats, out: Floats, a: Floats, space: Floats,
) -> None:  # fmt: skip
    """Take the triangles side by side, in groups of about one size. The last two arrays are work space."""
    diagonal, beside, betas, work = space[0], space[1], space[2], space[3]
    for first in range(0, len(by_size), WIDTH):
        group = by_size[first : first + WIDTH]
        size, most_features = sizes[group[-1]], 0
        if not size:
            continue
        for entry in range(row_start(size)):
            store(a, entry, spread(0))
        for lane, matrix in enumerate(group):
            most_features = max(most_features, features[matrix + 1] - features[matrix])
            for entry in range(row_start(sizes[matrix])):
                a[entry, lane] = triangles[places[matrix] + entry]
        tridiagonalise(a, size, diagonal, beside, betas, work)

        for turn in range(most_features):  # In each turn, every matrix takes one of its features.
            for i in range(size):
                store(work, i, spread(0))
            for lane, matrix in enumerate(group):
                for i in range(sizes[matrix] if features[matrix] + turn < features[matrix + 1] else 0):
                    work[i, lane] = vectors[by_matrix[features[matrix] + turn], i]
            reflect(a, size, betas, work)
            for lane, matrix in enumerate(group):
                for i in range(sizes[matrix] if features[matrix] + turn < features[matrix + 1] else 0):
                    vectors[by_matrix[features[matrix] + turn], i] = work[i, lane]

        for i in range(size):
            store(work, i, load(diagonal, i))
            store(betas, i, load(beside, i) * load(beside, i))
        diagonalise(work, betas, size)
        for lane, matrix in enumerate(group):
            for i in range(sizes[matrix]):
                diagonals[matrix, i], besides[matrix, i] = diagonal[i, lane], beside[i, lane]
                out[matrix, i] = work[i, lane] * traces[matrix]


@kernel(fastmath=REORDER_SUMS)
def _reflect_one(a: Floats, size: int, betas: Floats, vector: Floats) -> None:
    """As `reflect`, for one square matrix."""
    for i in range(size - 1, 1, -1):
        along = 0.0
        for j in range(i):
            along += a[i, j] * vector[j]
        for j in range(i):
            vector[j] -= betas[i] * along * a[i, j]


def large_spectrum(x: Floats, r: Floats, features: Integers, tridiagonal: Tridiagonal, out: Floats) -> None:
    """As `small_spectra`, for one large matrix x, by (covariate, sample), and its features. LAPACK does the work."""
    matrix = tridiagonal.which[features[0]]
    size, trace = tridiagonal.size[matrix], np.vdot(x, x)
    if not trace > 0:
        return
    of_samples = tridiagonal.of_samples[matrix]
    gram = (x.T @ x if of_samples else x @ x.T) / trace
    # In Fortran's order, the upper triangle's reflections are those of `tridiagonalise`, less their last entry of 1.
    reduced, diagonal, beside, betas, _ = lapack.dsytrd(gram.T, lwork=64 * size, overwrite_a=True)
    tridiagonal.diagonal[matrix, :size], tridiagonal.beside[matrix, : size - 1] = diagonal, beside
    reflections = np.ascontiguousarray(reduced.T)
    reflections[np.arange(1, size), np.arange(size - 1)] = 1
    for feature in features:
        vector = tridiagonal.vector[feature]
        vector[:size] = r[feature] if of_samples else x @ r[feature] / math.sqrt(trace)
        _reflect_one(reflections, size, np.append(0.0, betas), vector)
    out[matrix, :size] = trace * np.maximum(lapack.dsterf(diagonal, beside)[0][::-1], 0)
