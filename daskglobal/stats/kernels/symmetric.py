"""The eigenvalues alone of one small symmetric matrix, which need not be positive. LAPACK takes twice as long."""

import math

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.kernels.compiler import REORDER_SUMS, kernel
from daskglobal.stats.kernels.eigenvalues import diagonalise

_STRIDE = 16  # Loops run on over zeros to a multiple of this, so that none ends in scalar code.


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
    diagonalise(diagonal, squares, size)
    return diagonal[:size]
