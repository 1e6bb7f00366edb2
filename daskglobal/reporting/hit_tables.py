"""The tables of hits and of loci."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Booleans, Strings
from daskglobal.findings.advice import FEWEST_PATIENTS
from daskglobal.findings.view import View
from daskglobal.reporting.cells import ALTERED, CALLS, Cells
from daskglobal.reporting.columns import Column, numbers, words
from daskglobal.reporting.tables import Choice, Filter, Places, Table

# What each set shows, by the most sets with which that fits a window of 1,280 pixels. The download has every column.
_SHOWN_ROLES = {
    1: ("call", "explained", "slope", "slope_margin", "direction", "selecting", "p", "p_deep", "n_support", "lead"),
    2: ("call", "explained", "slope", "direction", "selecting", "p", "n_support", "lead"),
    3: ("call", "explained", "slope", "direction", "selecting"),
    5: ("call", "explained"),
}
_ALTERED_COLUMNS = {
    "n_gained": ("Gained", "Patients with a gain"),
    "gained_log2_fold": ("", ""),
    "n_lost": ("Lost", "Patients with a loss"),
    "lost_log2_fold": ("", ""),
    "n_methylated": ("Methylated", "Patients whose promoter is methylated"),
    "methylated_log2_fold": ("log₂ fold", "In the methylated patients, against the others"),
    "delta_beta": ("", ""),
}


def hits_table(view: View, cells: Cells, hits: pd.DataFrame) -> Table:
    """A row for each row of `hits`, in its order."""
    loci = words("Locus", _locus_labels(view, hits), style="locus", name="locus_label")
    note = words("Note", _notes(view, hits), style="note", name="note")
    columns = [cells.features["gene"], cells.cohort.having(shown=len(view.cohorts) > 1)]
    columns += [cells.features[role] for role in ("feature", "arm", "position")]
    if loci.texts:
        columns += [loci, words("", hits["locus"], name="locus", shown=False)]
    columns += [note] if note.texts else []
    shown = next((roles for most, roles in _SHOWN_ROLES.items() if len(view.sets) <= most), ("call",))
    if len(view.sets) > 1 and len(view.cohorts) > 1:  # The cohort's name takes its room, and the note stands in for it.
        shown = tuple(role for role in shown if role != "n_support")
    for name, by_role in cells.sets.items():
        # Without effects, the analytic p-value orders the rows.
        roles = [role for role in shown if role in by_role and (role != "p" or "explained" not in by_role)]
        roles = [f"conditional_{role}" if f"conditional_{role}" in by_role else role for role in roles]
        if "conditional_slope" in roles and "slope_margin" in roles:  # That margin is the set's own slope's.
            roles.remove("slope_margin")
        columns += [by_role[role] for role in roles]
        hidden = [role for role in by_role if role not in (*roles, "status")]
        columns += [by_role[role].having(shown=False) for role in hidden]
        columns += [column.having(shown=False) for column in altered_columns(hits, name)]

    rankings = {
        name: (by_role["explained"], by_role["n_support"]) if {"explained", "n_support"} <= by_role.keys() else ()
        for name, by_role in cells.sets.items()
    }
    of_silenced = next((ranking for name, ranking in rankings.items() if f"{name}_n_methylated" in hits), ())
    choices = [
        Choice(f"{name}: {call}", by_role["call"], [call], rankings[name])
        for name, by_role in cells.sets.items()
        for call in CALLS
        if (hits[f"{name}_call"] == call).any()
    ]
    choices += [Choice(text, note, [text], of_silenced if text == "silenced" else ()) for text in note.texts]
    filters = [cells.cohort_filter(view), Filter("call", "All calls", choices), cells.arm_filter()]
    return Table(columns, _places(view, hits), [menu for menu in filters if menu.choices])


def altered_columns(hits: pd.DataFrame, name: str) -> list[Column]:
    """One set's columns on the patients that are gained, lost or methylated. The look-up shows those with a title."""
    return [
        numbers(
            title,
            hits[f"{name}_{role}"],
            ",.0f" if role.startswith("n_") else "+.2f",
            decimals=2,
            hint=hint,
            group=name,
            name=f"{name}_{role}",
            detail=ALTERED,
        )
        for role, (title, hint) in _ALTERED_COLUMNS.items()
        if f"{name}_{role}" in hits
    ]


