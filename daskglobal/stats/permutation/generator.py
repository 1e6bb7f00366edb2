"""The permutations. They depend on the seed and the strata alone, and each on its own number, not on those before."""

import functools
from collections.abc import Iterator

import numpy as np

from daskglobal.arraytypes import Booleans, Integers
from daskglobal.stats.kernels.shuffling import shuffle

_FIRST_ROUND, _LONGEST_ROUND = 256, 2048


@functools.lru_cache(maxsize=16)
def _permutations(seed: int, strata: bytes, first: int, count: int) -> Integers:
    codes = np.frombuffer(strata, np.int64)
    samples = np.argsort(codes, kind="stable")
    out = np.empty((count, len(codes)), np.uint16)
    shuffle(np.uint64(seed), first, samples, np.searchsorted(codes[samples], codes[samples]), out)
    return out


def rounds(seed: int, strata: Integers, permutations: int) -> Iterator[Integers]:
    """The permutations in growing rounds. Sample i gets the response of the sample `permutation[i]`."""
    key = strata.astype(np.int64).tobytes()
    done = 0
    while done < permutations:
        count = min(max(done, _FIRST_ROUND), _LONGEST_ROUND, permutations - done)
        yield _permutations(int(seed), key, done, count)
        done += count


def among(permutations: Integers, present: Booleans) -> Integers:
    """Permutations of the present samples alone: each cycle is followed past the missing ones."""
    if present.all():
        return permutations
    sources = permutations[:, present]
    while (skipping := ~present[sources]).any():
        sources[skipping] = permutations[np.nonzero(skipping)[0], sources[skipping]]
    return np.ascontiguousarray((np.cumsum(present) - 1)[sources], dtype=np.uint16)
