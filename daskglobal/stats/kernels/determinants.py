"""The determinant of a diagonal matrix that is changed in a few directions. `families/glm_tail.py` has the algebra."""

import math

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.kernels.compiler import REORDER_SUMS, kernel

_TILE = 512  # Samples whose values stay in the cache together.


@kernel(fastmath=REORDER_SUMS)
def _add_products(rows: Floats, first: int, weights: Floats, scaled: Floats, out: Floats) -> None:
    """Add Σ wᵢ yᵢyᵢᵗ over one tile of samples to the lower triangle. Complex numbers are split along the first axis.

    Two rows meet two rows at a time, so that each value that is loaded is used more than once.
    """
    size, n = len(rows), min(_TILE, rows.shape[1] - first)
    for a in range(0, size, 2):
        next_a = min(a + 1, size - 1)
        one, other = rows[a, first:], rows[next_a, first:]
        for i in range(n):
            scaled[0, i], scaled[1, i] = one[i] * weights[0, i], one[i] * weights[1, i]
            scaled[2, i], scaled[3, i] = other[i] * weights[0, i], other[i] * weights[1, i]
        for b in range(0, a + 1, 2):
            one, other = rows[b, first:], rows[min(b + 1, size - 1), first:]
            re00 = im00 = re01 = im01 = re10 = im10 = re11 = im11 = 0.0
            for i in range(n):
                re00 += scaled[0, i] * one[i]
                im00 += scaled[1, i] * one[i]
                re10 += scaled[2, i] * one[i]
                im10 += scaled[3, i] * one[i]
                re01 += scaled[0, i] * other[i]
                im01 += scaled[1, i] * other[i]
                re11 += scaled[2, i] * other[i]
                im11 += scaled[3, i] * other[i]
            out[0, a, b] += re00
            out[1, a, b] += im00
            out[0, a + 1, b] += re10
            out[1, a + 1, b] += im10
            out[0, a, b + 1] += re01
            out[1, a, b + 1] += im01
            out[0, a + 1, b + 1] += re11
            out[1, a + 1, b + 1] += im11


@kernel()
def log_pivots(rows: Floats, n_design: int, diagonal: Floats, x: float, y: float) -> tuple[float, float]:
    """Σ log(UB⁻¹Uᵗ's pivots) + Σ log(1 − w × the further pivots), for w = x + iy and B = I + w diag(diagonal).

    `rows` holds the `n_design` rows of U and then those of Z. No pivot crosses the negative axis while y keeps its
    sign, so their principal logarithms add up to the continuous one. Returns its real and imaginary part.
    """
    size, n = rows.shape
    products, weights, scaled = np.zeros((2, size + 1, size + 1)), np.empty((2, _TILE)), np.empty((4, _TILE))
    for first in range(0, n, _TILE):
        tile = diagonal[first : first + _TILE]
        for i in range(len(tile)):
            u, v = 1 + x * tile[i], y * tile[i]
            inverse = 1 / (u * u + v * v)
            weights[0, i], weights[1, i] = u * inverse, -v * inverse
        _add_products(rows, first, weights, scaled, products)

    real, imaginary = products[0], products[1]
    column_real, column_imaginary = np.empty(size), np.empty(size)
    log_size = phase = 0.0
    for a in range(size):
        pivot, factor = complex(real[a, a], imaginary[a, a]), complex(1, 0)
        if a >= n_design:
            factor = complex(-x, -y)
            pivot = 1 + factor * pivot
        square = pivot.real**2 + pivot.imag**2
        log_size += math.log(square) / 2
        phase += math.atan2(pivot.imag, pivot.real)
        factor *= complex(pivot.real / square, -pivot.imag / square)
        for b in range(a + 1, size):
            column_real[b - a - 1], column_imaginary[b - a - 1] = real[b, a], imaginary[b, a]
            multiple = factor * complex(real[b, a], imaginary[b, a])
            row_real, row_imaginary = real[b, a + 1 :], imaginary[b, a + 1 :]
            for c in range(b - a):
                row_real[c] -= multiple.real * column_real[c] - multiple.imag * column_imaginary[c]
                row_imaginary[c] -= multiple.real * column_imaginary[c] + multiple.imag * column_real[c]
    return log_size, phase
