"""What every family's null model takes and offers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.outcomes import Status
from daskglobal.stats.problem import Responses


class NoFitError(Exception):
    """There is no null model, as when the response is constant or the fit separates."""

    def __init__(self, status: Status) -> None:
        self.status = status


@dataclass(frozen=True)
class FitDesign:
    """The null design over the samples that have the response."""

    basis: Floats  # (column of the design, sample): orthonormal rows.
    n_fixed: int  # The first rows span the intercept or the strata.
    strata: Integers  # (sample)
    offset: Floats  # (sample): centred, and 0 where there is none.


class StatisticParts(NamedTuple):
    """A statistic, split by covariate and by sample. Each split adds up to it."""

    covariates: Floats
    signs: Floats  # Of each covariate's association. NaN where a response has several classes and so no direction.
    samples: Floats
    scale: float  # The parts times this add across sets to those of the merged sets.


class LinearInputs(NamedTuple):
    """What the linear test's permutations take in place of a response. With classes, a sample has several entries."""

    residuals: Floats  # (entry)
    design: Floats  # (column, entry): orthonormal rows, at right angles to the residuals.
    n_fixed: int  # No permutation changes the first rows.
    bins: Integers  # (sample), numbered from 0. Residuals change places within one bin of one stratum.


class NullModel(Protocol):
    """A fitted null model. A set comes as `rows`: its covariates' residuals, by (covariate, sample)."""

    def standardised(self, rows: Floats) -> tuple[float, float]:
        """The statistic and z."""

    def test(self, rows: Floats) -> tuple[float, float, float]:
        """The statistic, z and the natural logarithm of the p-value."""

    def contributions(self, rows: Floats) -> StatisticParts: ...


class PairForm(NamedTuple):
    """A statistic without confounders as Σ KᵢₗMᵢₗ / Σ KᵢₗWᵢₗ, where a permutation moves the samples of M and W."""

    numerator: Floats  # (sample, sample): M.
    denominator: Floats  # (sample, sample): W.
    residuals: Floats  # (sample, entry)
    outcomes: Floats  # (sample, number): samples with the same row are interchangeable.
    # For a matrix K, the ratio's null mean and sd. None for survival, where they follow from the time and the event.
    moments: Callable[[Floats], tuple[float, float]] | None


class PermutableModel(NullModel, Protocol):
    """A null model without confounders whose test is not the linear one."""

    def permuted(self, k: Floats, permutations: Integers) -> tuple[Floats, Floats]:
        """The statistic and z under each permutation, for the matrix K = XXᵗ over the samples."""

    def pair_form(self) -> PairForm: ...


class AdjustedModel(NullModel, Protocol):
    """A null model that tells samples apart. The response cannot be permuted, but its residuals can."""

    def linear_inputs(self) -> LinearInputs: ...

    def linear_rows(self, rows: Floats) -> Floats:
        """The rows that meet those residuals, at right angles to that design."""


class FamilyModule(Protocol):
    """What a family's file defines. The responses have double precision, and no missing values."""

    def fit_null(self, response: Responses, design: FitDesign) -> NullModel:
        """The model of one feature. This may raise `NoFitError`."""

    def fit_slopes(self, responses: Responses, covariates: Floats, design: FitDesign) -> Floats:
        """Each feature's coefficient of one more covariate and its standard error, by (2, feature), or NaN for no fit.

        The covariates are by (feature, sample). Each has length 1, and is at right angles to the null design.
        """


def varying(y: Floats) -> Floats:
    """The response, unless it is constant."""
    if not (y != y[0]).any():
        raise NoFitError(Status.constant_response)
    return y


def at_most_square(rows: Floats) -> Floats:
    """No more rows than columns, with the same products of columns. For a set, that is the same test."""
    return rows if len(rows) <= rows.shape[1] else np.asarray(np.linalg.qr(rows, mode="r"))


def smaller_gram(rows: Floats) -> Floats:
    """XᵗX or XXᵗ, which have the same eigenvalues."""
    return rows @ rows.T if len(rows) <= rows.shape[1] else rows.T @ rows
