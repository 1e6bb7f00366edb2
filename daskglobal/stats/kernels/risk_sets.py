"""Running sums over the samples at risk. Samples are sorted by stratum, and within it by time."""

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.compiler import REORDER_SUMS, kernel


@kernel()
def running_sums(values: Floats, strata: Integers, backwards: bool) -> Floats:
    """Each row's cumulative sums, which start again in every stratum."""
    out, n = np.empty(values.shape), len(strata)
    for row in range(len(values)):
        total, stratum = 0.0, -1
        for step in range(n):
            i = n - 1 - step if backwards else step
            total = values[row, i] + (total if strata[i] == stratum else 0.0)
            out[row, i], stratum = total, strata[i]
    return out


@kernel(fastmath=REORDER_SUMS)
def variances_at_risk(
    x: Floats, risk: Floats, strata: Integers, first: Integers, directions: Floats, start: Integers, stop: Integers
) -> Floats:
    """For each risk set g, the sum of Var(xᵗa) over the rows a of `directions[start[g]:stop[g]]`.

    `x` is by (sample, column). Risk set g holds its stratum's samples from `first[g]` on, weighted by their `risk`.
    Going back in time, each sample updates the mean and the lower triangle of the scatter matrix (West 1979).
    """
    n, size = x.shape
    out, scatter, mean, deviation = np.zeros(len(first)), np.zeros((size, size)), np.zeros(size), np.empty(size)
    total, group = 0.0, len(first) - 1
    for i in range(n - 1, -1, -1):
        if i + 1 < n and strata[i] != strata[i + 1]:
            total = 0.0
            for a in range(size):
                mean[a] = 0.0
                for b in range(a + 1):
                    scatter[a, b] = 0.0
        share = risk[i] / (total + risk[i])
        for a in range(size):
            deviation[a] = x[i, a] - mean[a]
            mean[a] += share * deviation[a]
            factor, row = share * total * deviation[a], scatter[a]
            for b in range(a + 1):
                row[b] += factor * deviation[b]
        total += risk[i]
        if group >= 0 and first[group] == i:
            for at in range(start[group], stop[group]):
                direction = directions[at]
                for a in range(size):
                    row, below = scatter[a], 0.0
                    for b in range(a):
                        below += row[b] * direction[b]
                    out[group] += direction[a] * (2 * below + row[a] * direction[a]) / total
            group -= 1
    return out
