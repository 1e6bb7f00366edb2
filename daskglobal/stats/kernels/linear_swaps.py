"""The linear statistics under swaps. A swap changes the scores XᵗPe in as many steps as they have components.

Without `forms`, the statistic is the Q of one merged set, and a sample has one entry. That is nearly every test, and it
is compiled apart. With them, it is the length of a vector of affine forms in the sets' Q.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.compiler import INLINE, NO_ALLOCATION, kernel
from daskglobal.stats.kernels.counting import PermutedFeatures
from daskglobal.stats.kernels.lanes import (
    GROUP,
    larger,
    load_group,
    load_spread,
    multiply_add,
    root,
    spread_as,
    store,
    where,
    with_sign,
)
from daskglobal.stats.kernels.particles import Samples, swapped_samples
from daskglobal.stats.kernels.residuals import COLLINEAR, dot

_BLOCK = 4  # Columns are taken this many at a time, so each set is padded with zeros.


class LinearStatistic(NamedTuple):
    """One test of one feature, over the samples that are present. A particle's sums are its scores.

    The fit is XXᵗr as observed. The sign of its score says on which side a permutation is.
    """

    x: Floats  # (sample and entry, column): the sets, the confounders and the fit, padded to whole vectors.
    ends: Integers  # (set + 1): where each set's columns end, and then the confounders'.
    room: Floats  # (row, lane): what one place of a swap has more than the other in each column, and then each set's Q.
    block: int  # `_BLOCK`. With a constant step, the compiler would unroll the short loops, and that slows them.


@kernel()
def linear_statistic(
    features: PermutedFeatures, feature: int, test: int, samples: Integers, strata: Integers, entries: int,
    merged: bool, precision: np.dtype,
) -> tuple[LinearStatistic, Samples]:  # fmt: skip
    """Lay one test out for swapping. `samples` are those present, by stratum. A `merged` test has one set."""
    rows, e = features.rows, features.residuals[feature]
    start, stop, forms = features.start[feature], features.stop[feature], features.forms[feature]
    first_form, n_sets = features.form_ends[test], len(start) - 1

    # Equal neighbours, which a grid of copy numbers is full of, become one column.
    most = 0
    for m in range(n_sets + 1):
        most += stop[m] - start[m] + _BLOCK
    source, square, importance = np.zeros(most, np.int64), np.zeros(most), np.zeros(most)
    ends, columns, group = np.empty(2 if merged else n_sets + 1, np.int64), 0, 0
    for m in range(n_sets + 1):
        weight = 0.0
        for form in range(first_form, features.form_ends[test + 1] if m < n_sets else 0):
            weight += abs(forms[form, m])
        for row in range(start[m], stop[m] if weight or m == n_sets else 0):
            different = row == start[m]
            for i in range(0 if different else len(e)):
                different |= rows[row, i] != rows[row - 1, i]
            columns += different
            source[columns - 1] = row
            square[columns - 1] += weight if merged and m < n_sets else 1.0
            importance[columns - 1] += weight
        if m >= n_sets - 1 or not merged:
            columns += -columns % _BLOCK
            ends[group], group = columns, group + 1

    n, width = len(samples), columns + 1 + (-columns - 1) % GROUP
    x, values = np.zeros((n * entries, width), precision), np.zeros((n, entries), precision)
    fit, squares, sizes, leverage = np.zeros(len(e)), np.zeros(len(e)), np.zeros(n), np.zeros(n)
    entry_of = np.empty(n * entries, np.int64)
    for at in range(n * entries):
        entry_of[at] = samples[at // entries] * entries + at % entries if entries > 1 else samples[at]
    for column in range(columns):
        row, scale, weight = rows[source[column]], math.sqrt(square[column]), importance[column]
        along = weight * dot(row, e)
        for at in range(len(e) if weight else 0):
            fit[at] += along * row[at]
            squares[at] += weight * row[at] * row[at]
        for at in range(len(x) if scale else 0):
            x[at, column] = scale * row[np.uint64(entry_of[at])]
    for sample in range(n):
        for entry in range(entries):
            at = entry_of[sample * entries + entry]
            x[sample * entries + entry, columns], values[sample, entry] = fit[at], e[at]
            sizes[sample] += e[at] * e[at]
            leverage[sample] += squares[at]
    statistic = LinearStatistic(x, ends, np.zeros((width // GROUP + len(ends), GROUP), precision), _BLOCK)
    return statistic, swapped_samples(values, sizes, leverage, strata)


@kernel(**NO_ALLOCATION)
def start_linear(x: Floats, columns: int, particles: Floats, start: int) -> None:
    """Compute the scores of the group whose rows begin at `start`."""
    n, width = x.shape
    for column in range(0, width, _BLOCK):
        a = b = c = d = spread_as(x, 0)
        for row in range(n if column < columns else 0):
            values, at = load_group(particles, start + row), row * width + column
            a, b = multiply_add(values, load_spread(x, at), a), multiply_add(values, load_spread(x, at + 1), b)
            c, d = multiply_add(values, load_spread(x, at + 2), c), multiply_add(values, load_spread(x, at + 3), d)
        for at, score in enumerate((a, b, c, d)):
            store(particles, start + n + column + at, score)


@kernel(**INLINE)
def offer_linear(
    statistic: LinearStatistic, forms: Floats | None, particles: Floats, start: int, i: int, j: int, entries: int,
    side: float,
) -> Any:  # fmt: skip
    """The heights that a group would have after swapping the places i and j.

    A sample's further entries are swapped in the scores at once, and `update_linear` takes back what is not accepted.
    """
    x, ends, room, block = statistic
    scores, sets = start + len(x), 1
    if forms is not None:
        i, j, sets = i * entries, j * entries, len(ends) - 1
        for entry in range(1, entries):
            step = _take_difference(x, room, block, particles, start, i + entry, j + entry)
            _move_scores(room, block, particles, scores, step, ends[sets])
    step = _take_difference(x, room, block, particles, start, i, j)
    along = _moved(room, particles, scores, step, ends[sets]) * spread_as(x, side)

    left = spread_as(x, 1)  # Freedman–Lane: what the confounders leave of the permuted residuals.
    if forms is None:
        height = _squares(room, block, particles, scores, step, 0, ends[0])
        if ends[1] > ends[0]:
            left = left - _squares(room, block, particles, scores, step, ends[0], ends[1])
            height = height / larger(left, spread_as(x, COLLINEAR))
        return with_sign(height, along)

    q = x.shape[1] // GROUP
    for m in range(sets + 1):
        store(room, q + m, _squares(room, block, particles, scores, step, ends[m - 1] if m else 0, ends[m]))
    left, height = larger(left - load_group(room, q + sets), spread_as(x, COLLINEAR)), spread_as(x, 0)
    for form in range(len(forms)):
        total = spread_as(x, forms[form, sets])
        for m in range(sets):
            total = total + spread_as(x, forms[form, m]) * load_group(room, q + m) / left
        height = height + total * total
    return with_sign(root(height), along)


@kernel(**INLINE)
def update_linear(
    statistic: LinearStatistic, forms: Floats | None, particles: Floats, start: int, i: int, j: int, entries: int,
    accepted: Any,
) -> None:  # fmt: skip
    """Bring the scores up to date, once it is known which particles accept the swap that was offered."""
    x, ends, room, block = statistic
    scores, fit, zero = start + len(x), ends[len(ends) - 1], spread_as(x, 0)
    if forms is not None:
        i, j = i * entries, j * entries
    step = load_group(particles, start + j) - load_group(particles, start + i)
    _move_scores(room, block, particles, scores, where(accepted, step, zero), fit)
    if forms is not None:
        for entry in range(1, entries):
            step = _take_difference(x, room, block, particles, start, i + entry, j + entry)
            _move_scores(room, block, particles, scores, where(accepted, zero, zero - step), fit)


@kernel(**INLINE)
def _take_difference(x: Floats, out: Floats, block: int, particles: Floats, start: int, i: int, j: int) -> Any:
    """Store x[i] − x[j]. A swap adds that to the scores, times the step that is returned."""
    vectors, column = x.shape[1] >> 3, 0
    while column < x.shape[1]:
        at = column >> 3
        store(out, at, load_group(x, i * vectors + at) - load_group(x, j * vectors + at))
        column += 2 * block
    return load_group(particles, start + j) - load_group(particles, start + i)


@kernel(**INLINE)
def _moved(difference: Floats, particles: Floats, scores: int, step: Any, column: int) -> Any:
    return multiply_add(step, load_spread(difference, column), load_group(particles, scores + column))


@kernel(**INLINE)
def _squares(difference: Floats, block: int, particles: Floats, scores: int, step: Any, first: int, end: int) -> Any:
    """The sum of some columns' squared scores after a step."""
    total = spread_as(particles, 0)
    while first < end:
        part = spread_as(particles, 0)
        for column in range(_BLOCK):
            score = _moved(difference, particles, scores, step, first + column)
            part = multiply_add(score, score, part)
        total, first = total + part, first + block
    return total


@kernel(**INLINE)
def _move_scores(difference: Floats, block: int, particles: Floats, scores: int, step: Any, fit: int) -> None:
    first = 0
    while first < fit:
        for column in range(_BLOCK):
            store(particles, scores + first + column, _moved(difference, particles, scores, step, first + column))
        first += block
    store(particles, scores + fit, _moved(difference, particles, scores, step, fit))
