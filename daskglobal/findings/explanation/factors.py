"""`hidden_factors`: a scan's hidden factors as tables, with what they say about the clinical columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betainc

from daskglobal.arraytypes import Floats
from daskglobal.engine.run.in_memory import compute_factors
from daskglobal.errors import InputError
from daskglobal.findings.explanation.context import clinical_table
from daskglobal.findings.explanation.features import cohort_plans
from daskglobal.notes import warn_of_cohorts
from daskglobal.stores.result.dataset import ResultLike
from daskglobal.stores.study.access import StudyLike, access

_ASSOCIATION_COLUMNS = ["cohort", "chrom", "factor", "variance_share", "column", "n_samples", "r2", "p"]
_FEWEST_SAMPLES_FOR_A_LEVEL = 3  # On average. A column with more levels than that is a kind of identifier.


@dataclass(frozen=True, repr=False)
class HiddenFactors:
    """The hidden factors of a scan. Each chromosome's features have their own, and `chrom` says whose they are.

    Attributes:
        scores: A row for each cohort, `chrom` and sample, with the columns `factor_1`, `factor_2` and so on.
        associations: A row for each cohort, `chrom`, factor and clinical `column`. `r2` is the share of the factor's
            variance that the column explains, and `p` is from the F test. `variance_share` is the share of the
            standardised response's variance that the factor holds.
    """

    scores: pd.DataFrame
    associations: pd.DataFrame

    def __repr__(self) -> str:
        parts = []
        for cohort, scores in self.scores.groupby("cohort", sort=False):
            chrom = scores["chrom"].iloc[0]
            rows = self.associations[(self.associations["cohort"] == cohort) & (self.associations["chrom"] == chrom)]
            heading = f"{cohort}: the hidden factors of the features on chromosome {chrom or 'unknown'}"
            if rows.empty:
                parts.append(f"{heading} have no clinical column to be compared with.")
                continue
            best = rows.loc[rows.groupby("factor")["p"].idxmin(), _ASSOCIATION_COLUMNS[2:]]
            table = best.to_string(index=False, float_format="{:.3g}".format)
            parts.append(f"{heading}, each with its closest clinical column:\n{table}")
        return "\n\n".join(parts)


def hidden_factors(
    study: StudyLike, *, cohorts: Sequence[str] | None = None, result: ResultLike | None = None, **settings: Any
) -> HiddenFactors:
    """Give the hidden factors that a scan adjusts for, and their association with the clinical columns.

    They are principal components of the response, and are computed now, on the current Dask scheduler.

    Args:
        study: A study or its path.
        cohorts: The cohorts to take. By default, all.
        result: Use the settings of this result, or of the one at this path.
        **settings: Without a result, the keywords of `scan`, with `hidden_factors` among them.

    Returns:
        Two tables. `scores` has a row for each cohort, `chrom` and sample, where `chrom` is the chromosome whose
        features get those factors. `associations` has the `r2` and the `p` of each factor with each clinical `column`.

    Example:
        >>> result = dg.open_result("daskglobal-demo/result.zarr")
        >>> factors = dg.hidden_factors("daskglobal-demo/study.zarr", cohorts=["cohort_a"], result=result)
        >>> factors.associations.nlargest(1, "r2")["column"].item()
        'batch'
    """
    plans = list(cohort_plans(study, cohorts, result, settings).values())
    if not any(plan.factors for plan in plans):
        raise InputError("This scan has no hidden factors. Ask for some, as with --hidden-factors 10.")
    warn_of_cohorts({plan.name: plan.warnings for plan in plans})
    scores, associations = [], []
    for plan, by_group in zip(plans, compute_factors(plans), strict=True):
        assert plan.factors
        predictors = list(_predictors(clinical_table(access(study), plan)))
        for group, factors in by_group.items():
            labels = {"cohort": plan.name, "chrom": plan.factors.names[group]}
            numbers = range(1, len(factors.scores) + 1)
            columns = {f"factor_{number}": values for number, values in zip(numbers, factors.scores, strict=True)}
            scores.append(pd.DataFrame({**labels, "sample": plan.model.samples, **columns}))
            associations += [
                (*labels.values(), number, share, column, int(known.sum()), r2, p)
                for column, known, basis in predictors
                for number, share, r2, p in zip(
                    numbers, factors.variance_shares, *_f_test(factors.scores[:, known], basis), strict=True
                )
            ]
    return HiddenFactors(pd.concat(scores, ignore_index=True), pd.DataFrame(associations, columns=_ASSOCIATION_COLUMNS))


def _predictors(clinical: pd.DataFrame) -> Iterator[tuple[str, Any, Floats]]:
    """For each column that can be tested: its name, the samples that have it, and a centred orthonormal basis."""
    for name, column in clinical.items():
        known = column.dropna()
        if pd.api.types.is_numeric_dtype(known):
            design = known.to_numpy(float)[:, None]
        elif known.nunique() * _FEWEST_SAMPLES_FOR_A_LEVEL <= len(known):
            design = pd.get_dummies(known.astype(str), drop_first=True).to_numpy(float)
        else:
            continue
        if known.nunique() > 1 and len(known) > design.shape[1] + 1:
            yield str(name), column.notna().to_numpy(), np.linalg.qr(design - design.mean(0))[0]


def _f_test(scores: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """R² and its p-value, for scores by (factor, sample) on a basis by (sample, term)."""
    centred = scores - scores.mean(1, keepdims=True)
    n_samples, n_terms = basis.shape
    r2 = np.minimum(((centred @ basis) ** 2).sum(1) / np.maximum((centred**2).sum(1), np.finfo(float).tiny), 1)
    return r2, betainc((n_samples - n_terms - 1) / 2, n_terms / 2, 1 - r2)
