"""Compiled parts of the effect sizes: the REML search, and the samples behind a statistic."""

import math

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.compiler import kernel
from daskglobal.stats.kernels.residuals import dot

# The search is over log(τ tr G). A coarse grid finds the highest peak, and finer ones close in on it.
_LOWEST, _COARSE_STEP, _COARSE_POINTS = -7.0, 1.0, 32
_FINE_POINTS, _REFINEMENTS = 9, 5


@kernel()
def _deviance(
    diagonal: Floats, beside: Floats, vector: Floats, of_samples: bool, df: float, tau: Floats, work: Floats
) -> None:
    """Minus twice the restricted log-likelihood at each τ, into `work[0]`, and the unexplained share into `work[1]`.

    The pivots of I + τT multiply to its determinant, and give vᵗ(I + τT)⁻¹v on the way.
    """
    deviance, form, inverse, solved, product = work[0], work[1], work[2], work[3], work[4]
    for at in range(len(tau)):
        deviance[at], form[at], inverse[at], solved[at], product[at] = 0.0, 0.0, 0.0, 0.0, 1.0
    for i in range(len(diagonal)):
        before = beside[i - 1] if i else 0.0
        for at in range(len(tau)):
            factor = tau[at] * before * inverse[at]
            pivot = max(1 + tau[at] * (diagonal[i] - before * factor), 0.5)  # Only rounding takes it below 1.
            solved[at] = vector[i] - factor * solved[at]
            inverse[at] = 1 / pivot
            form[at] += solved[at] * solved[at] * inverse[at]
            product[at] *= pivot
        if i % 24 == 23 or i == len(diagonal) - 1:
            for at in range(len(tau)):
                deviance[at] += math.log(product[at])
                product[at] = 1.0
    for at in range(len(tau)):
        form[at] = max(form[at] if of_samples else 1 - tau[at] * form[at], 1e-15)
        deviance[at] += df * math.log(form[at])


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
    tau, work = np.empty(_COARSE_POINTS), np.empty((5, _COARSE_POINTS))
    for feature in range(len(which)):
        matrix = which[feature]
        step, points = _COARSE_STEP, _COARSE_POINTS
        lowest = _LOWEST
        for refinement in range(_REFINEMENTS + 2):
            tau[0], ratio = math.exp(lowest), math.exp(step)
            for at in range(1, points):
                tau[at] = tau[at - 1] * ratio
            _deviance(
                diagonal[matrix, : size[matrix]], beside[matrix], vector[feature], of_samples[matrix],
                float(df[feature]), tau[:points], work,
            )  # fmt: skip
            best = 0
            for at in range(1, points):
                if work[0, at] < work[0, best] - 1e-12:
                    best = at
            centre = lowest + best * step
            if not work[0, best] < -1e-10:  # No τ fits better than 0.
                tau[0], work[1, 0] = 0.0, 1.0
                break
            if refinement < _REFINEMENTS:
                lowest, step, points = centre - step, 2 * step / (_FINE_POINTS - 1), _FINE_POINTS
            elif refinement == _REFINEMENTS:  # End at the vertex of the parabola through the best three points.
                if 0 < best < points - 1:
                    below, above = work[0, best - 1] - work[0, best], work[0, best + 1] - work[0, best]
                    if below > 0 and above > 0:
                        centre += step * (below - above) / (2 * (below + above))
                lowest, points = centre, 1
        out[0, feature], out[1, feature] = tau[0], work[1, 0]
    return out


@kernel()
def fewest_for_half(values: Floats) -> int:
    """The fewest values that make half of the sum of the positive ones. The array is overwritten."""
    size, total = 0, 0.0
    for i in range(len(values)):
        value = values[i]
        values[size] = value
        size += value > 0
        total += max(value, 0.0)
    needed, count, first, last = total * (0.5 - 1e-10), 0, 0, size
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
def linear_support(rows: Floats, start: Integers, stop: Integers, weights: Floats, r: Floats) -> Integers:
    """For each feature, the fewest samples whose contributions rᵢ (XXᵗr)ᵢ make half of the positive ones."""
    out, fitted = np.empty(len(r), np.int64), np.empty(r.shape[1])
    for feature in range(len(r)):
        for i in range(len(fitted)):
            fitted[i] = 0.0
        for m in range(start.shape[1]):
            for row in range(start[feature, m], stop[feature, m] if weights[feature, m] else 0):
                score = weights[feature, m] * dot(rows[row], r[feature])
                for i in range(len(fitted)):
                    fitted[i] += score * rows[row, i]
        for i in range(len(fitted)):
            fitted[i] *= r[feature, i]
        out[feature] = fewest_for_half(fitted)
    return out


@kernel()
def weighted_means(rows: Floats, start: Integers, stop: Integers, root_weight: Floats) -> Floats:
    """Each feature's Σ wx / Σ w, from rows that hold √w x. It is 0 where the covariates cancel, or there are none."""
    out = np.zeros((len(start), rows.shape[1]))
    for feature in range(len(start)):
        mean, total, squares = out[feature], 0.0, 0.0
        for row in range(start[feature], stop[feature]):
            total += root_weight[row] ** 2
            squares += root_weight[row] ** 2 * dot(rows[row], rows[row])
            for i in range(len(mean)):
                mean[i] += root_weight[row] * rows[row, i]
        scale = 1 / total if dot(mean, mean) > 1e-12 * squares else 0.0
        for i in range(len(mean)):
            mean[i] *= scale
    return out
