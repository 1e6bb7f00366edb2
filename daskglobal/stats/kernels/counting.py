"""Count the permutations that reach each observed statistic, for one feature in each vector lane.

Every permuted test is a sum of squares of affine forms in the sets' Q. Scores from 16-bit integers, on a set's leading
components alone, give an interval for each test. Only where that holds the observed value is the test computed in full,
in double precision. So the counts are those of the plain computation.
"""

from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.compiler import INLINE, NO_ALLOCATION, kernel
from daskglobal.stats.kernels.lanes import LANES, any_lane, larger, load, root, run_sums, smaller, spread, store
from daskglobal.stats.kernels.residuals import COLLINEAR, dot
from daskglobal.stats.kernels.rounded_scores import TILE_PERMUTATIONS, RoundedRows, permuted_scores

PERMUTATIONS_AT_ONCE = 64
_PERMUTATIONS_OF_A_HULL = 16  # For strong hits, one interval around so many permutations decides them all.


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
    lanes: Integers  # (group): how many neighbouring lanes share a member's columns. The first of them counts.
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

    y: Integers  # (sample, lane): a 16-bit integer in both halves.
    x: Integers  # (column, pair of samples, lane)
    permuted_y: Integers  # (pair of samples in a block, permutation in a tile, lane)
    scores: Floats  # (permutation, column, lane)
    weights: Floats  # (column, set + 1, lane): what a squared score adds to each set's Q.
    column_ranges: Integers  # (set + 1, 2): outside them, a set has no weight in any lane.
    sums: Floats  # (permutation, set + 1, lane): of the weighted squared scores.
    middle: Floats  # (set, lane): the interval of each Q under some permutations.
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
    columns, shared = 0, groups.lanes[group]
    for lane in range(LANES):
        pairs = responses.pairs[groups.members[group, lane]]
        for i in range(len(pairs)):
            room.y[2 * i, lane], room.y[2 * i + 1, lane] = (
                (pairs[i] & 0xFFFF) * 0x10001,
                ((pairs[i] >> 16) & 0xFFFF) * 0x10001,
            )
        column = dealt = 0
        for m in range(sets - 1, -1, -1):
            start, stop = groups.start[group, lane, m], groups.stop[group, lane, m]
            first, dealt = start + ((lane - dealt) & (shared - 1)), dealt + stop - start
            for row in range(first, stop, shared):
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


@kernel(**NO_ALLOCATION)
def _sum_squares(
    permutations: int, shared: int, scores: Floats, weights: Floats, ranges: Integers, out: Floats
) -> None:
    """Each set's weighted squared scores, summed over its columns and over the lanes that share them."""
    width, sets = scores.shape[1], len(ranges)
    for m in range(sets):
        for p in range(0, permutations, TILE_PERMUTATIONS):
            a = b = c = d = spread(0)
            for column in range(ranges[m, 0], ranges[m, 1]):
                weight, at = load(weights, column * sets + m), p * width + column
                of_a, of_b = load(scores, at), load(scores, at + width)
                of_c, of_d = load(scores, at + 2 * width), load(scores, at + 3 * width)
                a, b = a + of_a * of_a * weight, b + of_b * of_b * weight
                c, d = c + of_c * of_c * weight, d + of_d * of_d * weight
            for at, total in enumerate((a, b, c, d)):
                store(out, (p + at) * sets + m, run_sums(total, shared) if shared > 1 else total)


@kernel(**INLINE)
def _bound_sets(first: int, last: int, error: Floats, room: Workspace) -> None:
    """An interval that holds each set's Q under all permutations from `first` to before `last`."""
    sets = len(room.middle)
    one, half = spread(1), spread(0.5)
    least = most = one
    for m in range(sets - (room.column_ranges[sets, 1] == 0), -1, -1):
        lowest = highest = load(room.sums, first * (sets + 1) + m)
        for p in range(first + 1, last):
            total = load(room.sums, p * (sets + 1) + m)
            lowest, highest = smaller(total, lowest), larger(total, highest)
        slack = highest * load(error, 4 * m) + root(highest) * load(error, 4 * m + 1) + load(error, 4 * m + 2)
        if m == sets:
            least, most = one / (one - lowest + slack), one / larger(one - highest - slack, spread(1e-9))
        else:
            low, high = (lowest - slack) * least, (highest + slack) * most + load(error, 4 * m + 3)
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


