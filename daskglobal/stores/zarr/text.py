"""Decode a chunk of text. Where few of its strings are wanted or distinct, the thousands of others are not made."""

import bisect

import numpy as np
from numcodecs import VLenUTF8

from daskglobal.arraytypes import Integers, Strings

_WORD = 4  # A chunk has the number of its strings, and then each one's length and bytes. Numbers are little-endian.
_FEW = 1 / 8  # For a larger share of the strings, it is quicker to decode them all.
_MOST_RUNS = 32


def count_strings(raw: bytes) -> int:
    return int.from_bytes(raw[:_WORD], "little")


def decode_strings(raw: bytes, wanted: slice | Integers) -> Strings:
    """Some of the strings in a chunk that Zarr's `vlen-utf8` codec wrote."""
    if not isinstance(wanted, slice) and len(wanted) < _FEW * count_strings(raw):
        starts = _starts(np.frombuffer(raw, np.uint8, offset=_WORD), int(wanted.max()) + 1)
        if starts is not None:
            places = (starts[wanted] + _WORD).tolist()
            return np.array([raw[at + _WORD : at + _WORD + raw[at]].decode() for at in places], object)
    strings = _decode_runs(raw)
    return np.asarray((VLenUTF8().decode(raw) if strings is None else strings)[wanted])


def _decode_runs(raw: bytes) -> Strings | None:
    """The strings, if they are a few long runs of equal ones, as chromosomes are."""
    strings, lengths, at = list[str](), list[int](), _WORD
    while at < len(raw) and len(strings) < _MOST_RUNS:
        entry = raw[at : at + _WORD + int.from_bytes(raw[at : at + _WORD], "little")]
        strings.append(entry[_WORD:].decode())
        lengths.append(_repeats(raw, at, entry))
        at += lengths[-1] * len(entry)
        if max(lengths) < len(strings):  # The runs are short.
            return None
    return np.array(strings, object).repeat(lengths) if at == len(raw) and sum(lengths) == count_strings(raw) else None


def _repeats(raw: bytes, at: int, entry: bytes) -> int:
    most = (len(raw) - at) // len(entry) if raw.startswith(entry * 2, at) else 1
    return bisect.bisect(range(1, most + 1), False, key=lambda times: not raw.startswith(entry * times, at))


def _starts(content: Integers, count: int) -> Integers | None:
    """Where the first strings' lengths lie, or None if that cannot be told at a glance.

    A length from 1 to 255 ends in three zero bytes, and text has none. The guess is right if each length leads to the
    next one.
    """
    zeros = np.flatnonzero(content == 0)[: 3 * count]
    if len(zeros) < 3 * count:
        return None
    starts = zeros[::3] - 1
    short = (zeros[2::3] == starts + 3).all()
    chained = starts[0] == 0 and (np.diff(starts) - _WORD == content[starts[:-1]]).all()
    return starts if short and chained else None
