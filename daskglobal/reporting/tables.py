"""A table of the page: its columns, its rows and its filters."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from daskglobal.arraytypes import Integers
from daskglobal.reporting.columns import Column

PAGE_ROWS = 15
MISSING = "–"


class Choice(NamedTuple):
    """One entry of a filter's menu. It keeps the rows in which `column` has one of `texts`.

    `ranking` is an effect and its support. The rows are then listed by that effect, the poorly supported ones last.
    """

    label: str
    column: Column
    texts: Collection[str]
    ranking: Sequence[Column] = ()


class Filter(NamedTuple):
    name: str  # Such as `cohort`.
    everything: str  # The entry that keeps all rows.
    choices: Sequence[Choice]

    @classmethod
    def by_value(cls, name: str, everything: str, column: Column) -> "Filter":
        return cls(name, everything, [Choice(text, column, [text]) for text in column.texts])


class Places(NamedTuple):
    """Where in the result each row of a table lies."""

    feature: Integers  # (row,)
    cohort: Integers | None = None  # (row,)
    n_cohorts: int = 1


@dataclass(frozen=True)
class Table:
    """Rows with `places` may use columns that run along the result's axes, which the page then holds only once."""

    columns: Sequence[Column]
    places: Places | None = None
    filters: Sequence[Filter] = ()

    def __len__(self) -> int:
        return len(self.columns[0].codes if self.places is None else self.places.feature)

    @property
    def shown(self) -> list[Column]:
        return [column for column in self.columns if column.shown]

    @property
    def groups(self) -> list[tuple[str, int]]:
        """The upper row of headings: each one's text, and how many columns it spans. Empty without any group."""
        runs = [(group, len(list(run))) for group, run in itertools.groupby(column.group for column in self.shown)]
        return runs if any(group for group, _ in runs) else []

    def without(self, details: Collection[str]) -> "Table":
        return replace(self, columns=[column for column in self.columns if column.detail not in details])

    def first_page(self) -> list[list[tuple[Column, str]]]:
        """The cells that show before the script has run, or without it."""
        return [[(column, self.text(column, row)) for column in self.shown] for row in range(min(len(self), PAGE_ROWS))]

    def text(self, column: Column, row: int) -> str:
        place = row
        if self.places is not None and column.axis != "row":
            feature, cohort = self.places.feature[row], 0 if self.places.cohort is None else self.places.cohort[row]
            place = {"feature": feature, "cohort": cohort, "cell": feature * self.places.n_cohorts + cohort}[
                column.axis
            ]
        code = column.codes[place]
        return MISSING * (column.style != "note") if code < 0 else column.texts[code]
