"""The permutations. They depend on the seed and the strata alone, and each on its own number, not on those before."""

import functools
from collections.abc import Iterator

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.stats.kernels.compiler import kernel

_FIRST_ROUND, _LONGEST_ROUND = 256, 2048
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@kernel()
def _mix(z: np.uint64) -> np.uint64:
    """SplitMix64's output function. NumPy's generators may change between versions, and p-values must not."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel()
def _shuffle(seed: np.uint64, first: int, samples: Array, stratum_start: Array, out: Array) -> None:
    """Fisher–Yates within each stratum. `samples` is grouped by stratum."""
    deck = np.empty(len(samples), np.uint16)
    for p in range(len(out)):
        state = _mix(_mix(seed + _GOLDEN) + np.uint64(first + p) * _GOLDEN)
        for i in range(len(samples)):
            state += _GOLDEN
            choices = np.uint64(i - stratum_start[i] + 1)
            j = stratum_start[i] + np.int64(((_mix(state) >> np.uint64(16)) * choices) >> np.uint64(48))
            deck[i] = deck[j]
            deck[j] = samples[i]
        for i in range(len(samples)):
            out[p, samples[i]] = deck[i]


@functools.lru_cache(maxsize=16)
def _orders(seed: int, strata: bytes, first: int, count: int) -> Array:
    codes = np.frombuffer(strata, np.int64)
    samples = np.argsort(codes, kind="stable")
    out = np.empty((count, len(codes)), np.uint16)
    _shuffle(np.uint64(seed), first, samples, np.searchsorted(codes[samples], codes[samples]), out)
    return out


def rounds(seed: int, strata: Array, permutations: int) -> Iterator[Array]:
    """The permutations in growing rounds. In a permutation `order`, sample i gets the response of `order[i]`."""
    key = strata.astype(np.int64).tobytes()
    done = 0
    while done < permutations:
        count = min(max(done, _FIRST_ROUND), _LONGEST_ROUND, permutations - done)
        yield _orders(int(seed), key, done, count)
        done += count


@kernel()
def inverses(orders: Array) -> Array:
    out = np.empty(orders.shape, np.uint16)
    for p in range(len(orders)):
        for i in range(orders.shape[1]):
            out[p, orders[p, i]] = i
    return out


def among(orders: Array, present: Array) -> Array:
    """Permutations of the present samples alone: each cycle is followed past the missing ones."""
    if present.all():
        return orders
    sources = orders[:, present]
    while (skipping := ~present[sources]).any():
        sources[skipping] = orders[np.nonzero(skipping)[0], sources[skipping]]
    return np.ascontiguousarray((np.cumsum(present) - 1)[sources], dtype=np.uint16)
