"""`t2`: the paper's sum of squares of the sets' standardised statistics T."""

import numpy as np

from daskglobal.stats.combinations.forms import Combination, SumOfSquares, TestedSets


def t2(sets: TestedSets) -> SumOfSquares:
    """Σ Tₘ²."""
    n_features, n_sets = sets.filled.shape
    return SumOfSquares(np.tile(np.eye(n_sets), (n_features, 1, 1)))


COMBINATION = Combination(t2, "the sum of the sets' squared standardised statistics", analytic=False)
