"""The linear model for one feature. A scan takes the faster way of `linear.py`, and slopes are in `effects.py`."""

import math
from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.families.null_model import FitDesign, NoFitError, StatisticParts, smaller_gram
from daskglobal.stats.kernels.tails import log_ratio_tails
from daskglobal.stats.outcomes import Status
from daskglobal.stats.problem import Responses
from daskglobal.stats.projection import Projection


def fit_null(response: Responses, design: FitDesign) -> "Gaussian":
    null = Projection(design.basis, design.n_fixed, np.ones(len(design.strata), bool))
    (r,), (squares,) = null.residuals(response.y)
    if not squares:
        raise NoFitError(Status.constant_response)
    return Gaussian(r / np.sqrt(squares), null.df)


@dataclass(frozen=True)
class Gaussian:
    r: Floats  # Residuals of length 1.
    df: int

    def standardised(self, rows: Floats) -> tuple[float, float]:
        k = smaller_gram(rows)
        q, trace = np.square(rows @ self.r).sum(), np.trace(k)
        variance = 2 * (self.df * np.vdot(k, k) - trace**2) / (self.df**2 * (self.df + 2))
        return 100 * q / trace, (q - trace / self.df) / math.sqrt(variance) if variance > 0 else 0.0

    def test(self, rows: Floats) -> tuple[float, float, float]:
        eigenvalues = np.maximum(np.linalg.eigvalsh(smaller_gram(rows))[None, ::-1], 0)
        log_p = log_ratio_tails(eigenvalues, np.square(rows @ self.r).sum(keepdims=True), np.array([self.df]))
        return *self.standardised(rows), log_p[0]

    def contributions(self, rows: Floats) -> StatisticParts:
        scores, scale = rows @ self.r, float(np.vdot(rows, rows)) / 100
        return StatisticParts(scores**2 / scale, np.sign(scores), self.r * (scores @ rows) / scale, scale)
