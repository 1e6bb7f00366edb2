"""The scores Xᵗr of many features."""

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.compiler import kernel
from daskglobal.stats.kernels.residuals import add_multiple, dot, squared_lengths


@kernel()
def sum_scores(
    rows: Floats, start: Integers, stop: Integers, counted: Booleans, label: Integers, r: Floats, fitted: Floats
) -> Floats:
    """Seven sums over each feature's rows, by (sum, feature). XXᵗr is added to `fitted`, by (feature, sample).

    The sums are tr G and Q and, over the `counted` rows alone: the squared scores with and without their signs,
    the largest of them, its row's label, and the number of rows.
    """
    out, squares = np.empty((7, len(r))), squared_lengths(rows)
    for feature in range(len(r)):
        trace = q = signed = unsigned = largest = count = 0.0
        lead = -1
        for row in range(start[feature], stop[feature]):
            score = dot(rows[row], r[feature])
            q += score * score
            trace += squares[row]
            add_multiple(fitted[feature], score, rows[row])
            if counted[row]:
                signed += score * abs(score)
                unsigned += score * score
                count += 1
                if lead < 0 or score * score > largest:
                    largest, lead = score * score, label[row]
        for at, value in enumerate((trace, q, signed, unsigned, largest, float(lead), count)):
            out[at, feature] = value
    return out
