"""The global test for survival under many permutations."""

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.compiler import REORDER_SUMS, kernel


@kernel(fastmath=REORDER_SUMS)
def permuted_moments(k: Floats, ranks: Integers, time: Floats, event: Booleans, out: Floats) -> None:
    """Q with its mean and variance when sample i has the outcome number `ranks[p, i]`, in the order of time.

    All samples at risk have equal shares, so running sums of K's rows give each permutation in n² steps.
    """
    n = len(k)
    sample, at_risk, diagonal = np.empty(n, np.int64), np.empty(n), np.empty(n)
    row_sums, risk_sum, earlier = np.zeros(n), np.empty(n), np.empty(n)
    for i in range(n):
        diagonal[i] = k[i, i]
        for j in range(n):
            row_sums[i] += k[i, j]
    for p in range(len(ranks)):
        for i in range(n):
            sample[ranks[p, i]], at_risk[i], risk_sum[i], earlier[i] = i, 1.0, row_sums[i], 0.0
        first = 0
        while first < n:
            last, events = first, 0
            while last < n and time[last] == time[first]:
                events += event[last]
                last += 1
            share = 1 / (n - first)
            if events:
                jump = squares = pairs = own = 0.0
                for i in range(n):
                    value = at_risk[i] * (diagonal[i] + 2 * (earlier[i] - share * risk_sum[i]))
                    jump += share * value
                    squares += share * value * value
                    pairs += share * share * at_risk[i] * risk_sum[i]
                    own += share * at_risk[i] * diagonal[i]
                out[1, p] += events * (own - pairs)
                out[2, p] += events * (squares - jump * jump)
                for at in range(first, last):
                    i = sample[at]
                    if event[at]:  # Q − mean grows by the failed sample's jump, less the mean jump.
                        out[0, p] += diagonal[i] + 2 * (earlier[i] - share * risk_sum[i]) - jump + own - pairs
                for i in range(n):
                    earlier[i] -= events * share * risk_sum[i]
            for at in range(first, last):
                row, failed = k[sample[at]], event[at] * 1.0
                at_risk[sample[at]] = 0.0
                for i in range(n):
                    earlier[i] += failed * row[i]
                    risk_sum[i] -= row[i]
            first = last
