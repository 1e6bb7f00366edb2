"""The rows within some distance of a feature's position."""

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
class Window(SetKind):
    """From `first` to `last` bases downstream of the feature, along its strand. Upstream is negative."""

    first: int
    last: int
    examples = ("1Mb", "-1500..500")

    @classmethod
    def parse(cls, text: str) -> Self | None:
        first, dots, last = text.partition("..")
        window = cls(_signed(first), _signed(last)) if dots else cls(-parse_length(text), parse_length(text))
        return window if window.first <= window.last else None

    def windows(self, set_name: str, features: Features, covariates: Features, genome: Genome) -> Windows:
        position = features.position.astype(np.int64)
        reverse = self.first != -self.last and gene_column(features, "strand", set_name) < 0
        first_base = position + np.where(reverse, -self.last, self.first)
        last_base = position + np.where(reverse, -self.first, self.last)
        return windows_between(first_base, last_base, features, covariates)

    def describe(self) -> str:
        if self.first == -self.last:
            return f"within {format_length(self.last)} of its position"
        return f"from {format_length(self.first)} to {format_length(self.last)} downstream of its position"


def _signed(text: str) -> int:
    text = text.strip()
    return -parse_length(text[1:]) if text.startswith(("-", "−")) else parse_length(text.removeprefix("+"))
