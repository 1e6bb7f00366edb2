"""The linear statistics under swaps. A swap changes the scores XᵗPe in as many steps as they have components."""

import math
from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.compiler import INLINE, NO_ALLOCATION, kernel
from daskglobal.stats.kernels.counting import PermutedFeatures
from daskglobal.stats.kernels.particles import FIRST_FREE, OFFERED, Particles, Proposals, proposal_tables
from daskglobal.stats.kernels.residuals import COLLINEAR, dot
from daskglobal.stats.kernels.score_lanes import WIDTH, apply_swap, squares_after_swaps


class LinearStatistic(NamedTuple):
    """One test of one feature, over the samples that are present. A sample may have several entries.

    The fit is XXᵗr as observed. The sign of its score says on which side a permutation is.
    """

    residuals: Floats  # (entry)
    x: Floats  # (entry, column): the groups of covariates, each padded to whole vectors.
    columns: Floats  # (column + 2, entry): the same transposed; then the fit, and room for a permutation's residuals.
    ends: Integers  # (group + 1): where each group's vectors end. The confounders are the last group.
    entries: int  # For each sample.

    @property
    def room(self) -> tuple[int, int]:
        """How many numbers a particle needs for its state, and for the work of a sweep."""
        return self.x.shape[1] + WIDTH, 2 + len(self.ends)


@kernel()
def linear_statistic(
    features: PermutedFeatures, feature: int, test: int, samples: Integers, strata: Integers, entries: int, merged: bool
) -> tuple[LinearStatistic, Proposals]:
    """Lay one test out for swapping. `samples` are those present, by stratum. A `merged` test has one group."""
    rows, e = features.rows, features.residuals[feature]
    start, stop, forms = features.start[feature], features.stop[feature], features.forms[feature]
    first_form, n_sets = features.form_ends[test], len(start) - 1

    # Equal neighbours, which a grid of copy numbers is full of, become one column.
    most = 0
    for m in range(n_sets + 1):
        most += stop[m] - start[m] + WIDTH
    source, square, importance = np.empty(most, np.int64), np.zeros(most), np.zeros(most)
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
            columns += -columns % WIDTH
            ends[group], group = columns // WIDTH, group + 1

    n = len(samples)
    entry_of, residuals = np.empty(n * entries, np.uint32), np.empty(n * entries)
    x, transposed = np.empty((n * entries, columns)), np.zeros((columns + 2, n * entries))
    fit, of_entry, leverage, size = transposed[columns], transposed[columns + 1], np.zeros(n), np.zeros(n)
    for sample in range(n):
        for entry in range(entries):
            entry_of[sample * entries + entry] = samples[sample] * entries + entry
    for column in range(columns):
        if square[column]:
            row, out, scale = rows[source[column]], transposed[column], math.sqrt(square[column])
            weight = importance[column] / square[column]
            along = weight * scale * dot(row, e)
            for at in range(len(out)):
                out[at] = scale * row[entry_of[at]]
            for at in range(len(out)):
                fit[at] += along * out[at]
                of_entry[at] += weight * out[at] * out[at]
    for sample in range(n):
        for at in range(sample * entries, (sample + 1) * entries):
            residuals[at] = e[entry_of[at]]
            size[sample] += residuals[at] ** 2
            leverage[sample] += of_entry[at]
            for column in range(columns):
                x[at, column] = transposed[column, at]
    return LinearStatistic(residuals, x, transposed, ends, entries), proposal_tables(leverage, size, strata)


@kernel(**NO_ALLOCATION)
def start_linear(statistic: LinearStatistic, particles: Particles) -> None:
    """Compute every particle's scores. The fit's score follows them in the state."""
    columns, residuals, entries, state = statistic.columns, statistic.residuals, statistic.entries, particles.state
    permuted = columns[len(columns) - 1]
    for p in range(len(state)):
        values = particles.value_at[p]
        for entry in range(entries):
            for place in range(len(values)):
                permuted[np.uint64(place * entries + entry)] = residuals[np.uint64(values[place] * entries + entry)]
        for column in range(len(columns) - 1):
            state[p, column] = dot(columns[column], permuted)


@kernel(**INLINE)
def offer_linear(statistic: LinearStatistic, forms: Floats | None, particles: Particles, side: float) -> None:
    """The height that each particle would have after its swap."""
    residuals, x, fit, ends, state, work = (
        statistic.residuals,
        statistic.x,
        statistic.columns[-2],
        statistic.ends,
        particles.state,
        particles.work,
    )
    i, j, u, v = particles.swaps[0], particles.swaps[1], particles.swaps[2], particles.swaps[3]
    offered, step, along, q = work[OFFERED], work[FIRST_FREE], work[FIRST_FREE + 1], work[FIRST_FREE + 2 :]
    last, groups = np.uint64(x.shape[1]), len(ends) - 1
    if statistic.entries == 1:
        for p in range(len(step)):
            step[p] = residuals[v[p]] - residuals[u[p]]
            along[p] = state[p, last] + step[p] * (fit[i[p]] - fit[j[p]])
    else:  # The scores are changed in place, and changed back once the height is known.
        for p in range(len(step)):
            _swap_entries(statistic, particles, p, 1.0)
            step[p], along[p] = 0.0, state[p, last]

    for group in range(groups + 1):
        first, sums = ends[group - 1] if group else 0, q[group]
        for start in range(0, len(step), WIDTH):
            squares_after_swaps(state, x, i, j, step, first, ends[group], start, sums)
    explained = q[groups]
    if forms is None:
        sums = q[0]
        for p in range(len(step)):
            offered[p] = math.copysign(sums[p] / max(1 - explained[p], COLLINEAR), side * along[p])
    if forms is not None:
        for p in range(len(step)):
            value, left = 0.0, max(1 - explained[p], COLLINEAR)
            for form in range(len(forms)):
                total = forms[form, groups]
                for m in range(groups):
                    total += forms[form, m] * q[m, p] / left
                value += total * total
            offered[p] = math.copysign(value, side * along[p])
    for p in range(len(step) if statistic.entries > 1 else 0):
        _swap_entries(statistic, particles, p, -1.0)


@kernel(**INLINE)
def update_linear(statistic: LinearStatistic, particles: Particles, accepted: int) -> None:
    """Bring the scores of the particles that accepted their swaps up to date."""
    x, state, step, along = statistic.x, particles.state, particles.work[FIRST_FREE], particles.work[FIRST_FREE + 1]
    i, j, accepting = particles.swaps[0], particles.swaps[1], particles.swaps[4]
    if statistic.entries == 1:
        for at in range(accepted):
            p = accepting[at]
            apply_swap(state, p, x, i[p], j[p], step[p], x.shape[1] // WIDTH)
            state[p, np.uint64(x.shape[1])] = along[p]
    else:
        for at in range(accepted):
            _swap_entries(statistic, particles, np.int64(accepting[at]), 1.0)


@kernel(**NO_ALLOCATION)
def _swap_entries(statistic: LinearStatistic, particles: Particles, p: int, sign: float) -> None:
    x, entries, swaps = statistic.x, statistic.entries, particles.swaps
    for entry in range(entries):
        i, j = swaps[0, p] * entries + entry, swaps[1, p] * entries + entry
        step = statistic.residuals[swaps[3, p] * entries + entry] - statistic.residuals[swaps[2, p] * entries + entry]
        apply_swap(particles.state, p, x, i, j, sign * step, x.shape[1] // WIDTH)
        particles.state[p, x.shape[1]] += sign * step * (statistic.columns[-2, i] - statistic.columns[-2, j])
