"""Choose how many principal components of each set the vector kernel gets. This changes the time, never a count.

What the other components add to Q is at most their largest eigenvalue. That gap leaves some permutations undecided,
and those cost a full computation. Copy-number windows are nearly of low rank, and strong hits can bear a wide gap.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc

from daskglobal.arraytypes import Array
from daskglobal.stats.kernels.lanes import LANES
from daskglobal.stats.outcomes import STOP_AT
from daskglobal.stats.spectra import Factors, components

_MOST_KEPT = 64


@dataclass(frozen=True)
class LeadingComponents:
    """The rows that the vector kernel gets for each (feature, set), and the most that the others add to Q."""

    factors: Factors
    gap: Array


def choose_leading_components(
    factors: Factors,
    eigenvalues: Sequence[Array],
    q: Array,
    mean: Array,
    sd: Array,
    weights: Array,
    *,
    permutations: int,
    early_stop: bool,
) -> LeadingComponents:
    """`q`, `mean` and `sd` are by (feature, set). `weights` has each test's weight for each: (feature, test, set)."""
    n = factors.rows.shape[1]
    sizes = factors.stop - factors.start
    # A gamma distribution with a test's moments is close enough to predict the work.
    observed, centre = np.einsum("ftm,fm->ft", weights, q), np.einsum("ftm,fm->ft", weights, mean) + 1e-300
    rate = centre / (np.einsum("ftm,fm->ft", weights**2, sd**2) + (1e-3 * centre) ** 2 + 1e-300)
    shape = np.maximum(centre * rate, 1e-3)
    p = gammaincc(shape, rate * observed)
    expected = np.minimum(permutations, STOP_AT / (p + 1e-12)) if early_stop else np.full(p.shape, permutations)
    longest = np.where(weights.any(2), expected, 0).max(1)
    full_price = LANES * (2 + sizes.sum(1) / 6)  # Of an undecided permutation, in columns of the vector kernel.

    parts, at = [factors.rows], len(factors.rows)
    start, stop, gap = factors.start.copy(), factors.stop.copy(), np.zeros(sizes.shape)
    for m, values in enumerate(eigenvalues):
        k = sizes[:, m]
        eigenvector_price = LANES * (30_000 + 300 * k**2 + 2 * k**3 + k**2 * n / 4) / n
        chosen = np.flatnonzero((k - 1) * longest > 1.5 * eigenvector_price)
        if not len(chosen):
            continue
        gaps = values[chosen, 1 : _MOST_KEPT + 1]  # For keeping 1, 2, ... components.
        cost = longest[chosen, None] * np.arange(1.0, gaps.shape[1] + 1)
        for test in np.flatnonzero(weights[:, :, m].any(0)):
            of = np.s_[chosen, test, None]
            width = gaps * weights[..., m][of] * np.count_nonzero(weights[chosen, test], axis=1)[:, None]
            undecided = gammaincc(shape[of], rate[of] * np.maximum(observed[of] - width, 0)) - p[of]
            cost += expected[of] * full_price[chosen, None] * undecided
        worth = cost.min(1) + eigenvector_price[chosen] < (k * longest)[chosen]

        placed: dict[tuple[int, int], int] = {}
        for feature, kept in zip(chosen[worth], cost.argmin(1)[worth] + 1, strict=True):
            key = factors.start[feature, m], factors.stop[feature, m]
            if key not in placed:
                parts.append(components(factors.matrix(feature, m))[0][:_MOST_KEPT])
                placed[key], at = at, at + len(parts[-1])
            start[feature, m], stop[feature, m], gap[feature, m] = (
                placed[key],
                placed[key] + kept,
                values[feature, kept],
            )
    return LeadingComponents(Factors(np.concatenate(parts) if len(parts) > 1 else factors.rows, start, stop), gap)
