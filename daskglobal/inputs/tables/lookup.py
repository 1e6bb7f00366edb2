"""Look up and compare millions of names in little memory."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow.compute as pc

from daskglobal.arraytypes import Booleans, Integers
from daskglobal.inputs.tables.blocks import as_arrow

_NAMES_AT_ONCE = 2**18  # Arrow's hash tables take 150 bytes for a name, so long lists go through them in buckets.


def positions_in(wanted: Any, names: Any) -> Integers:
    """Where each wanted name first comes among `names`, or -1."""
    wanted, names = as_arrow(wanted), as_arrow(names)
    found = np.full(len(wanted), -1)
    count = _bucket_count(len(names))
    for queries, candidates in zip(_buckets(wanted, count), _buckets(names, count), strict=True):
        if 8 * len(queries) < len(candidates):
            candidates = candidates[np.asarray(pc.is_in(names.take(candidates), wanted.take(queries)))]
        within = np.asarray(pc.index_in(wanted.take(queries), names.take(candidates)).fill_null(-1))
        found[queries] = np.append(candidates, -1)[within]
    return found


def repeated(names: Any) -> Booleans:
    """Which names occur more than once."""
    names = as_arrow(names)
    is_repeated = np.zeros(len(names), dtype=bool)
    for rows in _buckets(names, _bucket_count(len(names))):
        codes = np.asarray(pc.dictionary_encode(names.take(rows)).indices)
        is_repeated[rows] = (np.bincount(codes) > 1)[codes]
    return is_repeated


def _bucket_count(n_names: int) -> int:
    return min(255, n_names // _NAMES_AT_ONCE | 1)


def _buckets(names: Any, count: int) -> Iterator[Integers]:
    """The rows of each bucket. A hash of a name's last eight bytes chooses its bucket."""
    bucket_of_name = np.zeros(len(names), np.uint8)
    for top in range(0, len(names) if count > 1 else 0, _NAMES_AT_ONCE):
        part = names[top : top + _NAMES_AT_ONCE]
        offsets = np.frombuffer(part.buffers()[1], np.int64)[part.offset : part.offset + len(part) + 1]
        content = np.frombuffer(part.buffers()[2] or b"\0", np.uint8)
        code = np.zeros(len(part), np.int64)
        for back in range(1, 9):
            inside = offsets[1:] - back >= offsets[:-1]
            code = 31 * code + content[np.where(inside, offsets[1:] - back, 0)] * inside
        bucket_of_name[top : top + len(part)] = code % count
    return (np.flatnonzero(bucket_of_name == bucket) for bucket in range(count))
