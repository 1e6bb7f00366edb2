"""Count the permutations that reach each observed statistic, for one feature in each vector lane.

Every permuted test is a sum of squares of affine forms in the sets' Q. Single precision, on a set's leading components
alone, gives an interval for each test. Only where that holds the observed value is the test computed in full, in double
precision. So the counts are those of the plain computation.
"""

from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.compiler import kernel
from daskglobal.stats.kernels.lanes import LANES, any_lane, larger, load, permuted_scores, spread, store
from daskglobal.stats.kernels.residuals import COLLINEAR, dot

PERMUTATIONS_AT_ONCE = 64


class PermutedFeatures(NamedTuple):
    """The features in double precision. Their sets are followed by one more: the confounders that permutations move."""

    residuals: Floats  # (feature, sample): of length 1, and 0 where missing.
    missing: Booleans  # (feature, sample)
    rows: Floats  # (row, sample)
    start: Integers  # (feature, set + 1): the ranges of `rows`.
    stop: Integers
    forms: Floats  # (feature, form, set + 1): a coefficient for each Q, then the constant.
    form_ends: Integers  # (test + 1): test t sums the squares of the forms from form_ends[t] to form_ends[t + 1].
    threshold: Floats  # (feature, test): the least value that counts as an exceedance.


class LaneGroup(NamedTuple):
    """Some of the features in single precision. Every array's last axis is the lane."""

    y: Floats  # (sample)
    x: Floats  # (column, sample): the leading components of all sets, one set after another.
    belongs: Floats  # (set + 1, column): 1 where the column is the set's.
    error: Floats  # (set + 1, 3): the relative and absolute error of a sum of squares, and the most that is left out.
    forms: Floats
    threshold: Floats
    wanted: Floats  # (test): how many more exceedances stop the test.
    found: Floats  # (test)
    used: Floats  # (test)


@kernel()
def pack(rows: Floats, start: Integers, stop: Integers, scale: Floats, x: Floats, belongs: Floats) -> None:
    """Give each feature's matrices a lane."""
    for lane in range(len(start)):
        column = 0
        for m in range(start.shape[1] - 1, -1, -1):
            factor = scale[lane, m]
            for row in range(start[lane, m], stop[lane, m]):
                belongs[m, column, lane] = 1
                for i in range(rows.shape[1]):
                    x[column, i, lane] = factor * rows[row, i]
                column += 1


@kernel()
def _skip_missing(
    missing: Booleans, lane: int, y: Floats, x: Floats, permutations: Integers, inverse: Integers, scores: Floats
) -> None:
    """Where a sample was given a missing one's zero, add the response of the next present sample in that cycle."""
    for gone in range(len(missing)):
        if missing[gone]:
            for p in range(len(permutations)):
                source = permutations[p, gone]
                while missing[source] and source != gone:
                    source = permutations[p, source]
                target, response = inverse[p, gone], y[source, lane]
                for column in range(len(x)):  # A missing target has zeros here.
                    scores[p, column, lane] += x[column, target, lane] * response


@kernel()
def _settle(
    features: PermutedFeatures, feature: int, permutation: Integers, permuted: Floats, q: Floats, reached: Booleans
) -> None:
    """Whether one permutation reaches each of a feature's observed statistics, in double precision."""
    missing, r, rows = features.missing[feature], features.residuals[feature], features.rows
    for i in range(len(permutation)):
        source = permutation[i]
        while missing[source] and source != i:
            source = permutation[source]
        permuted[i] = r[source]
    for m in range(len(q)):
        q[m] = 0.0
        for row in range(features.start[feature, m], features.stop[feature, m]):
            q[m] += dot(rows[row], permuted) ** 2
    sets = len(q) - 1
    left = 1 - q[sets]  # Freedman–Lane: what the confounders leave of the permuted residuals.
    for test in range(len(reached)):
        total = 0.0
        for form in range(features.form_ends[test], features.form_ends[test + 1]):
            value = features.forms[feature, form, sets]
            for m in range(sets):
                value += features.forms[feature, form, m] * q[m] / left
            total += value * value
        reached[test] = left < COLLINEAR or total >= features.threshold[feature, test]


