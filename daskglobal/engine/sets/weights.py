"""Covariates' weights in a scan: by their distance from the feature, or from a column of their annotation."""

from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.engine.sets.annotation import numeric_column
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.errors import InputError
from daskglobal.genome.regions import parse_length
from daskglobal.stores.study.features import Features

_DISTANCE = "distance:"


@dataclass(frozen=True)
class Weighting:
    """Either the distance at which a weight halves, or a column's name."""

    half_distance: int = 0
    column: str = ""

    @classmethod
    def parse(cls, spec: SetSpec, spelling: str) -> "Weighting":
        if not spelling.startswith(_DISTANCE):
            return cls(column=spelling)
        half_distance = parse_length(spelling.removeprefix(_DISTANCE))
        if not half_distance or not spec.kind.needs_position:
            raise InputError(
                f"The weights {spec.name}={spelling} need a distance above 0 and a set that lies around the feature."
            )
        return cls(half_distance)

    def source(self, covariates: Features, place: str) -> Floats | Integers:
        """What each covariate's weight comes from: its position, or the weight itself."""
        if self.half_distance:
            return covariates.position
        weights = numeric_column(covariates, self.column, place)
        wrong = np.flatnonzero(~((weights >= 0) & (weights < np.inf)))
        if len(wrong):
            raise InputError(
                f"{place}: {covariates.ids[wrong[0]]} has the weight {weights[wrong[0]]} in {self.column}. "
                "Give every feature a weight of 0 or more."
            )
        return weights


def distance_weights(distance: Floats | Integers, half_distance: int) -> Floats:
    """Weights that halve every `half_distance` bases. They stop at 2⁻²⁰⁰, so that squares of sums cannot underflow."""
    return np.exp2(-np.minimum(np.abs(distance) / half_distance, 200))
