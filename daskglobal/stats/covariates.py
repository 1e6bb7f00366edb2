"""A set's covariates as they are tested: residuals on the null design, scaled, and without the unusable ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.stats.problem import Covariates, Options
from daskglobal.stats.projection import Projection

COMMON_DIRECTION = -1  # The origin of the row that the directional alternative adds.


@dataclass(frozen=True)
class Stack:
    """A matrix for each feature: `rows[start[f]:stop[f]]`. Features with the same range share all work on it."""

    rows: Array  # (row, sample)
    start: Array
    stop: Array
    origin: Array  # Each row's place in the set's values.

    def __getitem__(self, feature: int) -> Array:
        return self.rows[self.start[feature] : self.stop[feature]]

    @property
    def sizes(self) -> Array:
        return self.stop - self.start

    @classmethod
    def of(cls, matrices: Sequence[tuple[Array, Array]], which: Array) -> "Stack":
        """From pairs of rows and origins, and each feature's choice among them."""
        ends = np.cumsum([0, *(len(rows) for rows, _ in matrices)])
        rows, origin = (parts[0] if len(parts) == 1 else np.concatenate(parts) for parts in zip(*matrices, strict=True))
        return cls(rows, ends[which], ends[which + 1], origin)

    def replacing(self, matrices: Sequence[tuple[Array, Array]], which: Array) -> "Stack":
        """The stack with other matrices for some features. `which` is −1 for a feature that keeps its own."""
        if not matrices:
            return self
        both = Stack.of([(self.rows, self.origin), *matrices], which + 1)
        start, stop = np.where(which < 0, self.start, both.start), np.where(which < 0, self.stop, both.stop)
        return Stack(both.rows, start, stop, both.origin)


def tested_rows(covariates: Covariates, feature: int, null: Projection, options: Options) -> tuple[Array, Array]:
    """One feature's matrix, and the origin of each row."""
    places = np.arange(covariates.start[feature], covariates.stop[feature])
    if covariates.own is not None:
        places = places[covariates.members[places] != covariates.own[feature]]
    rows, places = _usable(covariates, places, null, options)
    origin = covariates.members[places]
    if options.directional and len(rows):
        # Effects of one sign have the prior covariance I + d 11ᵗ, which is that of one more covariate: their sum.
        rows = np.vstack([rows, np.sqrt(options.directional) * rows.sum(0)])
        origin = np.append(origin, COMMON_DIRECTION)
    return rows, origin


def stack_set(covariates: Covariates, null: Projection, nulls: Mapping[int, Projection], options: Options) -> Stack:
    """Every feature's matrix. `nulls` has the designs of the features that cannot use the common one."""
    private = np.zeros(len(covariates.start), bool) if covariates.own is None else covariates.own >= 0
    private[list(nulls)] = True
    alone = private | bool(options.directional)

    # Overlapping windows are ranges of one matrix of residuals.
    places = np.flatnonzero(covered(covariates.start[~alone], covariates.stop[~alone], len(covariates.members)))
    rows, places = _usable(covariates, places, null, options)
    start, stop = np.searchsorted(places, [covariates.start, covariates.stop])

    matrices: list[tuple[Array, Array]] = []
    known: dict[object, int] = {}
    which = np.full(len(alone), -1)
    for feature in np.flatnonzero(alone).tolist():
        key = feature if private[feature] else (covariates.start[feature], covariates.stop[feature])
        if key not in known:
            known[key] = len(matrices)
            matrices.append(tested_rows(covariates, feature, nulls.get(feature, null), options))
        which[feature] = known[key]
    return Stack(rows, start, stop, covariates.members[places]).replacing(matrices, which)


def covered(start: Array, stop: Array, length: int) -> Array:
    """Which of `length` places lie in any of the ranges."""
    return np.cumsum(np.bincount(start, minlength=length + 1) - np.bincount(stop, minlength=length + 1))[:length] > 0


def _usable(covariates: Covariates, places: Array, null: Projection, options: Options) -> tuple[Array, Array]:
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
