"""Count the permutations that reach each observed statistic, for one feature in each vector lane.

Every permuted test is a sum of squares of affine forms in the sets' Q. Scores from 16-bit integers, on a set's leading
components alone, give an interval for each test. Only where that holds the observed value is the test computed in full,
in double precision. So the counts are those of the plain computation.
"""

from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.compiler import INLINE, NO_ALLOCATION, kernel
from daskglobal.stats.kernels.lanes import LANES, any_lane, larger, load, root, spread, store
from daskglobal.stats.kernels.residuals import COLLINEAR, dot
from daskglobal.stats.kernels.rounded_scores import RoundedRows, permuted_scores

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


class LaneGroups(NamedTuple):
    """The features that are still counted, in groups that fill a vector. Floats are in single precision."""

    members: Integers  # (group, lane)
    start: Integers  # (group, lane, set + 1): the ranges of the rounded rows that stand for the sets.
    stop: Integers
    scale: Floats  # (group, set + 1, lane), in double precision. Times a row's step, it scales that row's scores.
    error: Floats  # (group, set + 1, 4, lane): three terms of a sum of squares' error, and the most that is left out.
    forms: Floats  # (group, form, set + 1, lane)
    threshold: Floats  # (group, test, lane)
    wanted: Floats  # (group, test, lane): how many more exceedances stop the test.
    found: Floats
    used: Floats


class Workspace(NamedTuple):
    """Room for one group. Its columns are the rows of all sets, with the confounders first."""

    y: Integers  # (sample, lane)
    x: Integers  # (column, pair of samples, lane)
    permuted_y: Integers  # (pair of samples in a block, permutation in a tile, lane)
    scores: Floats  # (permutation, column, lane)
    weights: Floats  # (column, set + 1, lane): what a squared score adds to each set's Q.
    column_ranges: Integers  # (set + 1, 2): outside them, a set has no weight in any lane.
    middle: Floats  # (set, lane): the interval of each Q under one permutation.
    radius: Floats
    undecided: Floats  # (test, lane)
    residuals: Floats  # (sample): one feature's under one permutation, in double precision.
    q: Floats  # (set + 1): its Q.


@kernel(**NO_ALLOCATION)
def _pack(groups: LaneGroups, group: int, responses: RoundedRows, rows: RoundedRows, room: Workspace) -> int:
    """Give each member's response and matrices a lane, and return the number of columns."""
    x, weights, ranges, sets = room.x, room.weights, room.column_ranges, len(room.column_ranges)
    for m in range(sets):
        ranges[m, 0], ranges[m, 1] = len(x), 0
        for column in range(len(x)):
            store(weights, column * sets + m, spread(0))
    columns = 0
    for lane in range(LANES):
        pairs = responses.pairs[groups.members[group, lane]]
        for i in range(len(pairs)):
            room.y[2 * i, lane], room.y[2 * i + 1, lane] = pairs[i] & 0xFFFF, (pairs[i] >> 16) & 0xFFFF
        column = 0
        for m in range(sets - 1, -1, -1):
            for row in range(groups.start[group, lane, m], groups.stop[group, lane, m]):
                factor = groups.scale[group, m, lane] * rows.step[row]
                weights[column, m, lane] = factor * factor
                for i in range(len(pairs)):
                    x[column, i, lane] = rows.pairs[row, i]
                ranges[m, 0], ranges[m, 1] = min(ranges[m, 0], column), max(ranges[m, 1], column + 1)
                column += 1
        columns = max(columns, column)
    return columns


