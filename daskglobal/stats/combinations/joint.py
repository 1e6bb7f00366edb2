"""`joint`: the global test of all sets merged into one, which the paper uses for its cancer data."""

from daskglobal.stats.combinations.forms import TestedSets, WeightedSum


def joint(sets: TestedSets) -> WeightedSum:
    """Σ Qₘ. A set with larger values or more covariates weighs more."""
    return WeightedSum(sets.filled.astype(float))
