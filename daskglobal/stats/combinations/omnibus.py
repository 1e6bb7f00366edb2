"""`omnibus`: one p-value that is small if any set's is, or if that of all sets together is."""

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.stats.combinations.balanced import balanced
from daskglobal.stats.combinations.forms import Combination, CombinedP, TestedSets

_LARGEST_P = 0.9  # So that a p-value near 1 cannot cancel a hit.
_TINY_LOG_P = -20.0  # Below it, tan(πp) equals πp in double precision.


def omnibus(sets: TestedSets) -> CombinedP:
    """The Cauchy combination of each set's p-value and that of `balanced`."""
    return CombinedP(cauchy_combination(np.column_stack([sets.log10_p, sets.log10_p_of(balanced(sets))])))


def cauchy_combination(log10_p: Floats) -> Floats:
    """The log₁₀ p-value of the equal-weight Cauchy combination along the last axis, which skips NaN."""
    from scipy.special import logsumexp  # Slow to import, and every command lists the combinations.

    log_p = np.minimum(log10_p * np.log(10), np.log(_LARGEST_P))
    cotangent = 1 / np.tan(np.pi * np.exp(np.maximum(log_p, _TINY_LOG_P)))
    log_size = np.log(np.abs(cotangent)) + np.maximum(_TINY_LOG_P - log_p, 0)
    known = ~np.isnan(log_p)
    shares = np.where(known, np.sign(cotangent), 0) / known.sum(-1, keepdims=True)
    log_mean, sign = logsumexp(np.where(known, log_size, 0), axis=-1, b=shares, return_sign=True)
    excess = np.maximum(log_mean + _TINY_LOG_P, 0)
    return np.asarray((np.log(np.arctan2(1, sign * np.exp(log_mean - excess)) / np.pi) - excess) / np.log(10))


COMBINATION = Combination(
    omnibus, "the Cauchy combination of the sets' p-values and that of their balanced sum", permutable=False
)
