"""Tables that state their genome build in a column, or that have coordinates for several builds."""

import re
from typing import Any

import numpy as np
import pyarrow.compute as pc

from daskglobal.arraytypes import Booleans
from daskglobal.errors import InputError, counted, listing
from daskglobal.genome.builds import Genome, builds_named_in
from daskglobal.inputs.formats.loci import LOCUS, ROLE_HEADINGS
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import warn

_HUMAN_NUMBERS = {"36": "hg18", "37": "hg19", "38": "hg38"}
_TAG = r"hg\d\d|grc[hm]\d\d|ncbi36|mm\d\d?|(?:b|build)?3[678]"
_TAGGED_HEADINGS = [re.compile(f"(?P<role>[a-z]+?)(?P<tag>{_TAG})"), re.compile(f"(?P<tag>{_TAG})(?P<role>[a-z]+)")]


def _build(text: str, genome: Genome) -> str | None:
    """The build that a cell or a heading's tag names. Illumina writes 37 for GRCh37."""
    if genome.human and (number := re.fullmatch(r"(?:b|build ?)?(3[678])(?:[.,]\d)?", text.lower())):
        return _HUMAN_NUMBERS[number[1]]
    return min(builds_named_in(text), default=None)


def _is_well_known(genome: Genome) -> bool:
    return builds_named_in(genome.name) == {genome.name} or genome.name == "hs1"


def _other_build(name: str, builds: str, genome: Genome) -> InputError:
    return InputError(
        f"{name} has coordinates on {builds}, and the study is on {genome.name}. Give a file on {genome.name}, "
        "or start a study on the file's build with --genome."
    )


def stated_builds(table: Table, genome: Genome) -> list[str]:
    """The builds that the first rows state in a column such as `Genome_Build`."""
    column = table.find(vocabulary.BUILD)
    cells = set() if column is None else set(table.preview(column))
    return sorted(build for cell in cells if (build := _build(cell, genome)))


def tagged_coordinates(table: Table, genome: Genome, *, has_untagged: bool) -> dict[str, int]:
    """The coordinates whose headings name the study's build, such as `CHR_hg38` and `Start_hg38`, by role.

    A table with coordinates only for other builds is refused.
    """
    headings: dict[str, dict[str, int]] = {}
    for column, name in enumerate(table.plain_names):
        for match in filter(None, (pattern.fullmatch(name) for pattern in _TAGGED_HEADINGS)):
            if build := _build(match["tag"], genome):
                headings.setdefault(build, {})[match["role"]] = column
    by_build = {}
    for build, columns in headings.items():
        found = {role: next((columns[word] for word in ROLE_HEADINGS[role] if word in columns), None) for role in LOCUS}
        roles = {role: column for role, column in found.items() if column is not None}
        if {"start", "position"} & set(roles):
            by_build[build] = roles
    if by_build and genome.name not in by_build and not has_untagged:
        raise _other_build(table.name, listing(by_build), genome)
    return by_build.get(genome.name, {})


def rows_on_other_builds(name: str, cells: Any, genome: Genome) -> Booleans:
    """Which rows state another build than the study's. If most of those that state one do, the file is refused."""
    encoded = pc.dictionary_encode(cells)
    builds = [_build(cell, genome) if _is_well_known(genome) else None for cell in encoded.dictionary.to_pylist()]
    codes = np.asarray(encoded.indices)
    on_other = np.array([build not in (None, genome.name) for build in builds], dtype=bool).take(codes)
    on_own = np.array([build == genome.name for build in builds], dtype=bool).take(codes)
    others = listing(sorted({build for build in builds if build and build != genome.name}))
    if on_other.sum() > on_own.sum():
        raise _other_build(name, others, genome)
    if on_other.any():
        warn(f"{name} has {counted(int(on_other.sum()), 'row')} on {others}. Their features get no position.")
    return on_other
