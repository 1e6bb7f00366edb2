"""Every test of many features: the one entry to the statistics."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers, Records
from daskglobal.stats.conditional import given_set
from daskglobal.stats.covariates import FeatureMatrices, TestedRows, feature_matrices
from daskglobal.stats.effects import linear_slopes, slopes
from daskglobal.stats.families.feature_by_feature import ModelSets, fit_nulls
from daskglobal.stats.kernels.compiler import one_blas_thread
from daskglobal.stats.kernels.robust import robust_residuals
from daskglobal.stats.linear import LinearSets
from daskglobal.stats.multiset import multiset_tests
from daskglobal.stats.outcomes import FEWEST_DF, PERMUTATION_FIELDS, Status, blank
from daskglobal.stats.permutation.freedman_lane import Exchangeable
from daskglobal.stats.problem import Covariates, Design, Options, Responses, is_linear, why_not_permute
from daskglobal.stats.projection import NullDesigns, Projection

BATCH_VALUES = 6_000_000  # Covariate values in one batch of features, which bounds a worker's memory.


def global_tests(responses: Responses, sets: Sequence[Covariates], design: Design, options: Options) -> Records:
    """The outcomes by (feature, test). A feature's outcome does not depend on which others come with it."""
    if options.rank_normal:
        responses = responses.rank_normal()
    with one_blas_thread():
        null = Projection.of(design.confounders, design.strata)
        outcomes = blank((len(responses.y), len(options.tests)))
        for batch in _batches(responses.y, sets, null, options):
            outcomes[batch] = _test_batch(responses.of(batch), [each.of(batch) for each in sets], null, design, options)
        return outcomes


def _test_batch(
    responses: Responses, sets: Sequence[Covariates], null: Projection, design: Design, options: Options
) -> Records:
    nulls = NullDesigns.within(null, np.isfinite(responses.y))
    outcomes = _test_sets(responses, sets, nulls, design, options, linear=is_linear(options.family, design))

    linear = options.family == "gaussian"  # With confounders, no other family's test is the linear one.
    permuted = linear or (options.permute_adjusted and not why_not_permute(options.family, design, adjusted=True))
    for at, a, b in options.conditionals:
        outcomes[:, at] = outcomes[:, a]  # Where B is empty, there is nothing to adjust for.
        both = np.flatnonzero((outcomes["status"][:, [a, b]] == Status.ok).all(1))
        if len(both):
            wider = given_set(sets[b].of(both), nulls.of(both), options)
            name = (options.sets[a],)
            alone = replace(options, sets=name, tests=name, permutations=options.permutations * permuted)
            found = _test_sets(responses.of(both), [sets[a].of(both)], wider, design, alone, linear=linear)[:, 0]
            found["lead_set"][found["status"] == Status.ok] = a
            outcomes[both, at] = found
        outcomes["share"][:, at] = np.nan
        if not permuted:
            for field in PERMUTATION_FIELDS:
                outcomes[field][:, at] = blank(())[field]
    return outcomes


def _test_sets(
    responses: Responses,
    sets: Sequence[Covariates],
    nulls: NullDesigns,
    design: Design,
    options: Options,
    *,
    linear: bool,
) -> Records:
    """Fit the null models and test the sets. A feature without a fit or without covariates gets a status alone."""
    outcomes = blank((len(responses.y), len(options.tests)))
    matrices = [feature_matrices(covariates, nulls, options) for covariates in sets]
    filled = np.any([x.sizes > 0 for x in matrices], axis=0)
    present = np.isfinite(responses.y)

    if linear:
        residuals, squares, df = nulls.residuals(responses.y)
        outcomes["status"][squares == 0] = Status.constant_response
        outcomes["status"][df < FEWEST_DF] = Status.too_few_samples
        features = np.flatnonzero((squares > 0) & (df >= FEWEST_DF) & filled)
        if len(features):
            r = residuals[features]
            r /= np.sqrt(squares[features, None])
            exchangeable = _exchangeable(r, present[features], nulls.of(features), design, options)
            fitted = LinearSets(
                r, df[features], [x.of(features) for x in matrices], exchangeable, gaussian=options.family == "gaussian"
            )
            outcomes[features] = multiset_tests(fitted, options)
    else:
        for group, status, models in fit_nulls(responses, nulls, design, options.family, wanted=filled):
            outcomes["status"][group] = status
            if models:
                of_models = ModelSets(models, [x.of(group) for x in matrices], nulls.of(group), design)
                outcomes[group] = multiset_tests(of_models, options)
    for m, x in enumerate(matrices):
        tested = np.flatnonzero(outcomes["status"][:, m] == Status.ok)
        if options.family == "gaussian":
            found = linear_slopes(residuals[tested], x.of(tested).means(), nulls.of(tested), df[tested])
        else:
            found = slopes(responses.of(tested), x.of(tested).means(), nulls.of(tested), design, options.family)
        outcomes["slope"][tested, m], outcomes["slope_se"][tested, m] = found
    outcomes["n_samples"] = present.sum(1, keepdims=True)
    return outcomes


def _exchangeable(r: Floats, present: Booleans, nulls: NullDesigns, design: Design, options: Options) -> Exchangeable:
    """The residuals to permute. With confounders they are those of a robust fit.

    Least squares smears an outlier over the other samples, and no permutation undoes that.
    """
    distinct, which = nulls.distinct(len(r))
    bases = FeatureMatrices.choosing([TestedRows.plain(null.basis) for null in distinct], which)
    moving = replace(bases, start=bases.start + np.array([null.n_fixed for null in distinct])[which])
    adjusted = np.flatnonzero(moving.sizes * options.permutations)
    if len(adjusted):
        r = r.copy()
        r[adjusted] = robust_residuals(
            r[adjusted],
            present[adjusted],
            bases.rows,
            bases.start[adjusted],
            moving.start[adjusted],
            bases.stop[adjusted],
        )
    return Exchangeable(r, ~present, moving, design.strata)


def _batches(y: Floats, sets: Sequence[Covariates], null: Projection, options: Options) -> Iterator[slice]:
    """Runs of features whose matrices fit a budget. A set that neighbours share counts once."""
    n = y.shape[1]
    private = ~np.isfinite(y).all(1) | bool(options.conditionals)
    rows: Integers = np.where(private, 1 + len(null.basis), 1)
    for covariates in sets:
        size = covariates.stop - covariates.start
        shared = (np.diff(covariates.start, prepend=-1) == 0) & (np.diff(covariates.stop, prepend=-1) == 0) & ~private
        if covariates.own is not None:
            shared &= covariates.own < 0
        rows = rows + np.where(shared, 0, size)
    edges = np.flatnonzero(np.diff((np.cumsum(rows) - rows[0]) * n // BATCH_VALUES)) + 1
    return map(slice, [0, *edges], [*edges, len(y)])
