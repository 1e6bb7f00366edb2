"""What every family's null model offers, and Newton's method to fit one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.outcomes import Status

_ITERATIONS = 40
_HALVINGS = 30
_CONVERGED = 1e-9


class NoFitError(Exception):
    """There is no null model, as when the response is constant or the fit separates."""

    def __init__(self, status: Status) -> None:
        self.status = status


@dataclass(frozen=True)
class Response:
    """One feature's response and null design, over the samples that have it."""

    y: Floats  # (sample). For survival, the time.
    event: Booleans | None
    basis: Floats  # (column of the design, sample): orthonormal rows.
    n_fixed: int  # The first rows span the intercept or the strata.
    strata: Integers
    offset: Floats
    dispersion: float | None  # None asks for an estimate.

    def varying_y(self) -> Floats:
        if not np.ptp(self.y):
            raise NoFitError(Status.constant_response)
        return self.y


@dataclass(frozen=True)
class StatisticParts:
    """A statistic, split by covariate and by sample. Each split adds up to it."""

    covariates: Floats
    signs: Floats  # Of each covariate's association. NaN where a response has several classes and so no direction.
    samples: Floats
    scale: float  # StatisticParts times this add across sets to those of the merged sets.


class NullModel(Protocol):
    """A fitted null model. A set comes as `rows`: its covariates' residuals, by (covariate, sample)."""

    def standardised(self, rows: Floats) -> tuple[float, float]:
        """The statistic and z."""

    def test(self, rows: Floats) -> tuple[float, float, float]:
        """The statistic, z and the natural logarithm of the p-value."""

    def contributions(self, rows: Floats) -> StatisticParts: ...


class PermutableModel(NullModel, Protocol):
    """A null model without confounders whose test is not the linear one."""

    def permuted(self, k: Floats, permutations: Integers) -> tuple[Floats, Floats]:
        """The statistic and z under each permutation, for the matrix K = XXᵗ over the samples."""


class FamilyModule(Protocol):
    """What a family's file defines. Either function may raise `NoFitError`."""

    def fit_null(self, response: Response) -> NullModel: ...

    def fit_slope(self, response: Response, covariate: Floats) -> tuple[float, float]:
        """The coefficient of a covariate of length 1 at right angles to the null design, and its standard error."""


def maximise(objective: Callable[[Floats], tuple[float, Floats, Floats]], start: Floats) -> Floats:
    """Newton's method with step halving. `objective` gives the log-likelihood, its gradient and the information.

    Under separation the likelihood levels off while the steps stay long, so it is the step that must become small.
    """
    coefficients = start
    with np.errstate(all="ignore"):
        value, gradient, information = objective(coefficients)
        for _ in range(_ITERATIONS):
            try:
                step = np.linalg.solve(information, gradient)
            except np.linalg.LinAlgError:
                break
            if np.abs(step).max(initial=0) < _CONVERGED * (1 + np.abs(coefficients).max(initial=0)):
                # Separation can also end with weights that round to zero, and so with no step at all.
                spectrum = np.linalg.eigvalsh(information)
                if len(spectrum) and not spectrum[0] > 1e-11 * max(spectrum[-1], 1):
                    break
                return coefficients + step
            for _ in range(_HALVINGS):
                trial = objective(coefficients + step)
                if trial[0] >= value - 1e-10 * (1 + abs(value)):
                    break
                step = step / 2
            else:
                break
            coefficients, (value, gradient, information) = coefficients + step, trial
    raise NoFitError(Status.not_converged)
