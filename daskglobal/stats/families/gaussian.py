"""The linear model for one feature."""

import math
from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.stats.families.null_model import Parts
from daskglobal.stats.kernels.tails import log_ratio_tails


@dataclass(frozen=True)
class Gaussian:
    r: Array  # Residuals of length 1.
    df: int

    def standardised(self, k: Array) -> tuple[float, float]:
        q, trace = self.r @ k @ self.r, np.trace(k)
        variance = 2 * (self.df * np.vdot(k, k) - trace**2) / (self.df**2 * (self.df + 2))
        return 100 * q / trace, (q - trace / self.df) / math.sqrt(variance) if variance > 0 else 0.0

    def test(self, k: Array) -> tuple[float, float, float]:
        eigenvalues = np.maximum(np.linalg.eigvalsh(k)[None, ::-1], 0)
        log_p = log_ratio_tails(eigenvalues, np.array([self.r @ k @ self.r]), np.array([self.df]))
        return *self.standardised(k), log_p[0]

    def parts(self, rows: Array) -> Parts:
        scores, scale = rows @ self.r, float(np.vdot(rows, rows)) / 100
        return Parts(scores**2 / scale, np.sign(scores), self.r * (scores @ rows) / scale, scale)
