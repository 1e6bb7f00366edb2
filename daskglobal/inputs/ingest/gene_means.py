"""Each gene's own copy number: the mean of the segments over its span, weighted by the bases that each covers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Floats, Integers
from daskglobal.errors import InputError, counted, listing
from daskglobal.genome.builds import Genome
from daskglobal.genome.regions import LONGEST
from daskglobal.inputs.formats.hgnc import GeneNames
from daskglobal.inputs.ingest.positions import place_features, sort_order
from daskglobal.inputs.ingest.segment_table import segments_of_samples
from daskglobal.inputs.tables import limits
from daskglobal.inputs.tables.blocks import Annotation
from daskglobal.notes import note

_SLAB_VALUES = 2**22
_STRIDE = 2 * LONGEST  # Chromosomes lie this far apart on one axis, so that one search serves them all.


class GeneMeans:
    """The annotation's genes on the chromosomes that have segments, placed as in a matrix with that annotation."""

    def __init__(
        self,
        name: str,
        segments: pd.DataFrame,
        samples: list[str],
        annotation: Annotation,
        genome: Genome,
        key: str | None,
        gene_names: GeneNames | None,
    ) -> None:
        table, chromosomes = segments_of_samples(name, segments, samples)
        self._genes = genes = _genes_on(chromosomes, name, annotation, genome, key, gene_names)
        limits.check(name, len(genes) * len(samples), limits.VALUES, "values")
        offset = _STRIDE * pd.Index(chromosomes, dtype=object).get_indexer(pd.Index(genes["chrom"], dtype=object))
        position = genes["position"].to_numpy()
        start, end = (genes[side].to_numpy() if side in genes else position for side in ("start", "end"))
        has_span = (start > 0) & (end > 0)
        self._starts = offset + np.where(has_span, start, position)
        self._stops = offset + np.where(has_span, end, position) + 1
        self._profiles = [_Profile(own) for _, own in table.groupby("column")]

    def features(self) -> pd.DataFrame:
        return self._genes.copy()

    def blocks(self) -> Iterator[Floats]:
        """The means as `(gene, sample)`, some genes at a time."""
        height = max(1, _SLAB_VALUES // len(self._profiles))
        for top in range(0, len(self._starts), height):
            starts, stops = self._starts[top : top + height], self._stops[top : top + height]
            yield np.column_stack([profile.means(starts, stops) for profile in self._profiles])


class _Profile:
    """One sample's values as a step function, which is `values[i]` from `edges[i]` up to `edges[i + 1]`."""

    def __init__(self, segments: pd.DataFrame) -> None:
        offset = _STRIDE * segments["rank"].to_numpy(np.int64)
        starts, stops = offset + segments["start"].to_numpy(), offset + segments["end"].to_numpy() + 1
        self._edges = edges = np.unique(np.concatenate([[0], starts, stops]))
        self._values = np.full(len(edges), np.nan)
        for first, stop, value in zip(
            edges.searchsorted(starts), edges.searchsorted(stops), segments["value"], strict=True
        ):
            self._values[first:stop] = value

    def means(self, starts: Integers, stops: Integers) -> Floats:
        """The mean over the bases from each start up to its stop that have a value. It is NaN if none has."""
        first = self._edges.searchsorted(starts, side="right") - 1
        last = self._edges.searchsorted(stops, side="left") - 1
        means = self._values[first]
        for gene in np.flatnonzero(last > first):  # The few genes with a breakpoint inside.
            values = self._values[first[gene] : last[gene] + 1]
            lengths = np.diff([starts[gene], *self._edges[first[gene] + 1 : last[gene] + 1], stops[gene]])
            known = ~np.isnan(values)
            means[gene] = np.average(values[known], weights=lengths[known]) if known.any() else np.nan
        return means


def _genes_on(
    chromosomes: list[str],
    name: str,
    annotation: Annotation,
    genome: Genome,
    key: str | None,
    gene_names: GeneNames | None,
) -> pd.DataFrame:
    """One row for each identifier whose best place is on one of these chromosomes, in the stored order."""
    table = annotation.table
    genes = table[(table["id"] != "") & ~table["id"].duplicated()]
    covered = genes["chrom"].isin(chromosomes) if "chrom" in genes else pd.Series(False, genes.index)
    if not covered.any():
        raise InputError(
            f"{annotation.name} has no gene on the chromosomes of {name} ({listing(chromosomes, 4)}). "
            "Give an annotation with positions on them."
        )
    if not covered.all():
        note(f"Left out {counted(int((~covered).sum()), 'gene')} of {annotation.name} on no chromosome of {name}.")
    placed, _ = place_features(
        genes.loc[covered, ["id"]].reset_index(drop=True), name, annotation, genome, key, gene_names
    )
    return placed.iloc[sort_order(placed)].reset_index(drop=True)
