"""How many patients have a gene gained, lost or methylated, and how their expression differs."""

from dataclasses import dataclass, fields
from numbers import Real

import numpy as np
import pandas as pd
from scipy.special import stdtr

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.errors import InputError
from daskglobal.findings.advice import FEWEST_PATIENTS

PROMOTER_BASES = 1500  # On either side of the transcription start.
_MOST_METHYLATED = 0.8  # A promoter that nearly all have methylated belongs to a gene of other cells in the sample.
_LEAST_DELTA_BETA = 0.2
_LEAST_LOG2_DROP = 0.5
_SILENCING_LEVEL = 0.01  # Shared among a promoter's probes.


@dataclass(frozen=True)
class Cuts:
    """From which log₂ ratio a gene counts as gained or lost, and from which beta a probe counts as methylated."""

    gain: float = 0.3
    loss: float = -0.3
    methylated: float = 0.3

    def __post_init__(self) -> None:
        ranges = {
            "gain": (0, np.inf, "above 0"),
            "loss": (-np.inf, 0, "below 0"),
            "methylated": (0, 1, "within 0 to 1"),
        }
        for field in fields(self):
            value, (low, high, wanted) = getattr(self, field.name), ranges[field.name]
            if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
                raise InputError(f"{field.name} is {value!r}. Give a number {wanted}, such as {field.default}.")


def copy_number_changes(expression: Floats, log2_ratio: Floats, cuts: Cuts) -> pd.DataFrame:
    """For each gene, the patients with a gain or a loss, against those with neither. Arrays are (gene, patient)."""
    known = ~np.isnan(expression)
    neutral = _group_means(expression, known & (log2_ratio > cuts.loss) & (log2_ratio < cuts.gain))
    columns = {}
    for name, altered in (("gained", log2_ratio >= cuts.gain), ("lost", log2_ratio <= cuts.loss)):
        columns[f"n_{name}"] = (known & altered).sum(axis=1)
        columns[f"{name}_log2_fold"] = _group_means(expression, known & altered) - neutral
    return pd.DataFrame(columns)


@dataclass(frozen=True)
class Promoters:
    """Genes paired with each of their promoters' probes. The matrices are (pair, patient)."""

    gene: Integers  # (pair,)
    negative: Booleans  # (pair,) Whether the gene's call for methylation is negative.
    expression: Floats
    beta: Floats
    copy_number: Floats | None


def methylation_changes(promoters: Promoters, confounders: Floats, cuts: Cuts) -> pd.DataFrame:
    """One row for each gene, indexed by its pair with the probe whose methylated patients have it lowest.

    `confounders` is (confounder, patient).
    """
    known = ~np.isnan(promoters.expression) & ~np.isnan(promoters.beta)
    methylated = known & (promoters.beta >= cuts.methylated)
    others = known & ~methylated
    n_methylated, n_known = methylated.sum(axis=1), known.sum(axis=1)
    fold = _group_means(promoters.expression, methylated) - _group_means(promoters.expression, others)
    delta_beta = _group_means(promoters.beta, methylated) - _group_means(promoters.beta, others)

    silenced = promoters.negative & (fold < 0) & (delta_beta >= _LEAST_DELTA_BETA)
    silenced &= (n_methylated >= FEWEST_PATIENTS) & (n_methylated <= _MOST_METHYLATED * n_known)
    n_probes = np.bincount(promoters.gene)[promoters.gene]
    for pair in np.flatnonzero(silenced):
        own = [] if promoters.copy_number is None else [_filled(promoters.copy_number[pair])]
        others_in_model = np.vstack([np.ones(known.shape[1]), confounders, *own])[:, known[pair]]
        change, p = _adjusted_change(
            promoters.expression[pair, known[pair]], methylated[pair, known[pair]], others_in_model
        )
        silenced[pair] = change <= -_LEAST_LOG2_DROP and p * n_probes[pair] <= _SILENCING_LEVEL

    # A gene's probes share its variance, so this orders them as the correlation with being methylated does.
    strength = fold * np.sqrt(n_methylated * (n_known - n_methylated))
    order = np.lexsort((strength, ~silenced, promoters.gene))
    best = order[np.unique(promoters.gene[order], return_index=True)[1]]
    columns = {"n_methylated": n_methylated, "methylated_log2_fold": fold, "delta_beta": delta_beta}
    return pd.DataFrame(columns | {"silenced": silenced}).iloc[best]


def _group_means(values: Floats, members: Booleans) -> Floats:
    sizes = members.sum(axis=1)
    return np.asarray(np.where(members, values, 0).sum(axis=1) / np.where(sizes > 0, sizes, np.nan))


def _filled(values: Floats) -> Floats:
    missing = np.isnan(values)
    return np.where(missing, 0 if missing.all() else values[~missing].mean(), values)


def _adjusted_change(expression: Floats, methylated: Booleans, confounders: Floats) -> tuple[float, float]:
    """The change with methylation by least squares, and its one-sided p-value for a drop."""
    both = np.column_stack([expression, methylated])
    coefficients, _, rank, _ = np.linalg.lstsq(confounders.T, both)
    y, x = (both - confounders.T @ coefficients).T
    df = len(y) - int(rank) - 1
    if df < 1 or x @ x < 1e-9:
        return 0.0, 1.0
    change = float(x @ y / (x @ x))
    error = np.sqrt(np.sum((y - change * x) ** 2) / (df * (x @ x)))
    return change, float(stdtr(df, change / max(error, 1e-300)))
