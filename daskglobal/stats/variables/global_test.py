"""The global test of one response, on arrays or frames."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Floats, Records
from daskglobal.errors import InputError, listing, unknown
from daskglobal.stats.batches import global_tests
from daskglobal.stats.outcomes import STATUS_NAMES
from daskglobal.stats.problem import Covariates, Options, Responses, all_tests, check_family_options, why_not_permute
from daskglobal.stats.variables.confounders import null_design
from daskglobal.stats.variables.missing import with_missing
from daskglobal.stats.variables.responses import coded_events, coded_response

_DEEP_AND_EFFECTS = (
    "p_deep",
    "log10_p_deep",
    "log10_p_deep_se",
    "explained",
    "explained_se",
    "slope",
    "slope_se",
    "n_support",
)


def global_test(
    y: Any,
    sets: Mapping[str, Any],
    confounders: Any = None,
    family: str = "gaussian",
    weights: Mapping[str, Any] | None = None,
    tests: Sequence[str] | None = None,
    permutations: int = 0,
    seed: int = 0,
    *,
    strata: Any = None,
    offset: Any = None,
    dispersion: float | None = None,
    rank_normal: bool = False,
    standardize: bool = False,
    directional: float = 0.0,
    deep: bool = True,
) -> pd.DataFrame:
    """Test whether a response is associated with each set of covariates, and with the sets jointly.

    Samples are in rows. Where `y` and another argument both label their samples, they are matched by label.
    A sample with a missing response or confounder is dropped, and a missing covariate value gets its null-model fit.

    Args:
        y: The response. For `family="cox"`, the pair `(time, event)`.
        sets: Each set's name and its covariates.
        confounders: Numeric or categorical columns of the null model.
        family: gaussian, binomial, poisson, negative_binomial, multinomial or cox.
        weights: For a set's name, one weight for each of its covariates.
        tests: More tests: `t2`, `t2_corr`, `balanced`, `omnibus`, or `A_given_B` for two sets' names.
        permutations: How many permutations give `p_perm`. They never stop early.
        seed: Chooses the permutations.
        strata: A label for each sample. Each stratum has its own intercept or baseline hazard, and is permuted apart.
        offset: Added to the linear predictor of counts, such as the logarithm of the library size.
        dispersion: The negative binomial's φ, in variance = μ + φμ². By default it is estimated.
        rank_normal: Replace the response by its normal scores.
        standardize: Scale every covariate to unit variance.
        directional: Above 0, favour covariates of a set that act in one direction. 1 is the usual choice.
        deep: Where the permutations see fewer than 10 exceedances, go on to find `p_deep`, however small it is.

    Returns:
        One row for each test, with the variables of a scan's result as columns, such as `p`, `p_deep` and `explained`.

    Example:
        >>> x = [[1.0, 0.5], [2.0, 0.1], [3.0, 0.4], [4.0, 0.2], [5.0, 0.3]]
        >>> table = dg.global_test([1.1, 1.9, 3.2, 3.9, 5.0], {"x": x})
        >>> print(table.loc["x", "status"], table.loc["x", "p"].round(4))
        ok 0.0002
    """
    if not isinstance(sets, Mapping) or not isinstance(weights, Mapping | None):
        raise InputError('sets and weights must map the names of sets to values, as in {"x": x}.')
    options = Options(
        tuple(sets),
        all_tests(list(sets), tests),
        family,
        permutations,
        False,
        seed,
        rank_normal,
        standardize,
        directional,
        deep,
    )
    check_family_options(family, offset, dispersion)
    if family == "cox" and not (isinstance(y, tuple | list) and len(y) == 2 and np.ndim(y[0]) == 1):
        raise InputError("For the cox family, y is the pair (time, event).")
    samples = _Samples(y[0] if family == "cox" else y)
    response = coded_response(samples.column(y[0] if family == "cox" else y, "y"), family)
    event = coded_events(samples.column(y[1], "event")) if family == "cox" else np.zeros(len(response))
    nuisance = samples.frame(np.empty((len(response), 0)) if confounders is None else confounders, "confounders")
    nuisance = nuisance.apply(with_missing) if nuisance.shape[1] else nuisance
    groups = samples.column(np.zeros(len(response)) if strata is None else strata, "strata")
    shift = (
        np.zeros(len(response))
        if offset is None
        else _numbers(samples.column(offset, "offset").to_frame(), "offset")[0]
    )

    kept = (nuisance.notna().all(axis=1) & groups.notna()).to_numpy() & ~np.isnan(event + shift)
    if not kept.any():
        raise InputError("Every sample lacks a confounder, a stratum, an offset or an event. Leave that variable out.")
    design, _ = null_design(nuisance[kept], groups[kept], None if offset is None else shift[kept])
    if permutations and (reason := why_not_permute(family, design)):
        raise InputError(f"Cannot permute: {reason}. Use the analytic p-value, with permutations=0.")

    for name in weights or ():
        if name not in sets:
            raise unknown("set to weight called", name, sets)
    frames = {name: samples.frame(values, f"set {name}") for name, values in sets.items()}
    covariates = [
        Covariates.whole(
            _numbers(frame, f"set {name}")[:, kept], weights=_weights((weights or {}).get(name), frame, name)
        )
        for name, frame in frames.items()
    ]
    responses = Responses(
        response[None, kept],
        event[kept] if family == "cox" else None,
        None if dispersion is None else np.array([dispersion], float),
    )
    return _table(
        global_tests(responses, covariates, design, options)[0], options, [f.columns for f in frames.values()]
    )


class _Samples:
    """Lines arguments up with the response's samples."""

    def __init__(self, y: Any) -> None:
        self._index, self._labelled = _as_frame(y, "y").index, _has_labels(y)
        if not len(self._index):
            raise InputError("y is empty. Give one value for each sample.")

    def frame(self, values: Any, what: str) -> pd.DataFrame:
        frame, index = _as_frame(values, what), self._index
        # Row numbers are labels only beside other numbers, as when one of two frames was sorted.
        numbered = [isinstance(labels, pd.RangeIndex) for labels in (index, frame.index)]
        comparable = not any(numbered) or index.dtype.kind == frame.index.dtype.kind
        if self._labelled and _has_labels(values) and comparable and not frame.index.equals(index):
            absent = index.difference(frame.index)
            if len(absent) or not frame.index.is_unique:
                problem = f"lacks {listing(absent, 3)}" if len(absent) else "has a label twice"
                raise InputError(
                    f"The samples of {what} are matched to y's by label, and {what} {problem}. Align them."
                )
            return frame.loc[index]
        if len(frame) != len(index):
            hint = " Transpose it." if frame.shape[1] == len(index) else ""
            raise InputError(f"y has {len(index)} samples and {what} has {len(frame)} rows. Samples go in rows.{hint}")
        return frame.set_axis(index)

    def column(self, values: Any, what: str) -> pd.Series:
        frame = self.frame(values, what)
        if frame.shape[1] != 1:
            raise InputError(f"{what} has {frame.shape[1]} columns. Give one value for each sample.")
        if pd.api.types.is_numeric_dtype(frame.iloc[:, 0]):
            _numbers(frame, what)
        return with_missing(frame.iloc[:, 0]).rename(what)


