"""What the figures of one gene take from its explanation."""

import pandas as pd

from daskglobal.errors import InputError, unknown
from daskglobal.explaining.explanation import Explanation
from daskglobal.plots.style import plain


def filled_sets(explanation: Explanation) -> list[str]:
    """The sets that have covariates, in their order."""
    if not isinstance(explanation, Explanation):
        raise InputError(f"Expected an explanation, and got {type(explanation).__name__}. Make one with explain.")
    return [name for name in explanation.values if (explanation.covariates["set"] == name).any()]


def covariates_of(explanation: Explanation, name: str) -> pd.DataFrame:
    """One set's rows of the covariates table, by identifier."""
    if name not in filled_sets(explanation):
        if name not in explanation.tests.index:
            raise unknown("set", name, explanation.values)
        raise InputError(
            f"{name} has no covariates for {explanation.feature} in {explanation.cohort}. Draw another set."
        )
    return explanation.covariates[explanation.covariates["set"] == name].set_index("covariate")


def gene_name(explanation: Explanation) -> str:
    return plain(explanation.symbol or explanation.feature)


def heading(explanation: Explanation) -> str:
    return f"{gene_name(explanation)} in {plain(explanation.cohort)}"
