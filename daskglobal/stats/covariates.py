"""A set's covariates as they are tested: residuals on the null design, scaled, and without the unusable ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.effects import weighted_means
from daskglobal.stats.problem import COMMON_DIRECTION, Covariates, Options
from daskglobal.stats.projection import NullDesigns, Projection


class TestedRows(NamedTuple):
    """One feature's matrix. The fields are those of `FeatureMatrices`."""

    rows: Floats
    origin: Integers
    root_weight: Floats

    @classmethod
    def plain(cls, rows: Floats) -> "TestedRows":
        return cls(rows, np.arange(len(rows)), np.ones(len(rows)))


@dataclass(frozen=True)
class FeatureMatrices:
    """A matrix for each feature: `rows[start[f]:stop[f]]`. Features with the same range share all work on it."""

    rows: Floats  # (row, sample)
    start: Integers  # (feature)
    stop: Integers
    origin: Integers  # (row): its row in the set's values, or `COMMON_DIRECTION`.
    root_weight: Floats  # (row): the square root of its weight, by which it was multiplied. 0 for `COMMON_DIRECTION`.

    def __getitem__(self, feature: int) -> Floats:
        return self.rows[self.start[feature] : self.stop[feature]]

    def origins(self, feature: int) -> Integers:
        return self.origin[self.start[feature] : self.stop[feature]]

    def of(self, features: Integers) -> "FeatureMatrices":
        """The matrices of some of the features."""
        return FeatureMatrices(self.rows, self.start[features], self.stop[features], self.origin, self.root_weight)

    def means(self) -> Floats:
        """The residuals of the weighted mean of each feature's covariates, by (feature, sample)."""
        return weighted_means(self.rows, self.start, self.stop, self.root_weight)

    @property
    def sizes(self) -> Integers:
        return self.stop - self.start

    @classmethod
    def choosing(cls, matrices: Sequence[TestedRows], which: Integers) -> "FeatureMatrices":
        """From some matrices, and each feature's choice among them."""
        ends = np.cumsum([0, *(len(matrix.rows) for matrix in matrices)])
        rows, origin, root_weight = (
            parts[0] if len(parts) == 1 else np.concatenate(parts) for parts in zip(*matrices, strict=True)
        )
        return cls(rows, ends[which], ends[which + 1], origin, root_weight)

    def replacing(self, matrices: Sequence[TestedRows], which: Integers) -> "FeatureMatrices":
        """The same with other matrices for some features. `which` is −1 for a feature that keeps its own."""
        if not matrices:
            return self
        both = FeatureMatrices.choosing([TestedRows(self.rows, self.origin, self.root_weight), *matrices], which + 1)
        start, stop = np.where(which < 0, self.start, both.start), np.where(which < 0, self.stop, both.stop)
        return FeatureMatrices(both.rows, start, stop, both.origin, both.root_weight)


def tested_rows(covariates: Covariates, feature: int, null: Projection, options: Options) -> TestedRows:
    """One feature's matrix."""
    places = np.arange(covariates.start[feature], covariates.stop[feature])
    if covariates.own is not None:
        places = places[covariates.members[places] != covariates.own[feature]]
    rows, places = _usable(covariates, places, null, options)
    origin, root_weight = covariates.members[places], _root_weights(covariates, places)
    if options.directional and len(rows):
        # Effects of one sign have the prior covariance I + d 11ᵗ, which is that of one more covariate: their sum.
        rows = np.vstack([rows, np.sqrt(options.directional) * rows.sum(0)])
        origin, root_weight = np.append(origin, COMMON_DIRECTION), np.append(root_weight, 0)
    return TestedRows(rows, origin, root_weight)


def feature_matrices(covariates: Covariates, nulls: NullDesigns, options: Options) -> FeatureMatrices:
    """Every feature's matrix."""
    alone = np.full(len(covariates.start), bool(options.directional))
    alone[list(nulls.own)] = True
    if covariates.own is not None:
        alone |= covariates.own >= 0

    # Overlapping windows are ranges of one matrix of residuals.
    places: Integers = np.flatnonzero(
        covered(covariates.start[~alone], covariates.stop[~alone], len(covariates.members))
    )
    rows, places = _usable(covariates, places, nulls.common, options)
    start, stop = np.searchsorted(places, [covariates.start, covariates.stop])

    matrices: list[TestedRows] = []
    known: dict[object, int] = {}
    which = np.full(len(alone), -1)
    for feature in np.flatnonzero(alone).tolist():
        key = id(nulls[feature]), covariates.window(feature)
        if key not in known:
            known[key] = len(matrices)
            matrices.append(tested_rows(covariates, feature, nulls[feature], options))
        which[feature] = known[key]
    common = FeatureMatrices(rows, start, stop, covariates.members[places], _root_weights(covariates, places))
    return common.replacing(matrices, which)


def covered(start: Integers, stop: Integers, length: int) -> Booleans:
    """Which of `length` places lie in any of the ranges."""
    return np.cumsum(np.bincount(start, minlength=length + 1) - np.bincount(stop, minlength=length + 1))[:length] > 0


def _root_weights(covariates: Covariates, places: Integers) -> Floats:
    return np.ones(len(places)) if covariates.weights is None else np.sqrt(covariates.weights[places], dtype=float)


def _usable(covariates: Covariates, places: Integers, null: Projection, options: Options) -> tuple[Floats, Integers]:
    values = covariates.values[covariates.members[places]]
    rows, squares = null.residuals(values)
    usable = (squares > 0) & (2 * np.isfinite(values).sum(1) >= values.shape[1])
    if covariates.weights is not None:
        usable &= covariates.weights[places] > 0
    if not usable.all():
        rows, places = rows[usable], places[usable]
    if options.standardize:
        # The variance before adjusting, as in globaltest. What confounders leave of a covariate may be mere noise.
        centring = Projection(null.present[None] / np.sqrt(null.present.sum()), 1, null.present)
        rows *= np.sqrt(centring.df / centring.residuals(values[usable])[1])[:, None]
    if covariates.weights is not None:
        rows *= np.sqrt(covariates.weights[places])[:, None]
    return rows, places
