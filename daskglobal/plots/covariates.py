"""What the figures of one gene take from its explanation: its sets, and the values that stand for each."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from daskglobal.errors import InputError, unknown
from daskglobal.findings.explanation.api import Explanation
from daskglobal.findings.hits.patients import PROMOTER_BASES
from daskglobal.plots.style import plain

_MOST_CLASSES = 8


class Representative(NamedTuple):
    """One value for each sample that stands for a whole set."""

    values: pd.Series  # By sample, on the stored scale. Its name says what it is.
    covariates: list[str]  # Those from which it was made.


def filled_sets(explanation: Explanation) -> list[str]:
    """The sets that have covariates, in their order."""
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


def require_sets(explanation: Explanation, *by_set: Mapping[str, object] | None) -> None:
    """Refuse arguments whose keys are not sets."""
    for name in (name for mapping in by_set for name in mapping or ()):
        if name not in explanation.values:
            raise unknown("set", name, explanation.values)


def representative(explanation: Explanation, name: str, choice: str | None = None) -> Representative:
    """The covariate `choice` of a set, or its `median`, or the gene's `own` value. By default, its lead covariate."""
    table = covariates_of(explanation, name)
    values = explanation.values[name].reindex(explanation.response.index)
    choice = table["share"].idxmax() if choice is None else choice
    if choice in values.columns:
        return Representative(values[choice], [choice])
    if choice == "median":
        return Representative(values.median(axis=1).rename("median"), [])
    if choice != "own":
        raise unknown(f"covariate of {name} called", choice, ["median", *values.columns, "own"])
    distance = distances_from_gene(explanation, table).dropna()
    if distance.empty:
        raise InputError(f"{name} has no covariate on the chromosome of {explanation.feature}. Name a covariate.")
    inside = distance.index[distance == 0].tolist()
    if inside:
        return Representative(values[inside].mean(axis=1).rename("at the gene"), inside)
    nearest = distance.idxmin()
    return Representative(values[nearest].rename(f"{length_text(distance.min())} from the gene"), [nearest])


def distances_from_gene(explanation: Explanation, table: pd.DataFrame) -> pd.Series:
    """The bases between each covariate and the gene: 0 inside it, and missing on another chromosome."""
    start, end = explanation.start or explanation.position, explanation.end or explanation.position
    distance = (table["position"].clip(start, end) - table["position"]).abs()
    return distance.where((table["chrom"] == explanation.chrom) & is_placed_gene(explanation))


def telling_probe(explanation: Explanation, name: str) -> str:
    """The probe that contributes most, or the promoter's best if that contributes at least half as much."""
    table = covariates_of(explanation, name)
    from_start = (table["position"] - explanation.position).abs()
    in_promoter = (table["chrom"] == explanation.chrom) & (from_start <= PROMOTER_BASES)
    return str((table["share"] * np.where(in_promoter, 2, 1)).idxmax())


def is_placed_gene(explanation: Explanation) -> bool:
    """Whether the feature has a place of its own. For a clinical response, it is an arm, a tile or a list instead."""
    is_region = re.fullmatch(rf"{re.escape(explanation.chrom)}([pq]|:.*)?", explanation.feature)
    return bool(explanation.chrom) and not is_region


def has_classes(response: pd.Series) -> bool:
    """Whether the values are words, or a few whole numbers."""
    if not pd.api.types.is_numeric_dtype(response) or pd.api.types.is_bool_dtype(response):
        return True
    return bool(response.nunique() <= _MOST_CLASSES and not (response.dropna() % 1).any())


def class_names(classes: pd.Index) -> list[str]:
    return [plain(f"{name:g}" if isinstance(name, float) else name) for name in classes]


def gene_name(explanation: Explanation) -> str:
    return plain(explanation.symbol or explanation.feature)


def heading(explanation: Explanation) -> str:
    return f"{gene_name(explanation)} in {plain(explanation.cohort)}"


def length_text(bases: float) -> str:
    """A distance in the unit that suits it.

    >>> length_text(320), length_text(17_460), length_text(955_000), length_text(2_300_000)
    ('320 bp', '17 kb', '955 kb', '2.3 Mb')
    """
    size, unit = (1e6, "Mb") if bases >= 1e6 else (1e3, "kb") if bases >= 1e3 else (1, "bp")
    return f"{np.round(bases / size, 1 if bases < 10 * size else 0):g} {unit}"
