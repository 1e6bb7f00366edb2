"""`joint`: the global test of all sets merged into one, which the paper uses for its cancer data."""

from daskglobal.stats.combinations.forms import Combination, TestedSets, WeightedSum


def joint(sets: TestedSets) -> WeightedSum:
    """Σ Qₘ. A set with larger values or more covariates weighs more."""
    return WeightedSum(sets.filled.astype(float))


COMBINATION = Combination(joint, "the sum of the sets' statistics")
