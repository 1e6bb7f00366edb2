"""Kinds that cut the genome into parts. All the features in one part have the same set."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from daskglobal.engine.sets.kinds.base import Locus, SetKind
from daskglobal.engine.sets.windows import Windows, windows_between
from daskglobal.errors import InputError
from daskglobal.genome.builds import Genome
from daskglobal.genome.regions import LONGEST, format_length, parse_length
from daskglobal.stores.study.features import Features

_MOST_TILES = 5_000_000


@dataclass(frozen=True)
class Chromosome(SetKind):
    examples = ("chromosome",)
    clinical_rank = 2

    def windows(self, set_name: str, features: Features, covariates: Features, genome: Genome) -> Windows:
        return windows_between(np.full(len(features), 1), np.full(len(features), LONGEST), features, covariates)

    def describe(self) -> str:
        return "on its chromosome"

    def clinical_features(self, covariates: Features | None, sizes: Mapping[str, int], genome: Genome) -> list[Locus]:
        return [Locus(chrom, chrom, (size + 1) // 2) for chrom, size in sizes.items()]


@dataclass(frozen=True)
class Arm(SetKind):
    examples = ("arm",)
    clinical_rank = 3

    def windows(self, set_name: str, features: Features, covariates: Features, genome: Genome) -> Windows:
        if features.n_placed and not genome.centromeres:
            raise InputError(f"The set {set_name} needs arms, which the study lacks. Give ingest a --cytobands file.")
        first_base, last_base = np.full(len(features), LONGEST), np.full(len(features), 0)  # Empty, where unknown.
        for chrom, rows in features.chromosomes.items():
            if (centromere := genome.centromeres.get(chrom)) is not None:
                on_long_arm = features.position[rows] > centromere
                first_base[rows] = np.where(on_long_arm, centromere + 1, 1)
                last_base[rows] = np.where(on_long_arm, LONGEST, centromere)
        return windows_between(first_base, last_base, features, covariates)

    def describe(self) -> str:
        return "on its chromosome arm"

    def clinical_features(self, covariates: Features | None, sizes: Mapping[str, int], genome: Genome) -> list[Locus]:
        if not genome.centromeres:  # `windows` will refuse them, with the remedy.
            return Chromosome().clinical_features(covariates, sizes, genome)
        return [
            Locus(f"{chrom}{arm}", chrom, (first + last) // 2)
            for chrom, size in sizes.items()
            if (centromere := genome.centromeres.get(chrom)) is not None
            for arm, first, last in (("p", 1, centromere), ("q", centromere + 1, size))
            if first <= last
        ]


@dataclass(frozen=True)
class Tiles(SetKind):
    """Stretches of `length` bases, from each chromosome's first base."""

    length: int
    examples = ("tiles:5Mb",)
    clinical_rank = 4

    @classmethod
    def parse(cls, text: str) -> Self | None:
        word, _, argument = text.partition(":")
        return cls(length) if word == "tiles" and (length := parse_length(argument)) else None

    def windows(self, set_name: str, features: Features, covariates: Features, genome: Genome) -> Windows:
        before = (features.position.astype(np.int64) - 1) // self.length * self.length
        return windows_between(before + 1, before + self.length, features, covariates)

    def describe(self) -> str:
        return f"in its tile of {format_length(self.length)}"

    def clinical_features(self, covariates: Features | None, sizes: Mapping[str, int], genome: Genome) -> list[Locus]:
        length = self.length
        if sum(sizes.values()) // length > _MOST_TILES:
            raise InputError(f"Tiles of {length:,} bases would number over {_MOST_TILES:,}. Make them longer.")
        return [
            Locus(f"{chrom}:{before + 1}-{before + length}", chrom, (before + 1 + min(before + length, size)) // 2)
            for chrom, size in sizes.items()
            for before in range(0, size, length)
        ]
