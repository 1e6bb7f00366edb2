"""What a worker assumes of a study while it reads a layer, and whether that holds when the layer's turn comes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from daskglobal.arraytypes import Booleans
from daskglobal.genome.builds import Genome
from daskglobal.inputs.ingest.options import IngestOptions
from daskglobal.inputs.ingest.other_layers import OtherLayers
from daskglobal.stores.study.layout import Contents
from daskglobal.stores.study.patients import Labels
from daskglobal.stores.zarr.groups import Group
from daskglobal.stores.zarr.location import Location


@dataclass(frozen=True)
class CohortOutline(Contents):
    """A study of one cohort, in memory, whose layers are outlines. It stays readable while the study changes."""

    outlines: Mapping[str, Group] = field(default_factory=dict)

    @classmethod
    def of(cls, location: Location, genome: Genome, cohort: str, outlines: Mapping[str, Group]) -> "CohortOutline":
        return cls(location, genome, {cohort: {layer: layer for layer in outlines}}, outlines)

    def layer(self, cohort: str, layer: str) -> Group:
        return self.outlines[layer]


def outline_of(layer: Group) -> Group:
    """A layer's attributes and its columns along `sample`, read into memory. Other layers need no more of it."""
    columns: dict[str, Any] = {name: array[:] for name, array in layer.arrays.items() if array.dims == ("sample",)}
    return replace(layer, arrays=columns)


class Assumptions(OtherLayers):
    """Answers a reader's questions about the other layers, and remembers the answers."""

    def __init__(self, study: Contents | None, options: IngestOptions) -> None:
        super().__init__(study, options.cohort, options.layer)
        self._options = options
        self._answers: list[tuple[list[str], Labels | None, Booleans]] = []  # No labels stand for the cohort's own.

    def has_samples(self, names: list[str], labels: Labels) -> Booleans:
        found = super().has_samples(names, labels)
        self._answers.append((list(names), None if labels is self.labels else labels, found.copy()))
        return found

    def hold_for(self, study: Contents | None) -> bool:
        """Whether reading the same files beside this study would give the same layer and the same notes."""
        options, actual = self._options, OtherLayers(study, self._cohort, self._layer)
        if (study and study.genome.to_attrs()) != (self._study and self._study.genome.to_attrs()):
            return False
        uses_table = bool(options.conditions() or options.add_columns)
        if uses_table and actual.clinical_attrs != self.clinical_attrs:
            return False
        if (uses_table or options.keep_samples is not None) and actual.labels != self.labels:
            return False
        return all(
            np.array_equal(actual.has_samples(names, actual.labels if labels is None else labels), found)
            for names, labels, found in self._answers
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "labels"}  # They are found again.
