"""What a task is told: its cohort's model, and its chunk of features."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Floats, Integers, Strings
from daskglobal.engine.sets.windows import Windows
from daskglobal.stats.problem import Design, Options, Responses


class ExpressionFilter(NamedTuple):
    """A feature is tested if it is above the threshold, by default its minimum, in this share of the samples."""

    least_share: float
    threshold: float | None


@dataclass(frozen=True)
class CohortModel:
    """What all tasks of a cohort share."""

    cohort: str
    samples: Strings  # (sample,)
    columns: Mapping[str, Integers]  # For each layer, each sample's column in it.
    design: Design
    options: Options
    response: str | Responses  # A layer's name, or the clinical response itself.
    set_layers: tuple[str, ...]  # Each set's layer, in the order of `options.sets`.
    random_sets: int
    filter: ExpressionFilter


@dataclass(frozen=True)
class ChunkSet:
    """One set for a chunk of features."""

    windows: Windows
    needs_position: bool
    weight_source: Floats | Integers | None = None  # (member,): its weight or, with `half_distance`, its position.
    half_distance: int = 0


@dataclass(frozen=True)
class Chunk:
    """The features of one task, which are neighbours in one cohort."""

    rows: Integers  # (feature,): its row of the response, in ascending order.
    position: Integers  # (feature,)
    sets: tuple[ChunkSet | None, ...]  # None where the cohort lacks the set's layer.
    dispersion: Floats | None  # (feature,)
    factor_groups: Integers | None  # (feature,): which hidden factors it has.

    def covariate_rows(self, set_index: int) -> Integers:
        """The rows of its layer that a set reads, in ascending order."""
        chunk_set = self.sets[set_index]
        if chunk_set is None:
            return np.empty(0, np.int64)
        rows = chunk_set.windows.member_rows()
        return rows if chunk_set.windows.members is None else np.unique(rows)
