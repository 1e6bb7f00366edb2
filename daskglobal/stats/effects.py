"""How large an effect is: the share of variance that a set explains, and the slope on the set's mean."""

from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.families.fitting import Fitter
from daskglobal.stats.kernels.effects import least_squares_slopes, reml
from daskglobal.stats.problem import Design, Responses
from daskglobal.stats.projection import NullDesigns
from daskglobal.stats.spectra import Spectra


class Estimates(NamedTuple):
    """By feature, with NaN where there is none."""

    value: Floats
    se: Floats


def variance_explained(spectra: Spectra, df: Integers) -> Estimates:
    """The share of the residual variance that the test's own model explains.

    That model is r = Xβ + ε with β ~ N(0, τσ²I), and it is fitted by restricted maximum likelihood. The share is
    R² = 1 − σ̂² / (‖r‖² / df). For one covariate that is the adjusted R², cut at 0.
    """
    tau, unexplained = reml(*spectra.tridiagonal, df)
    scaled = tau[:, None] * spectra.eigenvalues / row_sums(spectra.eigenvalues)[:, None]
    # The fit's effective number of parameters. It is at least 1, or an estimate of 0 would claim to have no error.
    m = np.clip(row_sums(scaled / (1 + scaled)), 1, df - 1)
    explained = np.clip(1 - unexplained, 0, 1)
    variance = (1 - explained) ** 2 * (4 * explained / df + 2 * m / (df * (df - m)))
    return Estimates(explained, np.sqrt(variance))


def slopes(responses: Responses, x: Floats, nulls: NullDesigns, design: Design, family: str) -> Estimates:
    """Each feature's coefficient of one covariate that is added to its null model, on the scale of the link.

    `x` has that covariate's residuals on the null design, by (feature, sample). Where it is 0, there is no slope.
    """
    if family == "gaussian":
        r, _, df = nulls.residuals(responses.y)
        return linear_slopes(r, x, nulls, df)
    found = np.full((2, len(x)), np.nan)
    distinct, which = nulls.distinct(len(x))
    which[~x.any(1)] = -1
    for at in np.unique(which[which >= 0]).tolist():
        features = np.flatnonzero(which == at)
        found[:, features] = Fitter(family, distinct[at], design).slopes(responses.of(features), x[features])
    return Estimates(*found)


def linear_slopes(r: Floats, x: Floats, nulls: NullDesigns, df: Integers) -> Estimates:
    """The gaussian family's `slopes`, from the responses' residuals and their degrees of freedom."""
    distinct, which = nulls.distinct(len(r))
    leverages = np.array([(null.basis**2).sum(0) for null in distinct])
    return Estimates(*least_squares_slopes(r, x, leverages, which, df))


def row_sums(values: Floats) -> Floats:
    """A running sum, unlike a pairwise one, is the same to the last bit however many zeros pad the row."""
    return np.asarray(np.cumsum(values, axis=1)[:, -1])
