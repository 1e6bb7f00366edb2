"""`meta_analysis`: each gene's slope, pooled over cohorts and compared between them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Booleans, Floats, Integers, Strings
from daskglobal.errors import InputError, listing
from daskglobal.findings.meta.comparability import cohorts_sharing_samples, scale_warnings
from daskglobal.findings.meta.pooling import heterogeneity, log10_p_of_no_effect, pool
from daskglobal.findings.metadata import best_q_column
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import Names, View
from daskglobal.notes import note, warn
from daskglobal.stats.combinations import COMBINATIONS
from daskglobal.stats.fdr import adjusted
from daskglobal.stats.problem import GIVEN
from daskglobal.stores.result.dataset import ResultLike


@dataclass(frozen=True)
class Meta:
    table: pd.DataFrame
    notes: list[str]  # What was pooled and compared.
    warnings: list[str]  # Why the slopes may not compare.


def meta_analysis(
    result: ResultLike, test: str | None = None, cohorts: Names | None = None, *, distinct_patients: bool = False
) -> pd.DataFrame:
    """Pool each feature's slopes over cohorts, and test whether they differ. `dg.export` writes the table.

    Args:
        result: A result or its path.
        test: A set or a conditional test. By default the only set.
        cohorts: By default all. A cohort that was split stands for its levels.
        distinct_patients: Say that equal sample names in two cohorts are different patients. Otherwise it is an error.

    Returns:
        One row for each feature that has a slope in any cohort, the smallest `p` first.

        - `n_cohorts`, `n_positive`, `n_negative`: the cohorts with a slope, and with a slope of each sign.
        - `slope`, `slope_se`, `slope_low`, `slope_high`: the mean slope of cohorts that may differ, and its 95%
          interval, which is wide where they are few.
        - `p`, `log10_p`, `q`: the test that no cohort has an effect. Slopes of opposite sign cancel.
        - `i2`, `p_heterogeneity`, `q_heterogeneity`: the share of the slopes' spread that is beyond chance, and the
          test that they are equal. Levels are compared within their own cohort.
        - `positive_in`, `negative_in`: the cohorts that select the feature on their own, by the sign of their slope.

    Example:
        >>> meta = dg.meta_analysis("daskglobal-demo/result.zarr", "copy_number")
        >>> "GENE0242" in meta.query("q_heterogeneity <= 0.05").index  # Its slope differs between the cohorts.
        True
    """
    view = View.of(result).cut(cohorts=cohorts)
    meta = meta_table(view, test, distinct_patients=distinct_patients)
    for line in meta.notes:
        note(line)
    for line in [*view.warnings(), *meta.warnings]:
        warn(line)
    return meta.table


def meta_of_every_set(
    result: ResultLike, cohorts: Names | None = None, *, distinct_patients: bool = False
) -> pd.DataFrame:
    """The tables of all sets below each other, indexed by (test, feature). A set in one cohort alone is left out."""
    view = View.of(result).cut(cohorts=cohorts)
    n_cohorts = dict(zip(view.tests, np.isfinite(view["slope"]).any(axis=1).sum(axis=0), strict=True))
    sets = [name for name in view.sets if n_cohorts[name] > 1] or view.sets
    if left_out := [name for name in view.sets if name not in sets]:
        note(f"The meta-analysis leaves out {listing(left_out)}, with slopes in fewer than two cohorts.")
    tables = {name: meta_analysis(view.dataset, name, distinct_patients=distinct_patients) for name in sets}
    return pd.concat(tables, names=["test"])


def slope_test(view: View, test: str | None) -> str:
    """The test whose slopes are wanted, which goes without saying where there is one set."""
    if not view.has("slope") or not view.has("slope_se"):
        missing = "slope_se" if view.has("slope") else "slope"
        raise InputError(f"{view.why_missing(missing)} Without slopes, recurrence counts the cohorts, unsigned.")
    with_slopes = [name for name in view.tests if name not in COMBINATIONS]
    if test is None and len(view.sets or with_slopes) == 1:
        return (view.sets or with_slopes)[0]
    if test is None or view.test(test) not in with_slopes:
        reason = "The result has several sets" if test is None and with_slopes else f"{view.test(test)} has no slope"
        raise InputError(f"{reason}. Choose a test (--test) from: {listing(with_slopes, 20)}.")
    return view.test(test)


def meta_table(view: View, test: str | None = None, *, distinct_patients: bool = False) -> Meta:
    """The table that `meta_analysis` describes, with its notes and warnings unprinted."""
    if not isinstance(distinct_patients, bool | np.bool_):
        raise InputError(f"distinct_patients is {distinct_patients!r}. Give true or false.")
    test = slope_test(view, test)
    view = view.cut(tests=test)
    q_column = "q" if GIVEN in test and not view.permutes_conditional_tests else best_q_column(view)
    view.load("slope", "slope_se", "n_samples", q_column)
    usable = np.isfinite(view["slope"] + view["slope_se"])[..., 0] & (view["slope_se"][..., 0] > 0)
    cohorts, features = usable.any(axis=1), usable.any(axis=0)
    names = [name for name, used in zip(view.cohorts, cohorts, strict=True) if used]
    if len(names) < 2:
        raise InputError(
            f"A meta-analysis needs two cohorts or more, and {test} has slopes in {listing(names)}. "
            "Scan several cohorts, or the levels of one with --split-by."
        )
    pooled_view = view.cut(cohorts=names)
    if not distinct_patients and (pairs := cohorts_sharing_samples(pooled_view)):
        raise InputError(
            f"{listing(pairs, 3)}, and a patient must not count twice. Choose cohorts without common patients "
            "(--cohort), or give --distinct-patients if only the names are the same."
        )

    def values(variable: str) -> Floats:
        return np.asarray(np.where(usable, view[variable][..., 0], np.nan)[np.ix_(cohorts, features)])

    slope, slope_se = values("slope"), values("slope_se")
    df = values("n_samples") - np.array([[_parameters(view, name)] for name in names])
    log10_p = log10_p_of_no_effect(slope, slope_se, np.maximum(df, 1))
    groups, comparison = _groups(pooled_view)
    pooled, spread = pool(slope, slope_se), heterogeneity(slope, slope_se, groups)
    q, q_heterogeneity = adjusted(np.column_stack([10**log10_p, spread.p]))[0].T
    selection = Selection(view, q_column)
    selected = values(q_column) <= selection.threshold
    table = view.features[features].assign(
        n_cohorts=np.count_nonzero(~np.isnan(slope), axis=0),
        n_positive=np.count_nonzero(slope > 0, axis=0),
        n_negative=np.count_nonzero(slope < 0, axis=0),
        slope=pooled.slope,
        slope_se=pooled.slope_se,
        slope_low=pooled.low,
        slope_high=pooled.high,
        p=10**log10_p,
        log10_p=log10_p,
        q=q,
        i2=spread.i2,
        p_heterogeneity=spread.p,
        q_heterogeneity=q_heterogeneity,
        positive_in=_joined(names, selected & (slope > 0)),
        negative_in=_joined(names, selected & (slope < 0)),
    )
    table.attrs = {"test": test, "cohorts": names}
    notes = [f"Pooling the slopes of {test} in {listing(names)}.{comparison}"]
    if left_out := [name for name in view.cohorts if name not in names]:
        notes.append(f"Left out {listing(left_out)}, where {test} has no slope.")
    notes.append(f"positive_in and negative_in name the cohorts with {selection}.")
    return Meta(table.sort_values("log10_p", kind="stable"), notes, scale_warnings(pooled_view, test))


def _parameters(view: View, cohort: str) -> int:
    """How many parameters a slope's model has: the intercept, the slope, the confounders and the hidden factors."""
    phrases = " ".join(view.cohort_attrs(cohort).get("confounders", ()))
    contrasts = sum(int(levels) - 1 for levels in re.findall(r"\((\d+) levels\)", phrases))
    return 2 + phrases.count("(numeric)") + contrasts + int(view.settings.get("hidden_factors", 0))


def _groups(view: View) -> tuple[Integers, str]:
    """Within which groups slopes are compared, and a sentence on it where the cohorts are levels."""
    groups, parents = pd.factorize(np.array([view.parent(cohort) for cohort in view.cohorts], object))
    if len(parents) == len(groups):
        return np.zeros(len(groups), np.int64), ""
    return groups, " Heterogeneity compares the levels within each cohort." * (len(parents) > 1)


def _joined(cohorts: list[str], chosen: Booleans) -> Strings:
    """For each feature, the names of its chosen cohorts. `chosen` is (cohort, feature)."""
    names = np.array(cohorts, object)
    return np.array([",".join(names[column]) for column in chosen.T], object)
