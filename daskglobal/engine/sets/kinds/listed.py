"""Sets that a file lists, such as gene sets or each gene's microRNAs."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from daskglobal.engine.sets.kinds.base import Locus, SetKind
from daskglobal.engine.sets.windows import Windows
from daskglobal.genome.builds import Genome
from daskglobal.genome.chromosomes import UNPLACED
from daskglobal.inputs.formats.lists import read_lists
from daskglobal.notes import note
from daskglobal.stores.study.features import Features

Lists = Mapping[str, Sequence[str]]
_GAIN_TO_INVERT = 1000  # A file is read the other way round if that matches this many times as many members.


@dataclass(frozen=True)
class Listed(SetKind):
    file: str
    examples = ("list:FILE",)
    needs_position = False
    clinical_rank = 1

    @classmethod
    def parse(cls, text: str) -> Self | None:
        word, _, file = text.partition(":")
        return cls(file) if word == "list" and file else None

    @functools.cached_property
    def lists(self) -> Lists:
        return read_lists(self.file)

    def windows(self, set_name: str, features: Features, covariates: Features, genome: Genome) -> Windows:
        return listed_windows(self.lists, features, covariates, set_name)

    def describe(self) -> str:
        return f"as listed in {self.file.rpartition('/')[2]}"

    def clinical_features(self, covariates: Features | None, sizes: Mapping[str, int], genome: Genome) -> list[Locus]:
        names = [] if covariates is None else list_names(self.lists, covariates)
        return [Locus(name, UNPLACED, 0) for name in names]


def listed_windows(lists: Lists, features: Features, covariates: Features, set_name: str) -> Windows:
    """Each feature's listed rows.

    A table of targets gives each covariate's features instead. Where both layers name genes, the file fits either way,
    so it is inverted only if it hardly fits as it is.
    """
    rows, inverted_rows = (_listed_rows(way, features, covariates) for way in (lists, inverted(lists)))
    if sum(map(len, inverted_rows.values())) > _GAIN_TO_INVERT * sum(map(len, rows.values())):
        note(f"The list of {set_name} is read as each covariate's features, since its members name the response's.")
        rows = inverted_rows
    start, stop = np.zeros((2, len(features)), np.int64)
    members: list[int] = []
    starts: dict[frozenset[int], int] = {}  # Features with the same list share a range, and so its decomposition.
    for feature in sorted(rows):
        listed = frozenset(rows[feature])
        if listed not in starts:
            starts[listed] = len(members)
            members += sorted(listed)
        start[feature], stop[feature] = starts[listed], starts[listed] + len(listed)
    return Windows(start, stop, np.array(members, np.int64))


def list_names(lists: Lists, covariates: Features) -> list[str]:
    """The names of the sets in a file: the side that does not name the covariates."""
    by_member = inverted(lists)
    as_members, as_keys = (sum(map(bool, covariates.find(names))) for names in (by_member, lists))
    named = list((by_member if as_keys > as_members else lists).items())
    has_header = len(named[0][1]) == 1 and not covariates.find(named[0][1])[0]
    return [name for name, _ in named[has_header:]]


def inverted(lists: Lists) -> dict[str, list[str]]:
    """For each member, the keys that list it."""
    keys: dict[str, list[str]] = {}
    for key, members in lists.items():
        for member in members:
            keys.setdefault(member, []).append(key)
    return keys


def _listed_rows(lists: Lists, features: Features, covariates: Features) -> dict[int, set[int]]:
    """For the row of each feature that is a key, the rows of the covariates that are its members."""
    found = [(rows, members) for rows, members in zip(features.find(lists), lists.values(), strict=True) if rows]
    names = {name: None for _, members in found for name in members}
    covariate_rows = dict(zip(names, covariates.find(names), strict=True))
    listed: dict[int, set[int]] = {}
    for feature_rows, members in found:
        for feature in feature_rows:
            listed.setdefault(feature, set()).update(row for name in members for row in covariate_rows[name])
    return listed