@kernel()
def _bound_sets(scores: Floats, p: int, belongs: Floats, error: Floats, middle: Floats, radius: Floats) -> None:
    """An interval for each set's Q under one permutation."""
    sets, columns = len(middle), scores.shape[1]
    one, half = spread(1), spread(0.5)
    least = most = one
    for m in range(sets, -1, -1):
        total = spread(0)
        for column in range(columns):
            score = load(scores, p * columns + column)
            total = total + score * score * load(belongs, m * columns + column)
        slack = total * load(error, 3 * m) + load(error, 3 * m + 1)
        if m == sets:
            least, most = one / (one - total + slack), one / larger(one - total - slack, spread(1e-9))
        else:
            low, high = (total - slack) * least, (total + slack) * most + load(error, 3 * m + 2)
            store(middle, m, (high + low) * half)
            store(radius, m, (high - low) * half + high * spread(1e-5))  # With room for the rounding of what follows.


@kernel()
def _bound_test(forms: Floats, first: int, last: int, middle: Floats, radius: Floats) -> tuple[object, object]:
    sets, zero = len(middle), spread(0)
    low = high = zero
    for form in range(first, last):
        value = load(forms, form * (sets + 1) + sets)
        slack = larger(value, zero - value) * spread(1e-5)
        for m in range(sets):
            coefficient = load(forms, form * (sets + 1) + m)
            value = value + coefficient * load(middle, m)
            slack = slack + larger(coefficient, zero - coefficient) * load(radius, m)
        size = larger(value, zero - value)
        nearest = larger(size - slack, zero)
        low, high = low + nearest * nearest, high + (size + slack) * (size + slack)
    return low, high


@kernel()
def count_round(
    features: PermutedFeatures,
    members: Integers,
    group: LaneGroup,
    permutations: Integers,
    inverse: Integers,
    scores: Floats,
) -> None:
    """Run one round for the features `members`. `inverse` is empty unless some response is missing."""
    y, x, belongs, error, forms, threshold, wanted, found, used = group
    form_ends = features.form_ends
    tests, sets = len(found), len(belongs) - 1
    middle, radius = np.empty((sets, LANES), np.float32), np.empty((sets, LANES), np.float32)
    doubt = np.empty((tests, LANES), np.float32)
    permuted, q, reached = np.empty(len(y)), np.empty(sets + 1), np.empty(tests, np.bool_)
    for first in range(0, len(permutations), PERMUTATIONS_AT_ONCE):
        some = permutations[first : first + PERMUTATIONS_AT_ONCE]
        permuted_scores(y, x, some, scores)
        for lane in range(len(members) if len(inverse) else 0):
            _skip_missing(features.missing[members[lane]], lane, y, x, some, inverse[first:], scores)
        running = spread(0)
        for p in range(len(some)):
            _bound_sets(scores, p, belongs, error, middle, radius)
            doubts = running = spread(0)
            for test in range(tests):
                low, high = _bound_test(forms, form_ends[test], form_ends[test + 1], middle, radius)
                live = load(found, test) < load(wanted, test)
                above, below = load(threshold, test) < low, high < load(threshold, test)
                store(used, test, load(used, test) + live)
                store(found, test, load(found, test) + live * above)
                store(doubt, test, live * (spread(1) - above - below))
                doubts, running = doubts + load(doubt, test), running + live
            for lane in range(len(members) if any_lane(doubts) else 0):
                settled = False
                for test in range(tests):
                    if doubt[test, lane]:
                        if not settled:
                            _settle(features, members[lane], some[p], permuted, q, reached)
                            settled = True
                        found[test, lane] += reached[test]
        if not any_lane(running):
            return
