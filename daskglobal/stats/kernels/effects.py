"""Compiled parts of the effect sizes: the REML search, slopes, and the samples behind a statistic."""

import math

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.compiler import NO_ALLOCATION, REORDER_SUMS, kernel
from daskglobal.stats.kernels.doubles import WIDTH, Doubles, load, log, spread, store, where
from daskglobal.stats.kernels.residuals import add_multiple, dot, squared_lengths

# The search is over log(τ tr G). A coarse grid finds the highest peak, and finer ones close in on it.
_LOWEST, _COARSE_POINTS, _FINE_POINTS, _REFINEMENTS = -7.0, 2 * WIDTH, 9, 5
_STEPS = (2 / (_FINE_POINTS - 1)) ** np.arange(_REFINEMENTS + 2)  # (grid)
_RATIOS = np.exp(_STEPS[:, None] * np.arange(_COARSE_POINTS))  # (grid, point): its τ over the first point's.


@kernel(**NO_ALLOCATION)
def _deviance(
    diagonal: Floats, beside: Floats, vector: Floats, of_samples: bool, df: int, tau: Doubles
) -> tuple[Doubles, Doubles]:
    """Minus twice the restricted log-likelihood at each τ, and the unexplained share.

    The pivots of I + τT multiply to its determinant, and give vᵗ(I + τT)⁻¹v on the way.
    """
    deviance, form, inverse, solved, product = spread(0), spread(0), spread(0), spread(0), spread(1)
    for i in range(len(diagonal)):
        before = tau * (beside[i - 1] if i else 0.0)
        factor = before * inverse
        pivot = 1 + tau * diagonal[i] - before * factor
        pivot = where(pivot < 0.5, 0.5, pivot)  # Only rounding takes it below 1.
        solved, inverse = vector[i] - factor * solved, 1 / pivot
        form, product = form + solved * solved * inverse, product * pivot
        if i % 24 == 23:
            deviance, product = deviance + log(product), spread(1)
    form = form if of_samples else 1 - tau * form
    form = where(form < 1e-15, 1e-15, form)
    return deviance + log(product) + df * log(form), form


