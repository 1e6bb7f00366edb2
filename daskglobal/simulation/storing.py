"""Write simulated cohorts straight into a study."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from daskglobal.errors import InputError, unknown
from daskglobal.simulation.cohorts import AUTOSOMES, Cohort, Platform
from daskglobal.stores.study.layer_writer import write_clinical, write_matrix
from daskglobal.stores.study.layout import CLINICAL, new_layer
from daskglobal.stores.zarr.location import Location, PathLike

_STEP = 100_000


def write_study(
    path: PathLike,
    cohorts: Sequence[str] = ("a", "b"),
    *,
    samples: int = 100,
    genes: int = 2000,
    probes: int = 10_000,
    chromosomes: Sequence[str] = AUTOSOMES,
    seed: int = 0,
) -> pd.DataFrame:
    """Simulate a study on hg19, with the layers `expression`, `copy_number`, `methylation` and `samples`.

    Returns the planted slopes of expression on copy number and on methylation, by cohort and gene.
    """
    if min(samples, genes, probes) < 1 or not cohorts or not chromosomes:
        raise InputError("A simulated study needs at least one cohort, chromosome, sample, gene and probe.")
    for name in set(map(str, chromosomes)) - set(AUTOSOMES):
        raise unknown("autosome", name, AUTOSOMES)
    platform = Platform.draw(genes, probes, sorted(set(map(str, chromosomes)), key=int), seed)
    grids = {chrom: np.arange(_STEP, platform.genome.sizes[chrom], _STEP) for chrom in platform.chromosomes}
    loci = [(f"{chrom}:{position}", chrom, position) for chrom, grid in grids.items() for position in grid.tolist()]
    grid = pd.DataFrame(loci, columns=["id", "chrom", "position"]).set_index("id")
    effects = {}
    for number, name in enumerate([cohorts] if isinstance(cohorts, str) else cohorts, 1):
        cohort = Cohort(platform, name, samples, (seed, number))
        layers = {
            "expression": (platform.genes, cohort.expression()),
            "copy_number": (grid, map(cohort.copy_number, grids, grids.values())),
            "methylation": (platform.probes.drop(columns="gene"), cohort.methylation()),
        }
        for layer, (features, blocks) in layers.items():
            with new_layer(Location.of(path), name, layer, platform.genome, replace=False) as group:
                write_matrix(group, features, cohort.samples, blocks)
        with new_layer(Location.of(path), name, CLINICAL, platform.genome, replace=False) as group:
            write_clinical(group, cohort.clinical)
        effects[name] = cohort.effects
    return pd.concat(effects, names=["cohort", "feature"])