def loci_table(view: View, cells: Cells, hits: pd.DataFrame, name: str) -> Table:
    """A row for each locus of the copy-number set `name`, with its lead's numbers, the largest effect first."""
    sizes = hits.groupby(["cohort", "locus_lead"], observed=True)["locus"].transform("size")
    leads = hits.assign(size=sizes)[is_locus_lead(hits)]
    leads = leads.sort_values([f"{name}_explained", f"{name}_log10_p"], ascending=[False, True], kind="stable")
    scale = words("Scale", leads["locus_scale"].replace("arm", "arm-wide"), name="locus_scale")
    roles = ("call", "explained", "slope", "direction", "selecting", "n_support")
    columns = [
        words("Locus", _locus_labels(view, leads), style="locus", name="locus_label", hint="Lists its hits"),
        cells.cohort.having(shown=len(view.cohorts) > 1),
        cells.features["arm"],
        words("Span", [_span(locus) for locus in leads["locus"]], name="locus"),
        scale.having(shown=False),
        numbers("Hits", leads["size"], name="n_hits"),
        cells.features["gene"].having(title="Lead", name="locus_lead"),
        *(cells.sets[name][role].having(group="") for role in roles if role in cells.sets[name]),
        *(column.having(group="", shown=bool(column.title)) for column in altered_columns(leads, name)),
    ]
    filters = [cells.cohort_filter(view), Filter.by_value("scale", "Focal and arm-wide", scale), cells.arm_filter()]
    return Table(columns, _places(view, leads), [menu for menu in filters if len(menu.choices) > 1])


def flags(hits: pd.DataFrame, column: str) -> Booleans:
    """A column of flags, false where it is missing or the table lacks it."""
    return np.asarray(hits[column].to_numpy(bool, na_value=False)) if column in hits else np.zeros(len(hits), bool)


def is_locus_lead(hits: pd.DataFrame) -> Booleans:
    return np.asarray(hits["locus_lead"].to_numpy(object) == hits.index.get_level_values("feature").to_numpy(object))


def rests_on_few(hits: pd.DataFrame, name: str) -> Booleans:
    """Where a set selects a feature for the sake of one or two patients."""
    support = hits[f"{name}_n_support"].to_numpy(float, na_value=np.nan)
    return np.asarray((hits[f"{name}_call"] != "").to_numpy() & (support < FEWEST_PATIENTS))


def _notes(view: View, hits: pd.DataFrame) -> Strings:
    """The one thing that a reader most needs to know of each hit, if anything."""
    notes = np.full(len(hits), "", object)
    for name in view.sets:
        notes[rests_on_few(hits, name)] = f"few patients for {name}"
    notes[flags(hits, "silenced")] = "silenced"
    notes[flags(hits, "few_patients")] = "few patients"
    return notes


def _places(view: View, hits: pd.DataFrame) -> Places:
    cohorts, features = (hits.index.get_level_values(level) for level in ("cohort", "feature"))
    return Places(
        view.features.index.get_indexer(features), pd.Index(view.cohorts).get_indexer(cohorts), len(view.cohorts)
    )


def _locus_labels(view: View, hits: pd.DataFrame) -> list[str]:
    """A focal locus is named after its lead, and an arm-wide one after its arm."""
    names: Mapping[str, str] = dict(zip(view.features.index, view.feature_names, strict=True))
    return [
        f"{locus} (arm-wide)" if scale == "arm" else f"{names[lead]} (focal)" if scale else ""
        for locus, lead, scale in hits[["locus", "locus_lead", "locus_scale"]].to_numpy()
    ]


def _span(locus: str) -> str:
    """A locus's stretch in megabases.

    >>> _span("17:37793318-38175049"), _span("8q")
    ('17:37.79–38.18 Mb', '8q')
    """
    chrom, _, stretch = locus.rpartition(":")
    ends = stretch.split("-")
    if not chrom or not all(end.isdigit() for end in ends):
        return locus
    return f"{chrom}:{'–'.join(dict.fromkeys(f'{int(end) / 1e6:.2f}' for end in ends))} Mb"
