"""Look up and compare millions of names in little memory."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow.compute as pc

from daskglobal.arraytypes import Array
from daskglobal.inputs.tables.blocks import arrow

_NAMES_AT_ONCE = 2**18  # Arrow's hash tables take 150 bytes for a name, so long lists go through them in buckets.


def positions_in(wanted: Any, offered: Any) -> Array:
    """Where each wanted name first comes among those offered, or -1."""
    wanted, offered = arrow(wanted), arrow(offered)
    found = np.full(len(wanted), -1)
    count = _bucket_count(len(offered))
    for asked, held in zip(_buckets(wanted, count), _buckets(offered, count), strict=True):
        if 8 * len(asked) < len(held):
            held = held[np.asarray(pc.is_in(offered.take(held), wanted.take(asked)))]
        within = np.asarray(pc.index_in(wanted.take(asked), offered.take(held)).fill_null(-1))
        found[asked] = np.append(held, -1)[within]
    return found


def repeated(names: Any) -> Array:
    """Which names have a twin."""
    names = arrow(names)
    twins = np.zeros(len(names), dtype=bool)
    for rows in _buckets(names, _bucket_count(len(names))):
        codes = np.asarray(pc.dictionary_encode(names.take(rows)).indices)
        twins[rows] = (np.bincount(codes) > 1)[codes]
    return twins


def _bucket_count(n_names: int) -> int:
    return min(255, n_names // _NAMES_AT_ONCE | 1)


def _buckets(names: Any, count: int) -> Iterator[Array]:
    """The rows of each bucket, which a name's last eight bytes choose."""
    mixed = np.zeros(len(names), np.uint8)
    for top in range(0, len(names) if count > 1 else 0, _NAMES_AT_ONCE):
        part = names[top : top + _NAMES_AT_ONCE]
        offsets = np.frombuffer(part.buffers()[1], np.int64)[part.offset : part.offset + len(part) + 1]
        content = np.frombuffer(part.buffers()[2] or b"\0", np.uint8)
        code = np.zeros(len(part), np.int64)
        for back in range(1, 9):
            inside = offsets[1:] - back >= offsets[:-1]
            code = 31 * code + content[np.where(inside, offsets[1:] - back, 0)] * inside
        mixed[top : top + len(part)] = code % count
    return (np.flatnonzero(mixed == bucket) for bucket in range(count))