def _has_labels(values: Any) -> bool:
    return isinstance(values, pd.Series | pd.DataFrame) or bool(getattr(values, "indexes", None))


def _as_frame(values: Any, what: str) -> pd.DataFrame:
    remedy = "Give a vector, or a matrix with samples in rows."
    try:
        values = values.to_pandas() if hasattr(values, "to_pandas") else values
        n_dimensions = np.ndim(values)
    except (TypeError, ValueError):
        raise InputError(
            f"{what} is no table of one or two dimensions, or its rows differ in length. {remedy}"
        ) from None
    if n_dimensions not in (1, 2):
        raise InputError(f"{what} has {n_dimensions} dimensions. {remedy}")
    return pd.DataFrame(values)


def _numbers(frame: pd.DataFrame, what: str) -> Floats:
    """The frame's columns as rows of floats."""
    try:
        values: Floats = frame.astype(float).to_numpy().T
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold numbers: {error}. Code categories as 0 and 1.") from None
    if np.isinf(values).any():
        column, row = np.argwhere(np.isinf(values))[0]
        raise InputError(
            f"{what}, sample {frame.index[row]}: {values[column, row]} is not finite. Use NaN for missing."
        )
    return values


def _weights(given: Any, frame: pd.DataFrame, name: str) -> Floats | None:
    if given is None:
        return None
    if isinstance(given, pd.Series) and given.index.is_unique and frame.columns.isin(given.index).all():
        given = given.loc[frame.columns]
    weights: Floats = _numbers(pd.DataFrame(np.ravel(given)), f"The weights of set {name}")[0]
    if len(weights) != frame.shape[1] or not (weights >= 0).all():
        raise InputError(f"Set {name} has {frame.shape[1]} covariates. Give it as many weights, each 0 or more.")
    return weights


def _table(outcomes: Records, options: Options, names: Sequence[pd.Index]) -> pd.DataFrame:
    columns = {name: outcomes[name] for name in ("n_samples", "n_covariates", "statistic", "z", "direction")}
    columns |= {"p": 10 ** outcomes["log10_p"]} | {
        name: outcomes[name] for name in ("log10_p", "p_perm", "n_perm", "share")
    }
    lead = [
        str(names[m][row]) if m >= 0 else "" for m, row in zip(outcomes["lead_set"], outcomes["lead_row"], strict=True)
    ]
    table = {"status": STATUS_NAMES[outcomes["status"]], **columns, "lead": lead}
    table |= {name: outcomes[name] for name in _DEEP_AND_EFFECTS}
    return pd.DataFrame(table, index=pd.Index(options.tests, name="test"))
