"""Who is at risk at each event, as running sums. No matrix of events × samples is needed."""

import functools
from typing import NamedTuple

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.stats.kernels.risk_sets import running_sums, variances_at_risk


class TiesByTime(NamedTuple):
    """The ties of all strata, grouped by their time."""

    order: Integers  # (tie): sorts the ties by time.
    first: Integers  # (distinct time): where its ties begin in that order.
    time_of_tie: Integers  # (tie): the number of its distinct time.


class RiskSets:
    """The samples in the order of stratum and time, which is the order of every array here.

    A tie is the events of one stratum at one time, even if there is only one. Each tie has one risk set.
    """

    def __init__(self, time: Floats, event: Booleans, strata: Integers) -> None:
        self.order = np.lexsort((time, strata))
        time, self.event, self._strata = time[self.order], event[self.order], strata[self.order].astype(np.int64)
        is_new = np.ones(len(time), bool)
        is_new[1:] = (time[1:] != time[:-1]) | (self._strata[1:] != self._strata[:-1])
        first_of_its_time = np.flatnonzero(is_new)[np.cumsum(is_new) - 1]
        self.failed = np.flatnonzero(self.event)
        self._first, self._first_event, self.tie_of_event, self.n_events = np.unique(
            first_of_its_time[self.failed], return_index=True, return_inverse=True, return_counts=True
        )
        self._times = time[self._first]  # (tie)

    @functools.cached_property
    def by_time(self) -> TiesByTime:
        order = np.argsort(self._times, kind="stable")
        _, first, time_of_tie = np.unique(self._times[order], return_index=True, return_inverse=True)
        return TiesByTime(order, first, time_of_tie[np.argsort(order)])

    def sorted(self, rows: Floats) -> Floats:
        """Rows in this order of the samples."""
        return rows.take(self.order, axis=1)

    def unsorted(self, values: Floats) -> Floats:
        """Values back in the samples' own order, along the last axis."""
        restored = np.empty_like(values)
        restored[..., self.order] = values
        return restored

    def sum_at_risk(self, values: Floats) -> Floats:
        """From (row, sample) to (row, tie): the sum over the tie's risk set."""
        return running_sums(values, self._strata, True).take(self._first, axis=1)

    def sum_while_at_risk(self, values: Floats) -> Floats:
        """From (row, tie) to (row, sample): the sum over the ties at which the sample is at risk."""
        placed = np.zeros((len(values), len(self.order)))
        placed[:, self._first] = values
        return running_sums(placed, self._strata, False)

    def sum_by_tie(self, values: Floats) -> Floats:
        """From (row, event) to (row, tie)."""
        return np.add.reduceat(values, self._first_event, axis=1)

    def variances(self, rows: Floats, risk: Floats, directions: Floats, start: Integers, stop: Integers) -> Floats:
        """For each tie, the sum of Var(aᵗx) in its risk set over the columns a of `directions[:, start:stop]`."""
        x, by_row = np.ascontiguousarray(rows.T), np.ascontiguousarray(directions.T)
        return variances_at_risk(x, risk, self._strata, self._first, by_row, start, stop)