@kernel()
def reml(
    diagonal: Floats,
    beside: Floats,
    size: Integers,
    of_samples: Booleans,
    which: Integers,
    vector: Floats,
    df: Integers,
) -> Floats:
    """Fit each feature's variance ratio. Returns τ tr G and the share of variance left unexplained, by (2, feature).

    Feature f has the tridiagonal matrix number `which[f]`, of trace 1. It stands for XᵗX, with `vector` for Xᵗr, or
    where it is `of_samples` for XXᵗ, with `vector` for r.
    """
    out = np.empty((2, len(which)))
    deviance, unexplained = np.empty(_COARSE_POINTS), np.empty(_COARSE_POINTS)
    for feature in range(len(which)):
        matrix, lowest, points = which[feature], _LOWEST, _COARSE_POINTS
        for grid in range(_REFINEMENTS + 2):
            tau, step = math.exp(lowest), _STEPS[grid]
            for part in range(-(-points // WIDTH)):
                deviances, shares = _deviance(
                    diagonal[matrix, : size[matrix]], beside[matrix], vector[feature], of_samples[matrix],
                    df[feature], tau * load(_RATIOS[grid], part),
                )  # fmt: skip
                store(deviance, part, deviances)
                store(unexplained, part, shares)
            best = 0
            for at in range(1, points):
                if deviance[at] < deviance[best] - 1e-12:
                    best = at
            centre = lowest + best * step
            if not deviance[best] < -1e-10:  # No τ fits better than 0.
                tau, unexplained[0] = 0.0, 1.0
                break
            if grid < _REFINEMENTS:
                lowest, points = centre - step, _FINE_POINTS
            elif grid == _REFINEMENTS:  # End at the vertex of the parabola through the best three points.
                if 0 < best < points - 1:
                    below, above = deviance[best - 1] - deviance[best], deviance[best + 1] - deviance[best]
                    if below > 0 and above > 0:
                        centre += step * (below - above) / (2 * (below + above))
                lowest, points = centre, 1
        out[0, feature], out[1, feature] = tau, unexplained[0]
    return out


@kernel(fastmath=REORDER_SUMS, **NO_ALLOCATION)
def _sum_above(values: Floats, threshold: float) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i] if values[i] > threshold else 0.0
    return total


@kernel(**NO_ALLOCATION)
def fewest_for_half(values: Floats) -> int:
    """The fewest values that make half of the sum of the positive ones. The array is overwritten."""
    total = _sum_above(values, 0.0)
    needed, threshold = total * (0.5 - 1e-10), 3 * total / len(values)
    if not _sum_above(values, threshold) > total / 2:  # Most often the few large values are enough.
        threshold = 0.0
    count, first, last = 0, 0, 0
    for i in range(len(values)):
        value = values[i]
        values[last] = value
        last += value > threshold
    while first < last:  # As in quickselect: keep only the part in which the running sum reaches half.
        middle = (first + last) // 2
        pivot, values[middle] = values[middle], values[last - 1]
        larger, gained = first, 0.0
        for i in range(first, last - 1):
            value = values[i]
            values[i], values[larger] = values[larger], value
            larger += value > pivot
            gained += value * (value > pivot)
        if gained >= needed:
            last = larger
        else:
            count += larger - first + 1
            needed -= gained + pivot
            first, last = larger, (last - 1 if needed > 0 else larger)
    return count


@kernel()
def linear_support(fitted: Floats, features: Integers, weights: Floats, r: Floats) -> Integers:
    """For some features, the fewest samples whose contributions rᵢ (XXᵗr)ᵢ make half of the positive ones.

    `fitted` has XXᵗr by (set, feature, sample). The sets' weights are by (one of the `features`, set).
    """
    out, parts = np.empty(len(features), np.int64), np.empty(r.shape[1])
    for at in range(len(features)):
        feature = features[at]
        for i in range(len(parts)):
            parts[i] = 0.0
        for m in range(len(fitted)):
            weight = weights[at, m]
            for i in range(len(parts) if weight else 0):
                parts[i] += weight * fitted[m, feature, i] * r[feature, i]
        out[at] = fewest_for_half(parts)
    return out


@kernel()
def weighted_means(rows: Floats, start: Integers, stop: Integers, root_weight: Floats) -> Floats:
    """Each feature's Σ wx / Σ w, from rows that hold √w x. It is 0 where the covariates cancel, or there are none."""
    out, row_squares = np.empty((len(start), rows.shape[1])), squared_lengths(rows)
    for feature in range(len(start)):
        mean, total, squares = out[feature], 0.0, 0.0
        for i in range(len(mean)):
            mean[i] = 0.0
        for row in range(start[feature], stop[feature]):
            factor = root_weight[row]
            total += factor * factor
            squares += factor * factor * row_squares[row]
            add_multiple(mean, factor, rows[row])
        scale = 1 / total if dot(mean, mean) > 1e-12 * squares else 0.0
        for i in range(len(mean)):
            mean[i] *= scale
    return out


@kernel(fastmath=REORDER_SUMS)
def least_squares_slopes(r: Floats, x: Floats, leverages: Floats, which: Integers, df: Integers) -> Floats:
    """The slopes of residuals r on residuals x, both by (feature, sample), and their errors, by (2, feature).

    Feature f's null design has the leverages `leverages[which[f]]`. The standard error is the larger of the usual one
    and HC3's. The usual one is too small where a few patients carry both the covariate and the noise, and HC3's is by
    chance too small in small groups.
    """
    out = np.empty((2, len(r)))
    for feature in range(len(r)):
        response, covariate, leverage = r[feature], x[feature], leverages[which[feature]]
        inverse = 1 / dot(covariate, covariate)
        slope, usual, robust, fitted_exactly = dot(covariate, response) * inverse, 0.0, 0.0, 0.0
        for i in range(len(response)):
            error, share = response[i] - slope * covariate[i], covariate[i] * covariate[i] * inverse
            left = 1 - leverage[i] - share
            usual += error * error
            robust += share * error * error / (left * left) if left > 1e-9 else 0.0
            fitted_exactly += 0.0 if left > 1e-9 else share
        usual /= df[feature] - 1
        robust += fitted_exactly * usual  # Such a sample says nothing of its own variance, so it gets the common one.
        out[0, feature], out[1, feature] = slope, math.sqrt((robust if robust > usual else usual) * inverse)
    return out
