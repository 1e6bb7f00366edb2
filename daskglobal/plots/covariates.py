"""What the figures of one gene take from its explanation."""

import pandas as pd

from daskglobal.errors import InputError, unknown
from daskglobal.findings.explanation.api import Explanation
from daskglobal.plots.style import plain

_MOST_CLASSES = 8


def filled_sets(explanation: Explanation) -> list[str]:
    """The sets that have covariates, in their order."""
    if not isinstance(explanation, Explanation):
        raise InputError(f"Expected an explanation, and got {type(explanation).__name__}. Make one with explain.")
    return [name for name, values in explanation.values.items() if values.shape[1]]


def covariates_of(explanation: Explanation, name: str) -> pd.DataFrame:
    """One set's rows of the covariates table, by identifier, with each one's `share` of the statistic."""
    if name not in filled_sets(explanation):
        if name not in explanation.values:
            raise unknown("set", name, explanation.values)
        raise InputError(
            f"{name} has no covariates for {explanation.feature} in {explanation.cohort}. Draw another set."
        )
    table = explanation.covariates[explanation.covariates["set"] == name].set_index("covariate")
    table["share"] = table["contribution"].fillna(0) / (table["contribution"].sum() or 1)
    # A directional test has one more row, for the common direction, which has no values and no place.
    return table[table.index.isin(explanation.values[name].columns)]


def has_classes(response: pd.Series) -> bool:
    """Whether the response is words, or a few whole numbers."""
    return not pd.api.types.is_numeric_dtype(response) or (
        response.nunique() <= _MOST_CLASSES and not (response % 1).any()
    )


def class_names(classes: pd.Index) -> list[str]:
    return [plain(f"{name:g}" if isinstance(name, float) else name) for name in classes]


def gene_name(explanation: Explanation) -> str:
    return plain(explanation.symbol or explanation.feature)


def heading(explanation: Explanation) -> str:
    return f"{gene_name(explanation)} in {plain(explanation.cohort)}"
