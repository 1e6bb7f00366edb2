"""Sets that a file lists, such as gene sets or each gene's microRNAs."""

from collections.abc import Mapping, Sequence

import numpy as np

from daskglobal.engine.sets.windows import Windows
from daskglobal.notes import note
from daskglobal.stores.study.features import Features

Lists = Mapping[str, Sequence[str]]
_BETTER_TURNED = 1000


def listed_windows(lists: Lists, anchors: Features, covariates: Features, name: str) -> Windows:
    """Each anchor's listed rows.

    A table of targets gives each covariate's features instead. Where both layers name genes, the file fits either way,
    so it is turned round only if it hardly fits as it is.
    """
    rows, turned = (_rows(way, anchors, covariates) for way in (lists, inverted(lists)))
    if sum(map(len, turned.values())) > _BETTER_TURNED * sum(map(len, rows.values())):
        note(f"The list of {name} is read as each covariate's features, since its members name the response's.")
        rows = turned
    start, stop = np.zeros((2, len(anchors)), np.int64)
    members: list[int] = []
    placed: dict[frozenset[int], int] = {}  # Features with the same list share a range, and so its decomposition.
    for anchor in sorted(rows):
        key = frozenset(rows[anchor])
        if key not in placed:
            placed[key] = len(members)
            members += sorted(key)
        start[anchor], stop[anchor] = placed[key], placed[key] + len(key)
    return Windows(start, stop, np.array(members, np.int64))


def list_names(lists: Lists, covariates: Features) -> list[str]:
    """The names of the sets in a file: the side that does not name the covariates."""
    turned = inverted(lists)
    as_members, as_keys = (sum(map(bool, covariates.find(names))) for names in (turned, lists))
    named = list((turned if as_keys > as_members else lists).items())
    header = len(named[0][1]) == 1 and not covariates.find(named[0][1])[0]
    return [name for name, _ in named[header:]]


def inverted(lists: Lists) -> dict[str, list[str]]:
    keys: dict[str, list[str]] = {}
    for key, members in lists.items():
        for member in members:
            keys.setdefault(member, []).append(key)
    return keys


def _rows(lists: Lists, anchors: Features, covariates: Features) -> dict[int, set[int]]:
    found = [(keys, members) for keys, members in zip(anchors.find(lists), lists.values(), strict=True) if keys]
    names = {name: None for _, members in found for name in members}
    known = dict(zip(names, covariates.find(names), strict=True))
    rows: dict[int, set[int]] = {}
    for keys, members in found:
        for anchor in keys:
            rows.setdefault(anchor, set()).update(row for name in members for row in known[name])
    return rows
