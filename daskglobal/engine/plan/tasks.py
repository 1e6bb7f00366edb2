"""What a task is told: its cohort's model, and its run of features."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.engine.sets.windows import Windows
from daskglobal.stats.families.fitting import Responses
from daskglobal.stats.problem import Design, Options


@dataclass(frozen=True)
class Model:
    """What all tasks of a cohort share."""

    cohort: str
    samples: Array
    columns: Mapping[str, Array]  # For each layer, the samples' places in it.
    design: Design
    options: Options
    response: str | Responses  # A layer, or the clinical response itself.
    specs: tuple[SetSpec, ...]
    random_sets: int


@dataclass(frozen=True)
class RunSet:
    """One set for a run of features."""

    windows: Windows
    basis: Array | None = None  # For each place in any window: its weight or, with `halving`, its position.
    halving: int = 0


@dataclass(frozen=True)
class Run:
    """Some features of one cohort. A set is None where the cohort lacks its layer."""

    rows: Array
    position: Array
    sets: tuple[RunSet | None, ...]
    dispersion: Array | None

    def rows_of(self, m: int) -> Array:
        """The rows of its layer that a set reads, in order."""
        found = self.sets[m]
        if found is None:
            return np.empty(0, np.int64)
        return found.windows.compact()[0] if found.windows.members is None else np.unique(found.windows.members)
