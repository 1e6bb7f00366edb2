"""Covariates' weights in a scan: by their distance from the feature, or from a column of their annotation."""

from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.errors import InputError, unknown
from daskglobal.genome.regions import parse_length
from daskglobal.stores.study.features import Features

_DISTANCE = "distance:"


@dataclass(frozen=True)
class Weighting:
    """Either the distance at which a weight halves, or a column's name."""

    halving: int = 0
    column: str = ""

    @classmethod
    def parse(cls, spec: SetSpec, spelling: str) -> "Weighting":
        if not spelling.startswith(_DISTANCE):
            return cls(column=spelling)
        halving = parse_length(spelling.removeprefix(_DISTANCE))
        if not halving or not spec.positional:
            raise InputError(
                f"The weights {spec.name}={spelling} need a distance above 0 and a set that lies around the feature."
            )
        return cls(halving)

    def basis(self, covariates: Features, place: str) -> Array:
        """What the weights come from, for each row: its position, or the weight itself."""
        if self.halving:
            return covariates.position
        weights = numeric_column(covariates, self.column, place)
        for row in np.flatnonzero(~((weights >= 0) & (weights < np.inf)))[:1]:
            raise InputError(
                f"{place}: {covariates.ids[row]} has the weight {weights[row]} in {self.column}. "
                "Give every feature a weight of 0 or more."
            )
        return weights


def numeric_column(features: Features, name: str, place: str) -> Array:
    """A column of a layer's annotation."""
    numeric = [column for column, values in features.columns.items() if values.dtype.kind in "fiub"]
    if name not in numeric:
        raise unknown(f"numeric annotation column of {place} called", name, numeric)
    return features.columns[name].astype(float)


def by_distance(distance: Array, halving: int) -> Array:
    """Weights that halve with every `halving` bases. They stop at 2⁻²⁰⁰, so that squares of sums cannot underflow."""
    return np.exp2(-np.minimum(np.abs(distance) / halving, 200))
