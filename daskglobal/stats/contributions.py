"""What drives one feature's statistics: each covariate's and each sample's part, and each covariate by itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daskglobal.arraytypes import Array
from daskglobal.stats.batches import rank_normal
from daskglobal.stats.covariates import COMMON_DIRECTION, tested_rows
from daskglobal.stats.families.cox import Cox
from daskglobal.stats.families.fitting import Responses, fit_null
from daskglobal.stats.families.gaussian import Gaussian
from daskglobal.stats.families.glm_fits import fit_classes, fit_counts
from daskglobal.stats.families.null_model import Model, NotConvergedError
from daskglobal.stats.kernels.compiler import one_blas_thread
from daskglobal.stats.kernels.tails import log_ratio_tails
from daskglobal.stats.outcomes import Status
from daskglobal.stats.problem import Covariates, Design, Options
from daskglobal.stats.projection import Projection

COVARIATE = np.dtype(
    [("set", "<i8"), ("row", "<i8")]
    + [(name, "<f8") for name in ("contribution", "joint_contribution", "sign", "slope", "log10_p")]
)


@dataclass(frozen=True)
class Contributions:
    covariates: Array  # `COVARIATE` records. `row` is a row of the set's values, or `COMMON_DIRECTION`.
    samples: Array  # By (sample, set), and a last column for the sets merged. NaN where there is no test.


def contributions(
    responses: Responses, sets: Sequence[Covariates], design: Design, options: Options
) -> list[Contributions]:
    """For each feature, its statistics in parts."""
    if options.rank_normal:
        responses = replace(responses, y=rank_normal(responses.y))
    with one_blas_thread():
        null = Projection.of(design.confounders, design.strata)
        return [
            _split(responses.of(one), [covariates.of(one) for covariates in sets], null, design, options)
            for one in (slice(feature, feature + 1) for feature in range(len(responses.y)))
        ]


def _split(
    response: Responses, sets: Sequence[Covariates], null: Projection, design: Design, options: Options
) -> Contributions:
    present = np.isfinite(response.y[0])
    null = null if present.all() else null.within(present)
    samples = np.full((len(present), len(sets) + 1), np.nan)
    model = fit_null(response, 0, options.family, null, design)
    if isinstance(model, Status):
        return Contributions(np.empty(0, COVARIATE), samples)
    matrices, tables = [], []
    for m, covariates in enumerate(sets):
        rows, origin = tested_rows(covariates, 0, null, options)
        if not len(rows):
            continue
        matrices.append(rows[:, present])
        parts = model.parts(matrices[-1])
        samples[present, m] = parts.samples
        table = np.full(len(rows), np.array((m, 0, *[math.nan] * 5), COVARIATE))
        table["row"], table["contribution"], table["sign"] = origin, parts.covariates, parts.signs
        table["log10_p"] = _own_log_p(model, matrices[-1]) / math.log(10)
        real = origin != COMMON_DIRECTION
        table["slope"][real] = _slopes(response, covariates.values[origin[real]], null, design, options.family)
        tables.append(table)
    if not tables:
        return Contributions(np.empty(0, COVARIATE), samples)
    whole, merged = np.concatenate(tables), model.parts(np.concatenate(matrices))
    whole["joint_contribution"], samples[present, -1] = merged.covariates, merged.samples
    return Contributions(whole, samples)


def _own_log_p(model: Model, rows: Array) -> Array:
    """The global test of each covariate alone. In the linear model that is its t test."""
    if isinstance(model, Gaussian):
        explained = (rows @ model.r) ** 2 / np.einsum("ki,ki->k", rows, rows)
        return np.asarray(log_ratio_tails(np.ones((len(rows), 1)), explained, np.full(len(rows), model.df)))
    return np.array([model.test(np.outer(row, row))[2] for row in rows])


def _slopes(response: Responses, values: Array, null: Projection, design: Design, family: str) -> Array:
    """Each covariate's coefficient, in its own unit, when it alone is added to the null model."""
    rows, squares = null.residuals(values)
    if family == "gaussian":
        return np.asarray(rows @ null.residuals(response.y)[0][0] / squares)
    lengths, slopes = np.sqrt(squares), np.full(len(rows), np.nan)
    for at, row in enumerate(rows if family != "multinomial" else ()):
        try:
            slopes[at] = _coefficient(response, row / lengths[at], null, design, family) / lengths[at]
        except NotConvergedError:
            continue
    return slopes


def _coefficient(response: Responses, unit: Array, null: Projection, design: Design, family: str) -> float:
    """The fitted coefficient of a vector of length 1 at right angles to the null design."""
    present = null.present
    y, basis = response.y[0, present], np.vstack([null.basis, unit])[:, present]
    if response.event is not None:
        return float(Cox(y, response.event[present], basis[null.fixed :], design.strata[present]).coefficients[-1])
    if family == "binomial":
        mean = y - fit_classes(y, basis)[0][:, 0] / math.sqrt(2)  # Residuals come on a contrast of length 1.
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = float(basis[-1] @ np.log(mean / (1 - mean)))
        return slope if math.isfinite(slope) else math.nan
    given = math.nan if response.dispersion is None else float(response.dispersion[0])
    offset = np.zeros(len(y)) if design.offset is None else design.offset[present]
    mean = fit_counts(y, basis, offset, 0.0 if family == "poisson" else None if math.isnan(given) else given)[0]
    return float(basis[-1] @ (np.log(mean) - offset))
