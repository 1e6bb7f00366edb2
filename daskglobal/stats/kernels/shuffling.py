"""Random permutations from a counter-based generator."""

import numpy as np

from daskglobal.arraytypes import Integers
from daskglobal.stats.kernels.compiler import kernel

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@kernel()
def mix(z: np.uint64) -> np.uint64:
    """SplitMix64's output function. NumPy's generators may change between versions, and p-values must not."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel()
def shuffle(seed: np.uint64, first: int, samples: Integers, stratum_start: Integers, out: Integers) -> None:
    """Fisher–Yates within each stratum. `samples` is grouped by stratum."""
    deck = np.empty(len(samples), np.uint16)
    for p in range(len(out)):
        state = mix(mix(seed + GOLDEN) + np.uint64(first + p) * GOLDEN)
        for i in range(len(samples)):
            state += GOLDEN
            choices = np.uint64(i - stratum_start[i] + 1)
            j = stratum_start[i] + np.int64(((mix(state) >> np.uint64(16)) * choices) >> np.uint64(48))
            deck[i] = deck[j]
            deck[j] = samples[i]
        for i in range(len(samples)):
            out[p, samples[i]] = deck[i]


@kernel()
def inverses(permutations: Integers) -> Integers:
    out = np.empty(permutations.shape, np.uint16)
    for p in range(len(permutations)):
        for i in range(permutations.shape[1]):
            out[p, permutations[p, i]] = i
    return out
