"""The page's first screen: each cohort's patients, its calls for each set, and what `check` found."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Strings
from daskglobal.errors import listing
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import View
from daskglobal.reporting.cells import CALLS
from daskglobal.reporting.hit_tables import flags
from daskglobal.stores.study.samples import count_left_out


@dataclass(frozen=True)
class SetCounts:
    tested: int
    calls: Mapping[str, int]
    why_untested: str | None


@dataclass(frozen=True)
class CohortSummary:
    name: str
    patients: int | None  # None if the result has lost its record.
    patients_lost: int  # For want of a layer or a value. Normal tissue and repeats are no patients.
    sets: Mapping[str, SetCounts]
    silenced: int | None  # None where it cannot be told.


def summarise_cohorts(selection: Selection, calls: Mapping[str, Strings], hits: pd.DataFrame) -> list[CohortSummary]:
    view, summaries = selection.view, []
    hit_cohorts = hits.index.get_level_values("cohort")
    silenced = hit_cohorts[flags(hits, "silenced")].value_counts()
    promoter_sets = [name for name in view.sets if f"{name}_n_methylated" in hits]
    for index, cohort in enumerate(view.cohorts):
        attrs = view.cohort_attrs(cohort)
        sets = {
            name: SetCounts(
                int(selection.tested[index, :, view.tests.index(name)].sum()),
                {call: int(np.sum(calls[name][index] == call)) for call in CALLS},
                selection.why_untested(cohort, name),
            )
            for name in view.sets
        }
        summaries.append(
            CohortSummary(
                cohort,
                len(attrs["samples"]) if "samples" in attrs else None,
                count_left_out(attrs.get("left_out", {})).patients_lost,
                sets,
                int(silenced.get(cohort, 0)) if any(sets[name].tested for name in promoter_sets) else None,
            )
        )
    return summaries


def shown_calls(cohorts: list[CohortSummary], name: str) -> list[str]:
    """The calls that get a column for a set: both signs, and the others where any cohort has them."""
    return [call for call in CALLS if call in CALLS[:2] or any(cohort.sets[name].calls[call] for cohort in cohorts)]


def scan_warnings(view: View) -> list[str]:
    """What the scan recorded for its readers, on the hidden factors and on the samples, each with its cohorts."""
    cohorts_by_sentence = defaultdict(list)
    for cohort in view.cohorts:
        attrs = view.cohort_attrs(cohort)
        for sentence in (*attrs.get("warnings", ()), *attrs.get("sample_warnings", ())):
            cohorts_by_sentence[sentence].append(cohort)
    return [f"{listing(cohorts)}: {sentence}" for sentence, cohorts in cohorts_by_sentence.items()]
