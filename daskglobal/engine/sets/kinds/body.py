"""The rows from a gene's start to its end."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from daskglobal.engine.sets.annotation import gene_column
from daskglobal.engine.sets.kinds.base import SetKind
from daskglobal.engine.sets.windows import Windows, windows_between
from daskglobal.genome.builds import Genome
from daskglobal.genome.regions import format_length, parse_length
from daskglobal.stores.study.features import Features


@dataclass(frozen=True)
class GeneBody(SetKind):
    """The gene's extent, and `flank` bases on each side. A feature without an extent has its position alone."""

    flank: int = 0
    examples = ("body", "body+2kb")

    @classmethod
    def parse(cls, text: str) -> Self | None:
        if text.startswith("body+"):
            return cls(parse_length(text.removeprefix("body+")))
        return cls() if text == "body" else None

    def windows(self, set_name: str, features: Features, covariates: Features, genome: Genome) -> Windows:
        start, end = (gene_column(features, name, set_name) for name in ("start", "end"))
        first_base = np.where(start > 0, start, features.position) - self.flank
        last_base = np.where(end > 0, end, features.position) + self.flank
        return windows_between(first_base, last_base, features, covariates)

    def describe(self) -> str:
        return f"within {format_length(self.flank)} of its body" if self.flank else "in its body"
