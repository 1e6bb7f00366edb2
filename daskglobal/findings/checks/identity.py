"""Which sample of a set's layer belongs to each sample of the response. Arrays in, arrays out.

Cis effects make a fingerprint: a patient's genes are high where that patient's copy number is. Every pairing of two
samples gets a score, the log likelihood ratio of the pairing against that with an average patient.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from daskglobal.arraytypes import Booleans, Floats, Integers, Strings
from daskglobal.stats.problem import Responses

CONFIRMED, UNDECIDED, MISMATCH = VERDICTS = "confirmed", "undecided", "mismatch"
CLEAR_LEAD = 3.0  # A score that leads by this much is 20 times as likely.
_INFORMATIVE_Z = 3.0  # A feature counts if it follows its window by this many standard errors.
_MOST_CORRELATION, _MOST_DEVIATIONS = 0.9, 3.0  # No single feature or amplification may decide.
# Scores are trusted if this many samples, and this share, have one clear best match, whichever that is.
_FEWEST_DISTINCT, _DISTINCT_SHARE = 10, 0.3
# The labels mean something if this many samples fit their own best, or this many clearly. Among shuffled labels one
# does on average, but up to seven in real cohorts, whose samples resemble each other.
_FEWEST_BEST, _FEWEST_CLEAR = 10, 3
_MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class Identity:
    """Sample i of the response is labelled as sample i of the set's layer. All arrays are by sample."""

    best_match: Integers
    verdict: Strings
    own_score: Floats
    other_score: Floats  # The best of all other samples'.
    rings: list[list[int]]  # Each member belongs to the next, and the last to the first. A swap is a ring of two.
    anything_matches: bool
    is_distinct: bool  # Whether the layer tells enough samples apart for a swap to be found reliably.


def identify(responses: Floats, window_means: Floats) -> Identity:
    """Judge every sample. Both arrays are by (feature, sample), with NaN for missing."""
    scores = pairing_scores(responses, window_means)
    n = len(scores)
    own, best = scores.diagonal(), scores.argmax(1)
    other = np.where(np.eye(n, dtype=bool), -np.inf, scores).max(1, initial=scores.min())
    best = np.where(own >= other, np.arange(n), best)
    top = scores.max(1)
    lead = top - np.sort(scores, axis=1)[:, -min(n, 2)]
    is_distinct = bool(np.count_nonzero(lead >= CLEAR_LEAD) >= max(_FEWEST_DISTINCT, _DISTINCT_SHARE * n))
    verdict = np.full(n, UNDECIDED, dtype=object)
    fits_clearly = (own - other >= CLEAR_LEAD) & (own > 0)
    if np.count_nonzero(own > other) < _FEWEST_BEST and np.count_nonzero(fits_clearly) < _FEWEST_CLEAR:
        return Identity(best, verdict, own, other, [], anything_matches=False, is_distinct=is_distinct)

    trust = np.log(n) + CLEAR_LEAD  # The log odds of a sample's label against any one other.
    verdict[fits_clearly] = CONFIRMED
    rings = _rings(scores, trust)
    if is_distinct:  # Without a ring, a sample may be a second copy of another, or belong to someone who is not here.
        verdict[(own <= -trust) | ((top - own >= 2 * trust) & (lead >= trust))] = MISMATCH
    else:  # Among look-alikes, the scores' errors alone make rings.
        rings = [ring for ring in rings if (best[ring] == np.roll(ring, -1)).all() and (lead[ring] >= trust).all()]
    for ring in rings:
        verdict[ring], best[ring] = MISMATCH, np.roll(ring, -1)
    return Identity(best, verdict, own, other, rings, anything_matches=True, is_distinct=is_distinct)


def pairing_scores(responses: Floats, window_means: Floats) -> Floats:
    """The scores, by (the response's sample, the set's sample).

    Each feature's standardised response is modelled as y = b x + noise, with x its window's mean. For sample i, b is
    fitted without i. Otherwise the features would be chosen for agreeing with the labels, and confirm any.
    """
    n = responses.shape[1]
    present = np.isfinite(responses)
    y = _standardized(Responses(responses).rank_normal().y)
    x = _standardized(np.clip(_standardized(window_means), -_MOST_DEVIATIONS, _MOST_DEVIATIONS))
    x_squared, products = x * x, y * x
    b = (products.sum(1, keepdims=True) - products) / np.sqrt(np.maximum((n - y * y) * (n - x_squared), 1e-6))
    b = np.clip(b, -_MOST_CORRELATION, _MOST_CORRELATION) * (present & (np.abs(b) * n**0.5 > _INFORMATIVE_Z))
    weights = b / (1 - b * b)
    information = (weights * b).T @ x_squared
    scores = (weights * y).T @ x - information / 2

    # Features are not independent, so these scores overstate the evidence. A sample's residuals from its best match
    # show by how much: projected on other samples' profiles, independent ones would have a spread of 1.
    residuals = y - b * x[:, scores.argmax(1)]
    projections = (weights * residuals).T @ x / np.sqrt(np.maximum(information, 1e-9))
    spread = _MAD_TO_SD * np.median(np.abs(projections), axis=1)
    return np.asarray(scores / np.maximum(spread, max(1.0, float(np.median(spread))))[:, None] ** 2, float)


def _standardized(values: Floats) -> Floats:
    """Rows with mean 0 and variance 1, in single precision. A missing value becomes 0, and so does a constant row."""
    present: Booleans = np.isfinite(values)
    values = np.where(present, values, 0).astype(np.float32)
    centred = (values - values.sum(1, keepdims=True) / np.maximum(present.sum(1, keepdims=True), 1)) * present
    deviation = centred.std(1, keepdims=True)
    varies = deviation > 1e-6 * np.abs(values).max(1, keepdims=True, initial=0)
    return np.asarray(centred / np.where(varies, deviation, np.inf), np.float32)


def _rings(scores: Floats, trust: float) -> list[list[int]]:
    """The rings in the best pairing of all samples at once, where each label has a head start of `trust`."""
    gains = scores.copy()
    # A sample may also fit nobody, which scores 0. So two that fit nobody are not paired for want of better.
    np.fill_diagonal(gains, np.maximum(scores.diagonal() + trust, 0))
    partner = linear_sum_assignment(gains, maximize=True)[1].tolist()
    rings: list[list[int]] = []
    unvisited = {sample for sample, match in enumerate(partner) if match != sample}
    while unvisited:
        ring = [min(unvisited)]
        while partner[ring[-1]] != ring[0]:
            ring.append(partner[ring[-1]])
        unvisited -= set(ring)
        rings.append(ring)
    return rings
