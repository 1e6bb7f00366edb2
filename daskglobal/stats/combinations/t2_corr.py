"""`t2_corr`: the paper's sum of squares of the sets' standardised statistics T, corrected for their correlation."""

from collections.abc import Sequence

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.combinations.forms import FLAT, Combination, SumOfSquares, TestedSets


def t2_corr(sets: TestedSets) -> SumOfSquares:
    """TᵗR⁺T, where R is the null correlation of the Tₘ."""
    n_sets = sets.filled.shape[1]
    matrices = [_whitening([sets.matrix(feature, m) for m in range(n_sets)], df) for feature, df in enumerate(sets.df)]
    return SumOfSquares(np.stack(matrices))


def _whitening(matrices: Sequence[Floats], df: int) -> Floats:
    """A matrix L for which LᵗL = R⁺. The covariance of two sets' Q is proportional to df ‖XₐᵗX_b‖² − tr Gₐ tr G_b."""
    traces = np.array([np.vdot(rows, rows) for rows in matrices])
    products = np.array([[np.square(a @ b.T).sum() for b in matrices] for a in matrices])
    covariance = df * products - np.outer(traces, traces)
    varying = np.diag(covariance) > (FLAT * traces) ** 2 * df
    scale = varying / np.sqrt(np.where(varying, np.diag(covariance), 1))
    values, vectors = np.linalg.eigh(covariance * np.outer(scale, scale))
    kept = values > 1e-8
    return np.asarray((vectors * kept / np.sqrt(np.where(kept, values, 1))).T)


COMBINATION = Combination(
    t2_corr,
    "the sum of the sets' squared standardised statistics, corrected for their null correlation",
    analytic=False,
)