@kernel(**NO_ALLOCATION)
def _skip_missing(
    missing: Booleans, lane: int, columns: int, permutations: Integers, inverse: Integers, room: Workspace
) -> None:
    """Where a sample was given a missing one's zero, add the response of the next present sample in that cycle."""
    for gone in range(len(missing)):
        if missing[gone]:
            for p in range(len(permutations)):
                source = permutations[p, gone]
                while missing[source] and source != gone:
                    source = permutations[p, source]
                target, response = inverse[p, gone], np.int16(room.y[source, lane])
                for column in range(columns):  # A missing target has zeros here.
                    covariate = np.int16(room.x[column, target // 2, lane] >> 16 * (target % 2))
                    room.scores[p, column, lane] += covariate * response


@kernel(**NO_ALLOCATION)
def _settle(
    features: PermutedFeatures, feature: int, permutation: Integers, lane: int, found: Floats, room: Workspace
) -> None:
    """Count one permutation for a feature's undecided tests, in double precision."""
    missing, r, forms = features.missing[feature], features.residuals[feature], features.forms[feature]
    permuted, q, sets = room.residuals, room.q, len(room.q) - 1
    for i in range(len(permutation)):
        source = permutation[i]
        while missing[source] and source != i:
            source = permutation[source]
        permuted[i] = r[source]
    for m in range(sets + 1):
        needed = m == sets
        for test in range(len(found)):
            for form in range(features.form_ends[test], features.form_ends[test + 1]):
                needed |= (room.undecided[test, lane] != 0) & (forms[form, m] != 0)
        q[m] = 0.0
        for row in range(features.start[feature, m], features.stop[feature, m] if needed else 0):
            score = dot(features.rows[row], permuted)
            q[m] += score * score
    left = 1 - q[sets]  # Freedman–Lane: what the confounders leave of the permuted residuals.
    for test in range(len(found)):
        total = 0.0
        for form in range(features.form_ends[test], features.form_ends[test + 1]):
            value = forms[form, sets]
            for m in range(sets):
                value += forms[form, m] * q[m] / left
            total += value * value
        if room.undecided[test, lane] and (left < COLLINEAR or total >= features.threshold[feature, test]):
            found[test, lane] += 1


@kernel(**INLINE)
def _bound_sets(p: int, error: Floats, room: Workspace) -> None:
    """An interval for each set's Q under one permutation."""
    sets, first_score = len(room.middle), p * room.scores.shape[1]
    one, half = spread(1), spread(0.5)
    least = most = one
    for m in range(sets, -1, -1):
        first, last = room.column_ranges[m, 0], room.column_ranges[m, 1]
        if m == sets and not last:
            continue
        total = spread(0)
        for column in range(first, last):
            score = load(room.scores, first_score + column)
            total = total + score * score * load(room.weights, column * (sets + 1) + m)
        slack = total * load(error, 4 * m) + root(total) * load(error, 4 * m + 1) + load(error, 4 * m + 2)
        if m == sets:
            least, most = one / (one - total + slack), one / larger(one - total - slack, spread(1e-9))
        else:
            low, high = (total - slack) * least, (total + slack) * most + load(error, 4 * m + 3)
            store(room.middle, m, (high + low) * half)
            store(room.radius, m, (high - low) * half + high * spread(1e-5))  # With room for the rounding that follows.


@kernel(**INLINE)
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


@kernel(**NO_ALLOCATION)
def count_round(
    features: PermutedFeatures, groups: LaneGroups, responses: RoundedRows, rows: RoundedRows,
    permutations: Integers, offsets: Integers, inverse: Integers, room: Workspace,
) -> None:  # fmt: skip
    """Run one round. `inverse` is empty unless some response is missing."""
    form_ends, undecided = features.form_ends, room.undecided
    for group in range(len(groups.members)):
        members, error, forms, threshold = (
            groups.members[group],
            groups.error[group],
            groups.forms[group],
            groups.threshold[group],
        )
        wanted, found, used = groups.wanted[group], groups.found[group], groups.used[group]
        columns = _pack(groups, group, responses, rows, room)
        for first in range(0, len(permutations), PERMUTATIONS_AT_ONCE):
            last = first + PERMUTATIONS_AT_ONCE
            some = permutations[first:last]
            permuted_scores(room.y, room.x, columns, offsets[first:last], room.permuted_y, room.scores)
            for lane in range(LANES if len(inverse) else 0):
                _skip_missing(features.missing[members[lane]], lane, columns, some, inverse[first:], room)
            running = spread(0)
            for p in range(len(some)):
                _bound_sets(p, error, room)
                doubts = running = spread(0)
                for test in range(len(found)):
                    low, high = _bound_test(forms, form_ends[test], form_ends[test + 1], room.middle, room.radius)
                    live = load(found, test) < load(wanted, test)
                    above, below = load(threshold, test) < low, high < load(threshold, test)
                    doubt = live * (spread(1) - above - below)
                    store(used, test, load(used, test) + live)
                    store(found, test, load(found, test) + live * above)
                    store(undecided, test, doubt)
                    doubts, running = doubts + doubt, running + live
                for lane in range(LANES if any_lane(doubts) else 0):
                    for test in range(len(found)):
                        if undecided[test, lane]:
                            _settle(features, members[lane], some[p], lane, found, room)
                            break
            if not any_lane(running):
                break
