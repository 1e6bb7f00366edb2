"""Residuals on the null design, with missing values. Samples lie along the last axis."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers


@dataclass(frozen=True)
class Projection:
    """The null design over the samples that are present. Every vector is zero at the others."""

    basis: Floats  # (column of the design, sample): orthonormal rows.
    n_fixed: int  # The first rows span the intercept or the strata, which no permutation moves.
    present: Booleans  # (sample)

    @classmethod
    def of(cls, confounders: Floats, strata: Integers) -> "Projection":
        """From confounders in rows, and each sample's stratum, numbered from 0."""
        indicators = (strata == np.unique(strata)[:, None]).astype(float)
        basis = indicators / np.sqrt(indicators.sum(1, keepdims=True))
        return cls(basis, len(basis), np.ones(len(strata), bool)).extended(confounders)

    @property
    def df(self) -> int:
        return int(np.count_nonzero(self.present)) - len(self.basis)

    def extended(self, confounders: Floats) -> "Projection":
        """The design with more confounders. Those that are constant or collinear add nothing."""
        if not len(confounders):
            return self
        centred = confounders - confounders[:, self.present].mean(1, keepdims=True)
        lengths = np.linalg.norm(centred * self.present, axis=1, keepdims=True)
        return self._spanning(np.vstack([self.basis, centred / np.where(lengths > 0, lengths, 1)]), self.present)

    def within(self, present: Booleans) -> "Projection":
        """The design over fewer samples."""
        return self._spanning(self.basis, present)

    def _spanning(self, rows: Floats, present: Booleans) -> "Projection":
        # The kernels load on first use, since whatever reads a result plans its cohorts too, and needs no compiler.
        from daskglobal.stats.kernels.residuals import orthonormal

        basis = orthonormal(rows, present)
        kept = np.count_nonzero(basis, axis=1) > 0
        return Projection(basis[kept], int(np.count_nonzero(kept[: self.n_fixed])), present)

    def residuals(self, values: Floats) -> tuple[Floats, Floats]:
        """Each row's residuals and their sum of squares. A missing value gets its fit, so its residual is zero."""
        from daskglobal.stats.kernels.residuals import take_residuals

        residuals = np.array(values, dtype=np.float64, order="C")
        return residuals, take_residuals(residuals, self.basis, self.present)


@dataclass(frozen=True)
class NullDesigns:
    """The null design of each feature in a batch. Most share one. A missing response or `A_given_B` changes it."""

    common: Projection
    own: Mapping[int, Projection]  # By feature, where it differs.

    @classmethod
    def within(cls, common: Projection, present: Booleans) -> "NullDesigns":
        """Each feature's design over the samples that have its response. `present` is by (feature, sample)."""
        by_pattern: dict[bytes, Projection] = {}
        own = {}
        for feature in np.flatnonzero(~present.all(1)).tolist():
            if (pattern := present[feature].tobytes()) not in by_pattern:
                by_pattern[pattern] = common.within(present[feature])
            own[feature] = by_pattern[pattern]
        return cls(common, own)

    def __getitem__(self, feature: int) -> Projection:
        return self.own.get(feature, self.common)

    def of(self, features: Integers) -> "NullDesigns":
        """The designs of some of the features."""
        return NullDesigns(self.common, {at: self.own[f] for at, f in enumerate(features.tolist()) if f in self.own})

    def distinct(self, n_features: int) -> tuple[list[Projection], Integers]:
        """The common design and the features' own, and each feature's place among them."""
        which = np.zeros(n_features, np.int64)
        which[list(self.own)] = np.arange(len(self.own)) + 1
        return [self.common, *self.own.values()], which

    def residuals(self, y: Floats) -> tuple[Floats, Floats, Integers]:
        """For responses by (feature, sample): the residuals, their sums of squares and their degrees of freedom."""
        r, squares = self.common.residuals(np.where(np.isfinite(y), y, 0) if self.own else y)
        df = np.full(len(y), self.common.df)
        for feature, null in self.own.items():
            (r[feature],), (squares[feature],) = null.residuals(y[feature : feature + 1])
            df[feature] = null.df
        return r, squares, df
