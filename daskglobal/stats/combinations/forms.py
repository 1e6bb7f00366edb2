"""What the multi-set tests share across families."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

from daskglobal.arraytypes import Array
from daskglobal.stats.outcomes import Status
from daskglobal.stats.problem import COMBINATIONS, Options

TIE = 1e-10  # Statistics that differ by less than this share are tied, and a tie counts as an exceedance.
FLAT = 1e-7  # A null standard deviation below this share of the mean is rounding: the statistic is constant.
_OMNIBUS_CAP = 0.9  # So that a p-value near 1 cannot cancel a hit.
_TINY_LOG_P = -20.0  # Below it, tan(πp) equals πp in double precision.


def whitening(matrices: Sequence[Array], df: int) -> Array:
    """A matrix L for which ‖LT‖² = TᵗR⁺T, where R is the null correlation of the sets' standardised statistics."""
    traces = np.array([np.vdot(rows, rows) for rows in matrices])
    products = np.array([[_squared_product(a, b) for b in matrices] for a in matrices])
    covariance = df * products - np.outer(traces, traces)
    varying = np.diag(covariance) > (FLAT * traces) ** 2 * df
    scale = varying / np.sqrt(np.where(varying, np.diag(covariance), 1))
    values, vectors = np.linalg.eigh(covariance * np.outer(scale, scale))
    kept = values > 1e-8
    return (vectors * kept / np.sqrt(np.where(kept, values, 1))).T


def _squared_product(a: Array, b: Array) -> float:
    product = a @ b.T
    return float(np.vdot(product, product))


def cauchy_combination(log10_p: Array) -> Array:
    """The log₁₀ p-value of the equal-weight Cauchy combination along the last axis, which skips NaN."""
    log_p = np.minimum(log10_p * np.log(10), np.log(_OMNIBUS_CAP))
    cotangent = 1 / np.tan(np.pi * np.exp(np.maximum(log_p, _TINY_LOG_P)))
    log_size = np.log(np.abs(cotangent)) + np.maximum(_TINY_LOG_P - log_p, 0)
    known = ~np.isnan(log_p)
    shares = np.where(known, np.sign(cotangent), 0) / known.sum(-1, keepdims=True)
    log_mean, sign = logsumexp(np.where(known, log_size, 0), axis=-1, b=shares, return_sign=True)
    excess = np.maximum(log_mean + _TINY_LOG_P, 0)
    return (np.log(np.arctan2(1, sign * np.exp(log_mean - excess)) / np.pi) - excess) / np.log(10)


def describe_combinations(out: Array, options: Options) -> None:
    """Fill in what every combination takes from its sets: the status, the counts and a lead covariate."""
    sets = out[:, : len(options.sets)]
    ok = sets["status"] == Status.ok
    strongest = sets[np.arange(len(out)), np.where(ok, sets["z"], -np.inf).argmax(1)]
    for at, test in enumerate(options.tests):
        if test in COMBINATIONS:
            for field in ("status", "n_samples", "lead_set", "lead_row"):
                out[field][:, at] = strongest[field]
            out["n_covariates"][:, at] = sets["n_covariates"].sum(1)
