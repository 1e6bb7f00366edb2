"""Every test of many features: the one entry to the statistics."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from daskglobal.arraytypes import Array
from daskglobal.stats.covariates import tested_rows
from daskglobal.stats.families.feature_by_feature import general_tests
from daskglobal.stats.families.fitting import Responses, is_linear
from daskglobal.stats.kernels.compiler import one_blas_thread
from daskglobal.stats.linear import linear_tests
from daskglobal.stats.outcomes import Status
from daskglobal.stats.problem import Covariates, Design, Options
from daskglobal.stats.projection import Projection
from daskglobal.stats.spectra import RANK_TOLERANCE, components

BATCH_VALUES = 6_000_000  # Covariate values in one batch of features, which bounds a worker's memory.


def global_tests(responses: Responses, sets: Sequence[Covariates], design: Design, options: Options) -> Array:
    """The outcomes by (feature, test). A feature's outcome does not depend on which others come with it."""
    if options.rank_normal:
        responses = replace(responses, y=rank_normal(responses.y))
    with one_blas_thread():
        null = Projection.of(design.confounders, design.strata)
        return np.concatenate(
            [
                _test_batch(responses.of(batch), [covariates.of(batch) for covariates in sets], null, design, options)
                for batch in _batches(responses.y, sets, null, options)
            ]
        )


def rank_normal(y: Array) -> Array:
    """Each row's normal scores Φ⁻¹((rank − ½) / n). Ties share their mean rank, and missing values stay missing."""
    scores = np.full(y.shape, np.nan)
    for values, out in zip(y, scores, strict=True):
        present = np.isfinite(values)
        ordered = np.sort(values[present])
        twice_rank = np.searchsorted(ordered, values[present], "left") + np.searchsorted(
            ordered, values[present], "right"
        )
        out[present] = ndtri(twice_rank / (2 * len(ordered)))
    return scores


def most_components(df: int, family: str) -> int:
    """How many components `A_given_B` may take: half of the degrees of freedom, or a tenth where the fit iterates."""
    return max(1, df // (2 if family == "gaussian" else 10))


def given(null: Projection, rows: Array, family: str) -> Projection:
    """The null design with a set's leading principal components as further confounders."""
    if not len(rows):
        return null
    scores, lengths = components(rows)
    return null.extended(scores[lengths > RANK_TOLERANCE * lengths[0]][: most_components(null.df, family)])


def _test_batch(
    responses: Responses, sets: Sequence[Covariates], null: Projection, design: Design, options: Options
) -> Array:
    present = np.isfinite(responses.y)
    patterns: dict[bytes, Projection] = {}
    nulls = {}
    for feature in np.flatnonzero(~present.all(1)).tolist():
        pattern = present[feature].tobytes()
        if pattern not in patterns:
            patterns[pattern] = null.within(present[feature])
        nulls[feature] = patterns[pattern]
    out = _run(responses, sets, null, nulls, design, options, linear=is_linear(options.family, design))

    linear = options.family == "gaussian"  # With confounders, no other family is linear or can be permuted.
    for at, a, b in options.conditionals:
        out[:, at] = out[:, a]
        both = np.flatnonzero((out["status"][:, [a, b]] == Status.ok).all(1))
        if len(both):
            wider = _given_set(sets[b], both, null, nulls, options)
            name = (options.sets[a],)
            alone = replace(options, sets=name, tests=name, permutations=options.permutations * linear)
            out[both, at] = _run(responses.of(both), [sets[a].of(both)], null, wider, design, alone, linear=linear)[
                :, 0
            ]
            out["lead_set"][both, at] = np.where(out["status"][both, at] == Status.ok, a, -1)
        out["share"][:, at] = np.nan
        if not linear:
            out["p_perm"][:, at], out["n_perm"][:, at] = np.nan, 0
    return out


def _run(
    responses: Responses,
    sets: Sequence[Covariates],
    null: Projection,
    nulls: Mapping[int, Projection],
    design: Design,
    options: Options,
    *,
    linear: bool,
) -> Array:
    if linear:
        return linear_tests(responses.y, sets, null, nulls, design.strata, options)
    return general_tests(responses, sets, null, nulls, design, options)


def _given_set(
    covariates: Covariates, features: Array, null: Projection, nulls: Mapping[int, Projection], options: Options
) -> dict[int, Projection]:
    """For each of the features, by its place among them, the design that also holds its window of this set."""
    known: dict[object, Projection] = {}
    wider = {}
    for at, feature in enumerate(features.tolist()):
        own = nulls.get(feature, null)
        itself = -1 if covariates.own is None else covariates.own[feature]
        key = id(own), covariates.start[feature], covariates.stop[feature], itself
        if key not in known:
            rows, _ = tested_rows(covariates, feature, own, replace(options, directional=0.0))
            known[key] = given(own, rows, options.family)
        wider[at] = known[key]
    return wider


def _batches(y: Array, sets: Sequence[Covariates], null: Projection, options: Options) -> Iterator[slice]:
    """Runs of features whose matrices fit a budget. A set that neighbours share counts once."""
    n = y.shape[1]
    private = ~np.isfinite(y).all(1) | bool(options.conditionals)
    rows: Array = np.where(private, 1 + len(null.basis), 1)
    for covariates in sets:
        size = covariates.stop - covariates.start
        shared = (np.diff(covariates.start, prepend=-1) == 0) & (np.diff(covariates.stop, prepend=-1) == 0) & ~private
        if covariates.own is not None:
            shared &= covariates.own < 0
        rows = rows + np.where(shared, 0, size)
    edges = np.flatnonzero(np.diff((np.cumsum(rows) - rows[0]) * n // BATCH_VALUES)) + 1
    return map(slice, [0, *edges], [*edges, len(y)])
