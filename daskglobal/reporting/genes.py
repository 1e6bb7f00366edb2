"""The whole figures of the leading genes, drawn from the study's values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from daskglobal import plots
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.errors import InputError
from daskglobal.findings.explanation.api import Explanation, explain
from daskglobal.findings.layer_kinds import kind_of
from daskglobal.findings.view import View
from daskglobal.plots.gene_figure import drawn_sets, gene_size
from daskglobal.reporting.hit_tables import flags, is_locus_lead, rests_on_few
from daskglobal.reporting.pictures import Picture, blank, embedded
from daskglobal.stores.study.tree import open_study


@dataclass(frozen=True)
class GeneFigure:
    row: int  # The feature's place in the result.
    name: str
    cohort: str
    reason: str  # Why it is drawn.
    picture: Picture


def locus_set(view: View, hits: pd.DataFrame) -> str | None:
    """The copy-number set whose hits have loci, if there are any."""
    in_locus = hits["locus"] != ""
    candidates = [name for name in view.sets if in_locus.any() and (hits[f"{name}_call"][in_locus] != "").all()]
    layers = {name: SetSpec.parse(name, view.settings.get("sets", {}).get(name, "all")).layer for name in candidates}
    return min(candidates, key=lambda name: kind_of(layers[name], None) != "copy number", default=None)


def leading_hits(view: View, hits: pd.DataFrame, top: int) -> dict[str, pd.DataFrame]:
    """For each set, up to `top` of its hits, the largest effect first. No gene is taken twice.

    A locus is represented by its lead. The choice takes turns among the chromosome arms, since one arm could fill the
    list, and between silenced genes and the others.
    """
    leading: dict[str, pd.DataFrame] = {}
    taken: set[str] = set()
    with_loci = locus_set(view, hits)
    for name in view.sets:
        eligible = ~hits[f"{name}_call"].isin(["", "indirect"]).to_numpy()
        eligible &= ~rests_on_few(hits, name)
        eligible &= ~hits.index.get_level_values("feature").isin(taken)
        if name == with_loci:
            eligible &= is_locus_lead(hits) | (hits["locus"] == "").to_numpy()
        ranked = hits[eligible].sort_values(
            [f"{name}_explained", f"{name}_log10_p"], ascending=[False, True], kind="stable"
        )
        ranked = ranked[~ranked.index.get_level_values("feature").duplicated()]
        kinds = flags(ranked, "silenced") if f"{name}_n_methylated" in hits else ranked["arm"].to_numpy()
        turn = pd.Series(kinds).groupby(kinds).cumcount().to_numpy()
        leading[name] = ranked.iloc[np.sort(np.argsort(turn, kind="stable")[:top])]
        taken |= set(leading[name].index.get_level_values("feature"))
    return leading


def gene_figures(
    view: View, hits: pd.DataFrame, study: xr.DataTree | None, top: int
) -> tuple[dict[str, list[GeneFigure]], list[str]]:
    """The figures of each set's leading hits, and why any could not be drawn."""
    leading = {name: rows for name, rows in leading_hits(view, hits, top).items() if len(rows)}
    if not leading:
        return {}, []
    try:
        tree = _recorded_study(view.dataset.attrs.get("study")) if study is None else study
    except InputError as error:
        return {}, [str(error)]
    figures: dict[str, list[GeneFigure]] = {}
    problems = []
    for name, rows in leading.items():
        for (cohort, feature), hit in zip(rows.index, rows.to_dict("records"), strict=True):
            row = view.features.index.get_loc(feature)
            try:
                explanation = explain(tree, feature, cohort=cohort, result=view.dataset)
                _require_same_data(
                    explanation, pd.Series(view["z"][view.cohorts.index(cohort), row], view.tests)[view.sets]
                )
            except InputError as error:
                problems.append(str(error))
                continue
            reason = "silenced" if hit.get("silenced") and f"{name}_n_methylated" in hit else hit[f"{name}_call"]
            if hit["locus_lead"] == feature:
                scale = "an arm-wide" if hit["locus_scale"] == "arm" else "a focal"
                reason += f", leads {scale} locus on {hit['arm'] or hit['chrom']}"
            label = view.feature_names[row]
            figure = blank(*gene_size(len(drawn_sets(explanation)), has_key=False))
            plots.gene(explanation, figure=figure)
            figures.setdefault(name, []).append(
                GeneFigure(row, label, cohort, reason, embedded(figure, f"{label} in {cohort}"))
            )
    return figures, list(dict.fromkeys(problems))


def _recorded_study(recorded: str | None) -> xr.DataTree:
    if not recorded:
        raise InputError("The result names no stored study. Give the study to report.")
    try:
        return open_study(recorded)
    except InputError:
        raise InputError(
            f"The study no longer opens at {recorded}. If it has moved, give its path with --study."
        ) from None


def _require_same_data(explanation: Explanation, recorded_z: pd.Series) -> None:
    """Refuse a study whose values are not those that were scanned, since its figure would mislead."""
    if not np.allclose(explanation.tests["z"].reindex(recorded_z.index), recorded_z, 1e-4, 1e-4, equal_nan=True):
        raise InputError(f"The study's data for {explanation.cohort} have changed since the scan. Scan again.")
