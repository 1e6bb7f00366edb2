"""Find a result's study, and add the columns of `hits` that depend on what its layers measure."""

from collections.abc import Mapping

import pandas as pd

from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.sets.kinds.listed import Listed
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.errors import InputError
from daskglobal.findings.explanation.features import cohort_plans
from daskglobal.findings.hits.cohort import LOCUS_COLUMNS, CohortHits, well_supported
from daskglobal.findings.hits.patients import PROMOTER_BASES, Cuts
from daskglobal.findings.hits.values import ABUNDANCE_FAMILIES, CohortValues
from daskglobal.findings.layer_kinds import Kind, kind_of
from daskglobal.findings.view import View
from daskglobal.stores.study.access import StudyLike


def with_study_columns(
    table: pd.DataFrame, view: View, study: StudyLike | None, cuts: Cuts
) -> tuple[pd.DataFrame, list[str]]:
    """The table with the dosage genes and all that the study adds, and notes on it.

    A study that was given must be the scanned one. If none was, and the scanned one is gone, the table goes without.
    """
    try:
        plans = _plans(view, study)
    except InputError as error:
        if study is not None:
            raise
        recorded = (view.cohort_attrs(cohort).get("scales", {}) for cohort in view.cohorts)
        sets = _sets_by_kind(view, {layer: scale for scales in recorded for layer, scale in scales.items()})
        if view.settings.get("family", "gaussian") in ABUNDANCE_FAMILIES:
            table = _with_dosage(table, sets)
        lack = "There are no loci, altered patients or silenced genes without the study."
        return table, [f"{lack} Give it as --study. {error}"]

    scales = {name: layer.summary.get("scale") for plan in plans.values() for name, layer in plan.layers.items()}
    sets, notes, parts = _sets_by_kind(view, scales), [], {}
    for cohort, rows in table.groupby("cohort"):
        cohort_hits = CohortHits(plans[str(cohort)], rows.droplevel("cohort"), sets, view.genome)
        parts[cohort] = cohort_hits.columns(cuts)
        notes += cohort_hits.notes
    if parts:
        added = pd.concat(parts, names=["cohort", "feature"]).reindex(table.index)
        table = table.assign(**{str(name): _typed(str(name), column) for name, column in added.items()})
    if any(CohortValues(plan).has_fold_changes for plan in plans.values()):
        table, notes = _with_dosage(table, sets), _cut_notes(sets, cuts) + notes
        if "methylation" in sets:
            table["silenced"] = table["silenced"].eq(True) if "silenced" in table else False
    return table, list(dict.fromkeys(notes))


def _plans(view: View, study: StudyLike | None) -> dict[str, CohortPlan]:
    if study is None and not view.dataset.attrs.get("study"):
        raise InputError("The result does not name the study that was scanned.")
    return cohort_plans(view.dataset.attrs["study"] if study is None else study, None, view.dataset, {})


def _with_dosage(table: pd.DataFrame, sets: Mapping[Kind, SetSpec]) -> pd.DataFrame:
    if spec := sets.get("copy number"):
        return table.assign(dosage=(table[f"{spec.name}_call"] == "positive") & well_supported(table, spec.name))
    return table


def _typed(name: str, column: pd.Series) -> pd.Series:
    """A column that has gaps for some hits: empty in text, and missing in counts."""
    if name in LOCUS_COLUMNS or name.endswith("_promoter_probe"):
        return column.astype(object).where(column.notna(), "")
    counts = name in ("n_patients", "start", "end") or name.endswith(("_n_gained", "_n_lost", "_n_methylated"))
    return column.astype("Int64") if counts and pd.api.types.is_numeric_dtype(column) else column


def _sets_by_kind(view: View, scales: Mapping[str, str | None]) -> dict[Kind, SetSpec]:
    """The first set of each kind, among those that lie around the gene or list its probes."""
    sets: dict[Kind, SetSpec] = {}
    for name in view.sets:
        spec = SetSpec.parse(name, view.settings.get("sets", {}).get(name, "all"))
        kind = kind_of(spec.layer, scales.get(spec.layer))
        if kind and (spec.kind.needs_position or (kind == "methylation" and isinstance(spec.kind, Listed))):
            sets.setdefault(kind, spec)
    return sets


def _cut_notes(sets: Mapping[Kind, SetSpec], cuts: Cuts) -> list[str]:
    notes = [
        "There are no loci or dosage genes, since no set around the gene is known to be copy number. "
        "A layer is known by a name such as copy_number, or by --scale at ingest."
    ]
    if spec := sets.get("copy number"):
        notes = [f"In {spec.name}, gained means a log2 ratio of {cuts.gain:g} or more, and lost {cuts.loss:g} or less."]
    if spec := sets.get("methylation"):
        notes.append(
            f"In {spec.name}, methylated means a beta of {cuts.methylated:g} or more, "
            f"at a probe within {PROMOTER_BASES:,} bases of the gene's start."
        )
    return notes
