"""A real cohort as the arrays that the statistics take, for measurements that need millions of tests."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

import daskglobal as dg
from daskglobal.arraytypes import Floats
from daskglobal.genome.regions import parse_length
from daskglobal.stats.problem import Covariates
from validation.data import windows


@dataclass(frozen=True)
class RealWindows:
    """The genes that have covariates in every set."""

    y: Floats  # (gene, patient)
    sets: dict[str, Covariates]

    @classmethod
    def of(cls, study: xr.DataTree, cohort: str) -> "RealWindows":
        widths = windows(cohort)
        layers = dg.match_samples(study, layers=["expression", *widths], cohorts=[cohort])[cohort]
        chromosomes = {name: code for code, name in enumerate(np.unique(layers["expression"]["chrom"]))}

        def keys(layer: str) -> Floats:
            codes = [chromosomes.get(name, -1) for name in layers[layer]["chrom"].to_numpy()]
            return 1e10 * np.array(codes) + layers[layer]["position"].to_numpy()

        genes, sets = keys("expression"), {}
        for name, width in widths.items():
            order, reach = np.argsort(keys(name), kind="stable"), parse_length(width)
            positions = keys(name)[order]
            start, stop = np.searchsorted(positions, genes - reach), np.searchsorted(positions, genes + reach, "right")
            sets[name] = Covariates(layers[name]["value"].to_numpy(), order, start, stop)
        usable = np.flatnonzero(np.all([of_set.stop > of_set.start for of_set in sets.values()], axis=0))
        y = layers["expression"]["value"].to_numpy().astype(float)
        return cls(y[usable], {name: of_set.of(usable) for name, of_set in sets.items()})

    def sample(self, size: int, rng: np.random.Generator) -> "RealWindows":
        """Some of the genes, in random order."""
        genes = rng.permutation(len(self.y))[:size]
        return RealWindows(self.y[genes], {name: of_set.of(genes) for name, of_set in self.sets.items()})
