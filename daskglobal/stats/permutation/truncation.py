"""Choose how many principal components stand for each set while counting. This changes the time, never a count.

A few components describe a copy-number window almost fully. What the others add to Q is at most their largest
eigenvalue. That bound leaves some permutations undecided, and those cost a full computation. For a strong hit, even a
loose bound decides nearly every permutation.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaincc

from daskglobal.arraytypes import Floats
from daskglobal.stats.kernels.lane_groups import FEATURES_AT_ONCE, LeadingComponents
from daskglobal.stats.outcomes import STOP_AT
from daskglobal.stats.spectra import components

_MOST_KEPT = 64


def choose_leading_components(
    whole: LeadingComponents,
    eigenvalues: Sequence[Floats],
    q: Floats,
    mean: Floats,
    sd: Floats,
    weights: Floats,
    *,
    permutations: int,
    early_stop: bool,
) -> LeadingComponents:
    """`q`, `mean` and `sd` are by (feature, set). `weights` has each test's weight for each: (feature, test, set)."""
    n = whole.rows.shape[1]
    sizes = whole.stop - whole.start
    # A gamma distribution with a test's moments is close enough to predict the work.
    observed, centre = np.einsum("ftm,fm->ft", weights, q), np.einsum("ftm,fm->ft", weights, mean) + 1e-300
    rate = centre / (np.einsum("ftm,fm->ft", weights**2, sd**2) + (1e-3 * centre) ** 2 + 1e-300)
    shape = np.maximum(centre * rate, 1e-3)
    p = gammaincc(shape, rate * observed)
    expected = np.minimum(permutations, STOP_AT / (p + 1e-12)) if early_stop else np.full(p.shape, permutations)
    longest = np.where(weights.any(2), expected, 0).max(1)
    # Prices are in columns of the counting kernel. This one is that of an undecided permutation.
    full_price = FEATURES_AT_ONCE * (2 + sizes.sum(1) / 6)

    parts, at = [whole.rows], len(whole.rows)
    start, stop, bound = whole.start.copy(), whole.stop.copy(), np.zeros(sizes.shape)
    for m, values in enumerate(eigenvalues):
        k = sizes[:, m]
        eigenvector_price = FEATURES_AT_ONCE * (30_000 + 300 * k**2 + 2 * k**3 + k**2 * n / 4) / n
        chosen = np.flatnonzero((k - 1) * longest > 1.5 * eigenvector_price)
        if not len(chosen):
            continue
        bounds = values[chosen, 1 : _MOST_KEPT + 1]  # For keeping 1, 2, ... components.
        cost = longest[chosen, None] * np.arange(1.0, bounds.shape[1] + 1)
        for test in np.flatnonzero(weights[:, :, m].any(0)):
            of = np.s_[chosen, test, None]
            width = bounds * weights[..., m][of] * np.count_nonzero(weights[chosen, test], axis=1)[:, None]
            undecided = gammaincc(shape[of], rate[of] * np.maximum(observed[of] - width, 0)) - p[of]
            cost += expected[of] * full_price[chosen, None] * undecided
        worth = cost.min(1) + eigenvector_price[chosen] < (k * longest)[chosen]

        placed: dict[tuple[int, int], int] = {}
        for feature, kept in zip(chosen[worth], cost.argmin(1)[worth] + 1, strict=True):
            key = whole.start[feature, m], whole.stop[feature, m]
            if key not in placed:
                parts.append(components(whole.rows[slice(*key)])[0][:_MOST_KEPT])
                placed[key], at = at, at + len(parts[-1])
            start[feature, m], stop[feature, m], bound[feature, m] = (
                placed[key],
                placed[key] + kept,
                values[feature, kept],
            )
    return LeadingComponents(np.concatenate(parts) if len(parts) > 1 else whole.rows, start, stop, bound)
