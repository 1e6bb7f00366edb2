"""Reduce and diagonalise symmetric matrices side by side, one in each place of a vector.

An array here has a last axis of `WIDTH` matrices. A smaller matrix is padded with zeros, which change none of its bits.
A matrix has a trace of 1 or 0, and only its lower triangle is kept, row after row.
"""

import math

from daskglobal.arraytypes import Floats
from daskglobal.stats.kernels.compiler import NO_ALLOCATION, kernel
from daskglobal.stats.kernels.doubles import any_of, load, spread, store, where

TINY = 2.0**-54  # An entry below this is rounding.
MOST_SWEEPS = 60


@kernel(**NO_ALLOCATION)
def row_start(row: int) -> int:
    """Where a row begins in a lower triangle."""
    return row * (row + 1) // 2


@kernel(**NO_ALLOCATION)
def tridiagonalise(a: Floats, size: int, diagonal: Floats, beside: Floats, betas: Floats, work: Floats) -> None:
    """Householder's reduction. `beside[i]` is the entry between i and i + 1.

    Reflection i is I − βᵢvvᵗ, where v is what remains in row i, left of the diagonal.
    """
    store(beside, size - 1, spread(0))
    for i in range(size - 1, 0, -1):
        v, length = row_start(i), spread(0)
        for j in range(i):
            length = length + load(a, v + j) * load(a, v + j)
        last, needed = load(a, v + i - 1), (length > TINY**4) if i > 1 else spread(0)
        reflected = where(last < 0, -math.sqrt(length), math.sqrt(length))
        beta = where(needed, 1 / (length + last * reflected), 0)
        store(diagonal, i, load(a, v + i))
        store(beside, i - 1, where(needed, -reflected, last))
        store(betas, i, beta)
        store(a, v + i - 1, last + reflected)

        for j in range(i):  # The work is βAv.
            row, factor = row_start(j), beta * load(a, v + j)
            total = load(a, row + j) * load(a, v + j)
            for m in range(j):
                entry = load(a, row + m)
                total = total + entry * load(a, v + m)
                store(work, m, load(work, m) + entry * factor)
            store(work, j, beta * total)
        along = spread(0)
        for j in range(i):
            along = along + load(work, j) * load(a, v + j)
        for j in range(i):  # With w = βAv − ½β(vᵗβAv) v, the matrix becomes A − vwᵗ − wvᵗ.
            row, v_j = row_start(j), load(a, v + j)
            w_j = load(work, j) - beta * along / 2 * v_j
            store(work, j, w_j)
            for m in range(j + 1):
                store(a, row + m, load(a, row + m) - v_j * load(work, m) - w_j * load(a, v + m))
    store(diagonal, 0, load(a, 0))


@kernel(**NO_ALLOCATION)
def reflect(a: Floats, size: int, betas: Floats, vector: Floats) -> None:
    """Take a vector into the basis of the tridiagonal form."""
    for i in range(size - 1, 1, -1):
        v, along = row_start(i), spread(0)
        for j in range(i):
            along = along + load(a, v + j) * load(vector, j)
        along = along * load(betas, i)
        for j in range(i):
            store(vector, j, load(vector, j) - along * load(a, v + j))


@kernel(**NO_ALLOCATION)
def diagonalise(d: Floats, squares: Floats, size: int) -> None:
    """Turn the diagonal into the eigenvalues by Reinsch's rational QL method (1973). `squares` has those beside it."""
    shift = spread(0)
    for first in range(size):
        for _ in range(MOST_SWEEPS):
            square, top = load(squares, first), load(d, first)
            active = square > TINY**2  # The other matrices wait, unchanged.
            if not any_of(active):
                break
            # Shift by the eigenvalue of the leading 2 × 2 block that is nearer to its first entry.
            half = (load(d, first + 1) - top) / 2
            root = math.sqrt(half * half + square)
            step = where(active, top - square / (half + where(half < 0, -root, root)), 0)
            shift = shift + step
            pivot, carried, sine2 = spread(1), spread(1), spread(0)
            for i in range(size - 1, first - 1, -1):
                entry, square, product = load(d, i) - step, load(squares, i), pivot * carried
                joined, total = square > TINY**2, product + square  # Where the matrix splits, the sweep starts anew.
                next_sine2 = where(joined, square / total, 0)
                if i + 1 < size:
                    store(squares, i + 1, where(active, sine2 * total, load(squares, i + 1)))
                    store(d, i + 1, where(active, carried + next_sine2 * (carried + entry), load(d, i + 1)))
                pivot, sine2 = where(joined, entry - square / pivot, entry), next_sine2
                pivot = where(pivot == 0, TINY, pivot)
                carried = where(joined, pivot * (product / total), pivot)
            store(squares, first, where(active, sine2 * pivot * carried, load(squares, first)))
            store(d, first, where(active, carried, top))
        store(d, first, load(d, first) + shift)
