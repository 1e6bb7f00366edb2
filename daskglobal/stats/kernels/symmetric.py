"""The eigenvalues alone of one small symmetric matrix, which need not be positive. LAPACK takes twice as long."""

import math

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.kernels.compiler import REORDER_SUMS, kernel
from daskglobal.stats.kernels.tridiagonal import MOST_SWEEPS, TINY

_STRIDE = 16  # Loops run on over zeros to a multiple of this, so that none ends in scalar code.


@kernel()
def _diagonalise(d: Floats, squares: Floats, size: int) -> None:
    """Turn the diagonal into the eigenvalues by Reinsch's rational QL method (1973), for a matrix of trace 1."""
    shift = 0.0
    for first in range(size):
        last = first
        while squares[last] > TINY * TINY:
            last += 1
        for _ in range(MOST_SWEEPS if last > first else 0):
            # Shift by the eigenvalue of the leading 2 × 2 block that is nearer to its first entry.
            half = (d[first + 1] - d[first]) / 2
            step = d[first] - squares[first] / (half + math.copysign(math.sqrt(half * half + squares[first]), half))
            for i in range(first, size):
                d[i] -= step
            shift += step
            pivot = carried = d[last] if d[last] != 0 else TINY
            sine2 = 0.0
            for i in range(last - 1, first - 1, -1):
                product = pivot * carried
                total = product + squares[i]
                squares[i + 1] = sine2 * total
                sine2 = squares[i] / total
                d[i + 1] = carried + sine2 * (carried + d[i])
                pivot = d[i] - squares[i] / pivot
                pivot = pivot if pivot != 0 else TINY
                carried = pivot * (product / total)
            d[first], squares[first] = carried, sine2 * pivot * carried
            if not squares[first] > TINY * TINY:
                break
        d[first] += shift


@kernel(fastmath=REORDER_SUMS)
def scaled_eigenvalues(matrix: Floats) -> Floats:
    """The eigenvalues over the matrix's Frobenius norm, in no order.

    Householder's reflection I − βvvᵗ turns A into A − vwᵗ − wvᵗ, where w follows from Av. One pass over the matrix
    applies a reflection and takes the product for the next.
    """
    size, total = len(matrix), 0.0
    padded = -(-size // _STRIDE) * _STRIDE
    a, vectors = np.zeros((size, padded)), np.zeros((6, padded))
    v, w, next_v, product, diagonal, squares = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4], vectors[5]
    for i in range(size):
        for j in range(size):
            total += matrix[i, j] * matrix[i, j]
    scale = 1 / math.sqrt(total)
    for i in range(size):
        for j in range(size):
            a[i, j] = matrix[i, j] * scale

    for i in range(size - 1, -1, -1):
        diagonal[i] = a[i, i] - 2 * v[i] * w[i]
        length, of_w, of_v = 0.0, v[i], w[i]
        v[i] = w[i] = next_v[i] = 0.0
        for j in range(i):
            next_v[j] = a[i, j] - of_w * w[j] - of_v * v[j]
            length += next_v[j] * next_v[j]
        if not i:
            break
        squares[i - 1], beta = length, 0.0
        if length > 1e-60:
            reflected = math.copysign(math.sqrt(length), next_v[i - 1])
            beta = 1 / (length + next_v[i - 1] * reflected)
            next_v[i - 1] += reflected
        width, along = -(-i // _STRIDE) * _STRIDE, 0.0
        for j in range(i):
            of_w, of_v, total = v[j], w[j], 0.0
            for m in range(width):
                value = a[j, m] - of_w * vectors[1, m] - of_v * vectors[0, m]
                a[j, m] = value
                total += value * vectors[2, m]
            product[j] = beta * total
            along += product[j] * next_v[j]
        for j in range(i):
            v[j], w[j] = next_v[j], product[j] - beta * along / 2 * next_v[j]
    _diagonalise(diagonal, squares, size)
    return diagonal[:size]
