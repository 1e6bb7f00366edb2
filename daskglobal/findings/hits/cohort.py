"""One cohort's altered patients, silenced genes and loci, from the study's values."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.engine.sets.windows import Windows, concatenated_ranges
from daskglobal.findings.advice import FEWEST_PATIENTS
from daskglobal.findings.hits.loci import BIN_BASES, Locus, Profiles, find_loci
from daskglobal.findings.hits.patients import PROMOTER_BASES, Cuts, Promoters, copy_number_changes, methylation_changes
from daskglobal.findings.hits.values import CohortValues
from daskglobal.findings.layer_kinds import Kind
from daskglobal.genome.builds import Genome

LOCUS_COLUMNS = ("locus", "locus_lead", "locus_scale")


class CohortHits:
    """One cohort's hits beside its values. `hits` is indexed by feature, and so is every table made here."""

    def __init__(self, plan: CohortPlan, hits: pd.DataFrame, sets: Mapping[Kind, SetSpec], genome: Genome) -> None:
        self._plan, self._values, self._genome = plan, CohortValues(plan), genome
        self._sets = {kind: spec for kind, spec in sets.items() if spec.name in plan.windows}
        rows = pd.Index(plan.features.ids).get_indexer(hits.index)
        self._hits = hits.assign(row=rows)[rows >= 0].sort_values("row")
        self.notes: list[str] = []

    def columns(self, cuts: Cuts) -> pd.DataFrame:
        """All that the study adds. It is read an arm at a time, which bounds the memory."""
        features, rows = self._plan.features, self._hits["row"].to_numpy()
        extent = {name: features.columns[name][rows] for name in ("start", "end", "strand") if name in features.columns}
        table = pd.DataFrame({"n_patients": len(self._plan.model.samples), **extent}, self._hits.index)
        placed = self._hits.assign(chrom=features.chrom[rows], position=features.position[rows]).query("position > 0")
        arms = self._genome.arms(placed["chrom"].to_numpy(), placed["position"].to_numpy())
        by_arm = [
            self._arm_columns(str(arm), hits, cuts)
            for arm, hits in placed.groupby(np.where(arms == "", placed["chrom"], arms))
        ]
        return table.join(pd.concat(by_arm)) if by_arm else table

    def _arm_columns(self, arm: str, hits: pd.DataFrame, cuts: Cuts) -> pd.DataFrame:
        parts = [self._loci(arm, hits)] if "copy number" in self._sets else []
        if self._values.has_fold_changes and self._sets:
            expression, copy_number = self._values.log2_response(hits["row"].to_numpy()), self._own_copy_number(hits)
            if copy_number is not None and self._can_count_gains():
                changes = copy_number_changes(expression, copy_number, cuts).set_axis(hits.index)
                measured = ~np.isnan(copy_number).all(axis=1)
                parts.append(changes[measured].add_prefix(f"{self._sets['copy number'].name}_"))
            if "methylation" in self._sets:
                parts.append(self._methylation(hits, expression, copy_number, cuts))
        return pd.DataFrame(index=hits.index).join(parts) if parts else pd.DataFrame(index=hits.index)

    def _can_count_gains(self) -> bool:
        layer = self._sets["copy number"].layer
        if not (known := self._values.has_known_baseline(layer)):
            self.notes.append(
                f"Gains and losses are not counted in {self._plan.parent}/{layer}, which has no value below 0 and no "
                "known scale. Ingest it with --scale, and without a transform."
            )
        return known

    def _own_copy_number(self, hits: pd.DataFrame) -> Floats | None:
        """The log₂ ratios, by (gene, patient), at the row of each gene's window that is nearest to it."""
        if "copy number" not in self._sets:
            return None
        spec = self._sets["copy number"]
        windows = self._plan.windows[spec.name].select(hits["row"].to_numpy())
        position, filled = self._plan.layers[spec.layer].features.position, windows.sizes > 0
        nearest = [
            start + np.abs(position[start:stop] - gene).argmin()
            for start, stop, gene in zip(windows.start, windows.stop, hits["position"], strict=True)
            if stop > start
        ]
        values = np.full((len(hits), len(self._plan.model.samples)), np.nan)
        if nearest:
            values[filled] = self._values.log2_ratios(spec.layer, np.array(nearest))
        return values

    def _methylation(
        self, hits: pd.DataFrame, expression: Floats, copy_number: Floats | None, cuts: Cuts
    ) -> pd.DataFrame:
        spec = self._sets["methylation"]
        probes = self._plan.layers[spec.layer].features
        windows = self._plan.windows[spec.name].select(hits["row"].to_numpy())
        gene, probe = np.arange(len(hits)).repeat(windows.sizes), concatenated_ranges(windows.start, windows.stop)
        probe = probe if windows.members is None else windows.members[probe]
        in_promoter = np.abs(probes.position[probe] - hits["position"].to_numpy()[gene]) <= PROMOTER_BASES
        in_promoter &= probes.chrom[probe] == hits["chrom"].iloc[0]
        if (at_midpoint := self._placed_at_midpoint(hits["row"].to_numpy())).any():
            self.notes.append(
                "Genes without a strand have no known promoter, so they are never called silenced. "
                f"Ingest {self._plan.settings.response} with an annotation that gives strands."
            )
            in_promoter &= ~at_midpoint[gene]
        gene, probe = gene[in_promoter], probe[in_promoter]
        if not len(gene):
            return pd.DataFrame(index=hits.index)
        beta, taken_for = self._values.betas(spec.layer, probe)
        if taken_for != self._values.scale(spec.layer):
            self.notes.append(f"The layer {spec.layer} is taken for {taken_for}. Ingest betas to leave no doubt.")
        negative = (hits[f"{spec.name}_call"] == "negative").to_numpy() & well_supported(hits, spec.name)
        own = None if copy_number is None else copy_number[gene]
        promoters = Promoters(gene, negative[gene], expression[gene], beta, own)
        design = self._plan.model.design
        in_stratum = design.strata == np.unique(design.strata)[1:, None]
        changes = methylation_changes(promoters, np.vstack([design.confounders, in_stratum]), cuts)
        changes.insert(0, "promoter_probe", probes.ids[probe[changes.index]])
        changes = changes.set_axis(hits.index[gene[changes.index]])
        return changes.rename(columns=lambda name: name if name == "silenced" else f"{spec.name}_{name}")

    def _placed_at_midpoint(self, rows: Integers) -> Booleans:
        """Which genes are placed far from both of their ends, as those without a strand are."""
        features = self._plan.features
        if not {"start", "end"} <= features.columns.keys():
            return np.zeros(len(rows), bool)
        start, end = (pd.to_numeric(features.columns[name][rows], errors="coerce") for name in ("start", "end"))
        return np.asarray((features.position[rows] == (start + end) // 2) & (end - start > 2 * PROMOTER_BASES))

    def _loci(self, arm: str, hits: pd.DataFrame) -> pd.DataFrame:
        spec = self._sets["copy number"]
        hits = hits[hits[f"{spec.name}_call"] != ""]
        columns = {name: np.full(len(hits), "", object) for name in LOCUS_COLUMNS}
        if len(hits):
            chrom, position = hits["chrom"].iloc[0], hits["position"].to_numpy()
            windows = self._plan.windows[spec.name].select(hits["row"].to_numpy())
            profiles = Profiles(position, self._values.window_means(spec.layer, windows))
            # By p-value first, since three or four patients can hold most of a rarely expressed gene's variance.
            order = np.lexsort((-hits[f"{spec.name}_explained"].fillna(0), hits[f"{spec.name}_log10_p"]))
            leaders = order[well_supported(hits, spec.name)[order]]
            for locus in find_loci(profiles, self._bins(spec.layer, chrom, arm), leaders):
                columns["locus"][locus.members] = arm if locus.arm_wide else _span(chrom, position, locus)
                columns["locus_lead"][locus.members] = hits.index[locus.lead]
                columns["locus_scale"][locus.members] = "arm" if locus.arm_wide else "focal"
        return pd.DataFrame(columns, hits.index)

    def _bins(self, layer: str, chrom: str, arm: str) -> Profiles:
        """The mean copy number in each bin of an arm, or of a chromosome whose arms are not known."""
        features = self._plan.layers[layer].features
        rows = np.arange(len(features))[features.chromosomes[chrom]]
        if arm != chrom:
            rows = rows[self._genome.arms(features.chrom[rows], features.position[rows]) == arm]
        bins, first, sizes = np.unique(features.position[rows] // BIN_BASES, return_index=True, return_counts=True)
        means = self._values.window_means(layer, Windows(rows[first], rows[first] + sizes))
        return Profiles(bins * BIN_BASES + BIN_BASES // 2, means)


def well_supported(hits: pd.DataFrame, name: str) -> Booleans:
    """Which hits are not known to rest on too few patients."""
    return ~np.asarray(hits[f"{name}_n_support"].to_numpy(float, na_value=np.nan) < FEWEST_PATIENTS)


def _span(chrom: str, position: Integers, locus: Locus) -> str:
    """A focal locus's name: the stretch from its first gene to its last, which `regions` takes as it is."""
    return f"{chrom}:{position[locus.members].min()}-{position[locus.members].max()}"
