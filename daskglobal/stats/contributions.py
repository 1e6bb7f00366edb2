"""What drives one feature's statistics: each covariate's and each sample's part, and each covariate by itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Floats, Records
from daskglobal.stats.covariates import tested_rows
from daskglobal.stats.effects import Estimates, slopes
from daskglobal.stats.families.fitting import Fitter
from daskglobal.stats.families.gaussian import Gaussian
from daskglobal.stats.families.null_model import NullModel
from daskglobal.stats.kernels.compiler import one_blas_thread
from daskglobal.stats.kernels.tails import log_ratio_tails
from daskglobal.stats.outcomes import Status
from daskglobal.stats.problem import COMMON_DIRECTION, Covariates, Design, Options, Responses
from daskglobal.stats.projection import NullDesigns, Projection

COVARIATE = np.dtype(
    [("set", "<i8"), ("row", "<i8")]
    + [(name, "<f8") for name in ("contribution", "joint_contribution", "sign", "slope", "slope_se", "log10_p")]
)


@dataclass(frozen=True)
class Contributions:
    covariates: Records  # `COVARIATE` records. `row` is a row of the set's values, or `COMMON_DIRECTION`.
    samples: Floats  # By (sample, set), and a last column for the sets merged. NaN where there is no test.


def contributions(
    responses: Responses, sets: Sequence[Covariates], design: Design, options: Options
) -> list[Contributions]:
    """For each feature, its statistics in parts."""
    if options.rank_normal:
        responses = responses.rank_normal()
    with one_blas_thread():
        null = Projection.of(design.confounders, design.strata)
        return [
            _of_one_feature(responses.of(one), [covariates.of(one) for covariates in sets], null, design, options)
            for one in (slice(feature, feature + 1) for feature in range(len(responses.y)))
        ]


def _of_one_feature(
    response: Responses, sets: Sequence[Covariates], null: Projection, design: Design, options: Options
) -> Contributions:
    present = np.isfinite(response.y[0])
    null = null if present.all() else null.within(present)
    samples = np.full((len(present), len(sets) + 1), np.nan)
    model = Fitter(options.family, null, design).null_model(response)
    if isinstance(model, Status):
        return Contributions(np.empty(0, COVARIATE), samples)
    matrices, tables = [], []
    for m, covariates in enumerate(sets):
        rows, origin, _ = tested_rows(covariates, 0, null, options)
        if not len(rows):
            continue
        matrices.append(rows[:, present])
        parts = model.contributions(matrices[-1])
        samples[present, m] = parts.samples
        table = np.full(len(rows), np.array((m, 0, *[math.nan] * 6), COVARIATE))
        table["row"], table["contribution"], table["sign"] = origin, parts.covariates, parts.signs
        table["log10_p"] = _own_log_p(model, matrices[-1]) / math.log(10)
        is_covariate = origin != COMMON_DIRECTION
        table["slope"][is_covariate], table["slope_se"][is_covariate] = _slopes(
            response, covariates.values[origin[is_covariate]], null, design, options.family
        )
        tables.append(table)
    if not tables:
        return Contributions(np.empty(0, COVARIATE), samples)
    of_all_sets, merged = np.concatenate(tables), model.contributions(np.concatenate(matrices))
    of_all_sets["joint_contribution"], samples[present, -1] = merged.covariates, merged.samples
    return Contributions(of_all_sets, samples)


def _own_log_p(model: NullModel, rows: Floats) -> Floats:
    """The global test of each covariate alone. In the linear model that is its t test."""
    if isinstance(model, Gaussian):
        explained = (rows @ model.r) ** 2 / np.einsum("ki,ki->k", rows, rows)
        return np.asarray(log_ratio_tails(np.ones((len(rows), 1)), explained, np.full(len(rows), model.df)))
    return np.array([model.test(row[None])[2] for row in rows])


def _slopes(response: Responses, values: Floats, null: Projection, design: Design, family: str) -> Estimates:
    """Each covariate's coefficient, in its own unit, when it alone is added to the null model."""
    repeated = response.of(np.zeros(len(values), int))
    return slopes(repeated, null.residuals(values)[0], NullDesigns(null, {}), design, family)
