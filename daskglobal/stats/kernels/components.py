"""A few leading principal components of many small matrices, by power iteration.

They need not be exact. For any orthonormal directions, what the other directions add to Q is at most the next
eigenvalue plus the shortfall: the leading eigenvalues' sum, less the variance that these directions hold. That follows
from the interlacing of eigenvalues.
"""

import math

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.compiler import NO_ALLOCATION, REORDER_SUMS, kernel
from daskglobal.stats.kernels.residuals import add_multiple, dot, project_out

_MOST_STEPS = 40
_SHORTFALL = 0.1  # Iterating stops at this share of the first eigenvalue that is left out.


def leading_components(
    rows: Floats, start: Integers, stop: Integers, eigenvalues: Floats, counts: Integers
) -> tuple[Floats, Floats]:
    """The first `counts` components of some ranges of rows, one range after another, and each one's shortfall.

    The `eigenvalues` are by (range, component), largest first, and go on past the count. A component's shortfall is
    that of all up to it.
    """
    most = (stop - start).max(initial=0)
    out, shortfall = np.zeros((counts.sum(), rows.shape[1])), np.empty(counts.sum())
    room = np.empty((most + counts.max(initial=0) + 2) * most)
    _iterate(rows, start, stop, np.ascontiguousarray(eigenvalues), counts, room, out, shortfall)
    return out, shortfall


@kernel(**NO_ALLOCATION)
def _orthonormalise(vector: Floats, others: Floats, out: Floats, least: float) -> None:
    project_out(vector, others)
    squares = dot(vector, vector)
    scale = 1 / math.sqrt(squares) if squares > least else 0.0
    for i in range(len(out)):
        out[i] = scale * vector[i]


@kernel(fastmath=REORDER_SUMS, **NO_ALLOCATION)
def _iterate(
    rows: Floats, start: Integers, stop: Integers, eigenvalues: Floats, counts: Integers, room: Floats,
    out: Floats, shortfall: Floats,
) -> None:  # fmt: skip
    row = 0
    for at in range(len(counts)):
        x, values, count = rows[start[at] : stop[at]], eigenvalues[at], counts[at]
        k, unit = len(x), 1 / values[0]
        work = room[: (k + count + 2) * k].reshape(k + count + 2, k)
        gram, directions, product, unexplained = work[:k], work[k + 2 :], work[k], work[k + 1]
        for i in range(k):
            for j in range(i + 1):
                gram[i, j] = gram[j, i] = unit * dot(x[i], x[j])
            unexplained[i] = gram[i, i]

        missed = 0.0
        for c in range(count):
            v, first, held = directions[c], 0, 0.0
            for i in range(k):
                first = i if unexplained[i] > unexplained[first] else first
            for i in range(k):
                product[i] = gram[first, i]
            missed += unit * values[c]
            for _ in range(_MOST_STEPS):
                _orthonormalise(product, directions[:c], v, 1e-24)
                _orthonormalise(v, directions[:c], v, 0.25)  # A second pass restores the right angles.
                for i in range(k):
                    product[i] = dot(gram[i], v)
                held = dot(product, v)
                if missed - held <= _SHORTFALL * unit * values[count] * (c + 1) / count + 1e-10:
                    break
            missed -= held
            for i in range(k):
                unexplained[i] -= held * v[i] * v[i]
                add_multiple(out[row], v[i], x[i])
            shortfall[row], row = abs(missed) * values[0], row + 1
