"""`balanced`: all sets together, each with the same weight whatever its unit or size."""

import numpy as np

from daskglobal.stats.combinations.forms import Combination, TestedSets, WeightedSum


def balanced(sets: TestedSets) -> WeightedSum:
    """Σ Qₘ / sd(Qₘ), which differs from the sum of the standardised statistics by a constant."""
    varying = sets.null_sd > 0
    inverse_sd = np.divide(1, sets.null_sd, out=np.zeros(varying.shape), where=varying)
    # A set whose Q cannot vary adds nothing, unless there is nothing else.
    return WeightedSum(np.where(varying.any(1, keepdims=True), inverse_sd, sets.filled))


COMBINATION = Combination(balanced, "the sum of the sets' standardised statistics")
