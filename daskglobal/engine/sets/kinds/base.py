"""What every kind of set can do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple, Self

from daskglobal.engine.sets.windows import Windows
from daskglobal.genome.builds import Genome
from daskglobal.stores.study.features import Features


class Locus(NamedTuple):
    """A feature of a clinical response, such as an arm, a tile or a gene set."""

    name: str
    chrom: str
    position: int


class SetKind(ABC):
    """A rule that gives each feature some rows of a layer. A subclass is a frozen dataclass of its parameters."""

    examples: ClassVar[tuple[str, ...]]  # How a user writes it. Error messages list these.
    needs_position: ClassVar[bool] = True  # If so, a feature without a position gets the status `no_position`.
    # A clinical response takes its features from the kind with the highest rank. None is for a kind that lies around
    # a gene, which a clinical response does not have.
    clinical_rank: ClassVar[int | None] = None

    @classmethod
    def parse(cls, text: str) -> Self | None:
        """Read the spelling, or give None if it is not of this kind. Override this for a kind with parameters."""
        return cls() if text in cls.examples else None

    @abstractmethod
    def windows(self, set_name: str, features: Features, covariates: Features, genome: Genome) -> Windows:
        """Find each feature's rows among the covariates. The set's name is for messages."""

    @abstractmethod
    def describe(self) -> str:
        """Where the covariates lie, for a methods paragraph, as in "within 1 Mb of its position"."""

    def clinical_features(self, covariates: Features | None, sizes: Mapping[str, int], genome: Genome) -> list[Locus]:
        """The features that this kind gives a clinical response. Override this in a kind with a `clinical_rank`.

        `covariates` is None where the cohort lacks the layer. `sizes` has the chromosomes of all the scan's layers.
        """
        return []
