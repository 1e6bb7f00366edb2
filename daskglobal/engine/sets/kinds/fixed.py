"""Kinds that give every feature the same set, wherever it lies."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from daskglobal.engine.sets.kinds.base import Locus, SetKind
from daskglobal.engine.sets.windows import Windows
from daskglobal.genome.builds import Genome
from daskglobal.genome.chromosomes import UNPLACED
from daskglobal.genome.regions import parse_region
from daskglobal.stores.study.features import Features


@dataclass(frozen=True)
class FixedRegion(SetKind):
    region: str
    examples = ("region:8q",)
    needs_position = False
    clinical_rank = 0

    @classmethod
    def parse(cls, text: str) -> Self | None:
        word, _, region = text.partition(":")
        return cls(region) if word == "region" and region else None

    def windows(self, set_name: str, features: Features, covariates: Features, genome: Genome) -> Windows:
        region = parse_region(self.region, genome, covariates.chromosomes)
        rows = np.flatnonzero(region.holds(covariates.chrom, covariates.position))
        start, stop = (rows[0], rows[-1] + 1) if len(rows) else (0, 0)
        return Windows(np.full(len(features), start), np.full(len(features), stop))

    def describe(self) -> str:
        return f"in {self.region}"

    def clinical_features(self, covariates: Features | None, sizes: Mapping[str, int], genome: Genome) -> list[Locus]:
        return [Locus(self.region, UNPLACED, 0)]


@dataclass(frozen=True)
class WholeLayer(SetKind):
    examples = ("all",)
    needs_position = False
    clinical_rank = 0

    def windows(self, set_name: str, features: Features, covariates: Features, genome: Genome) -> Windows:
        return Windows(np.full(len(features), 0), np.full(len(features), len(covariates)))

    def describe(self) -> str:
        return "over the whole genome"

    def clinical_features(self, covariates: Features | None, sizes: Mapping[str, int], genome: Genome) -> list[Locus]:
        return [Locus("all", UNPLACED, 0)]
