"""Write simulated cohorts straight into a study."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from daskglobal.errors import InputError, unknown
from daskglobal.simulation.cohorts import AUTOSOMES, Cohort, Platform
from daskglobal.simulation.design import check_count
from daskglobal.stores.study.layer_writer import write_clinical, write_matrix
from daskglobal.stores.study.layout import CLINICAL, check_name, new_layer
from daskglobal.stores.zarr.location import Location, PathLike

_GRID_STEP = 100_000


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

    Args:
        path: The study's path or URL.
        cohorts: The cohorts' names.
        samples: How many samples each cohort has.
        genes: How many genes to place on the chromosomes.
        probes: How many methylation probes to place.
        chromosomes: The autosomes to simulate. By default, all.
        seed: Chooses the positions and the values.

    Returns:
        The planted slopes of expression on copy number and on methylation, by cohort and gene.

    Example:
        >>> planted = dg.simulation.write_study("new.zarr", ["a"], samples=20, genes=30, probes=90, chromosomes=["21"])
        >>> planted.shape
        (30, 2)
    """
    for argument, count in {"samples": samples, "genes": genes, "probes": probes}.items():
        check_count(argument, count, 1)
    check_count("seed", seed, 0)
    cohorts = [check_name("cohort", name) for name in _as_list(cohorts)]
    chromosomes = [str(name).removeprefix("chr") for name in _as_list(chromosomes)]
    if not cohorts or not chromosomes:
        raise InputError("A simulated study needs at least one cohort and one chromosome.")
    if others := [name for name in chromosomes if name not in AUTOSOMES]:
        raise unknown("autosome", others[0], AUTOSOMES)
    platform = Platform.draw(genes, probes, sorted(set(chromosomes), key=int), seed)
    grids = {chrom: np.arange(_GRID_STEP, platform.genome.sizes[chrom], _GRID_STEP) for chrom in platform.chromosomes}
    loci = [(f"{chrom}:{position}", chrom, position) for chrom, grid in grids.items() for position in grid.tolist()]
    grid = pd.DataFrame(loci, columns=["id", "chrom", "position"]).set_index("id")
    effects = {}
    for number, name in enumerate(cohorts, 1):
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


def _as_list(names: Any) -> list[Any]:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
