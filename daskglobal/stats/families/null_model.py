"""What every family's null model offers, and Newton's method to fit one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from daskglobal.arraytypes import Array

_ITERATIONS = 40
_HALVINGS = 30
_CONVERGED = 1e-9


class NotConvergedError(Exception):
    """The null fit separates or does not settle."""


@dataclass(frozen=True)
class Parts:
    """A statistic, split by covariate and by sample. Each split adds up to it."""

    covariates: Array
    signs: Array  # Of each covariate's association. NaN where a response has several classes and so no direction.
    samples: Array
    scale: float  # Contributions times this add across sets to those of the merged sets.


class Model(Protocol):
    """A fitted null model. Sets come as rows of covariates X, or as the matrix K = XᵗX over the samples."""

    def standardised(self, k: Array) -> tuple[float, float]:
        """The statistic and z."""

    def test(self, k: Array) -> tuple[float, float, float]:
        """The statistic, z and the natural logarithm of the p-value."""

    def parts(self, rows: Array) -> Parts: ...


class Permutable(Model, Protocol):
    def permuted(self, k: Array, orders: Array) -> tuple[Array, Array]:
        """The statistic and z under each permutation."""


def maximise(objective: Callable[[Array], tuple[float, Array, Array]], start: Array) -> Array:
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
    raise NotConvergedError
