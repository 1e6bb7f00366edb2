"""An order statistic, without sorting."""

from daskglobal.arraytypes import Floats
from daskglobal.stats.kernels.compiler import NO_ALLOCATION, kernel


@kernel(**NO_ALLOCATION)
def kth_smallest(values: Floats, size: int, k: int) -> float:
    """The value of rank k, from 0, among the first `size`. They are reordered, with the smaller ones before it."""
    first, last = 0, size
    while True:
        pivot = values[(first + last) // 2]
        below = first
        for i in range(first, last):
            value = values[i]
            values[i], values[below] = values[below], value
            below += value < pivot
        if k < below:
            last = below
            continue
        equal = below
        for i in range(below, last):
            value = values[i]
            values[i], values[equal] = values[equal], value
            equal += not value > pivot
        if k < equal:
            return pivot
        first = equal