@kernel(**INLINE)
def _skip_if_below(first: int, last: int, form_ends: Integers, groups: LaneGroups, group: int, room: Workspace) -> bool:
    """Count some permutations as used, if none of them can reach the observed value of any test that runs."""
    wanted, found, used = groups.wanted[group], groups.found[group], groups.used[group]
    _bound_sets(first, last, groups.error[group], room)
    for test in range(len(found)):
        _, high = _bound_test(groups.forms[group], form_ends[test], form_ends[test + 1], room.middle, room.radius)
        if any_lane((load(found, test) < load(wanted, test)) - (high < load(groups.threshold[group], test))):
            return False
    for test in range(len(found)):
        store(used, test, load(used, test) + (load(found, test) < load(wanted, test)) * spread(last - first))
    return True


@kernel(**INLINE)
def _count_one(p: int, form_ends: Integers, groups: LaneGroups, group: int, room: Workspace) -> object:
    """Count one permutation where its interval decides a test. Returns the lanes in which some are left undecided."""
    wanted, found, used = groups.wanted[group], groups.found[group], groups.used[group]
    _bound_sets(p, p + 1, groups.error[group], room)
    doubts = spread(0)
    for test in range(len(found)):
        low, high = _bound_test(groups.forms[group], form_ends[test], form_ends[test + 1], room.middle, room.radius)
        live, threshold = load(found, test) < load(wanted, test), load(groups.threshold[group], test)
        above, below = threshold < low, high < threshold
        doubt = live * (spread(1) - above - below)
        store(used, test, load(used, test) + live)
        store(found, test, load(found, test) + live * above)
        store(room.undecided, test, doubt)
        doubts = doubts + doubt
    return doubts


@kernel(**NO_ALLOCATION)
def count_round(
    features: PermutedFeatures, groups: LaneGroups, responses: RoundedRows, rows: RoundedRows,
    permutations: Integers, offsets: Integers, inverse: Integers, room: Workspace,
) -> None:  # fmt: skip
    """Run one round. `inverse` is empty unless some response is missing."""
    for group in range(len(groups.members)):
        members, wanted, found = groups.members[group], groups.wanted[group], groups.found[group]
        columns = _pack(groups, group, responses, rows, room)
        for first in range(0, len(permutations), PERMUTATIONS_AT_ONCE):
            last = first + PERMUTATIONS_AT_ONCE
            some = permutations[first:last]
            permuted_scores(room.y, room.x, columns, offsets[first:last], room.permuted_y, room.scores)
            for lane in range(LANES if len(inverse) else 0):
                _skip_missing(features.missing[members[lane]], lane, columns, some, inverse[first:], room)
            _sum_squares(len(some), groups.lanes[group], room.scores, room.weights, room.column_ranges, room.sums)
            for start in range(0, len(some), _PERMUTATIONS_OF_A_HULL):
                stop = min(start + _PERMUTATIONS_OF_A_HULL, len(some))
                if _skip_if_below(start, stop, features.form_ends, groups, group, room):
                    continue
                for p in range(start, stop):
                    doubts = _count_one(p, features.form_ends, groups, group, room)
                    for lane in range(LANES if any_lane(doubts) else 0):
                        for test in range(len(found)):
                            if room.undecided[test, lane]:
                                _settle(features, members[lane], some[p], lane, found, room)
                                break
            running = spread(0)
            for test in range(len(found)):
                running = running + (load(found, test) < load(wanted, test))
            if not any_lane(running):
                break
