"""Genome builds: chromosome sizes and arms."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from daskglobal.arraytypes import Booleans, Integers, Strings
from daskglobal.genome.chromosomes import chromosome_name, chromosome_names, factorize

if TYPE_CHECKING:  # pandas is slow to import, and reading a study's build does without.
    import pandas as pd

_SYNONYMS = {
    "ncbi36": "hg18",
    "grch37": "hg19",
    "b37": "hg19",
    "grch38": "hg38",
    "t2t": "hs1",
    "chm13": "hs1",
    "grcm38": "mm10",
    "grcm39": "mm39",
}
_HUMAN = re.compile(r"(hg|hs)\d+")
_BUILD_IN_TEXT = re.compile(r"(?<![a-z])(hg1[6-9]|hg38|grch3[78]|ncbi36|mm9|mm10|mm39|grcm3[89])(?!\d)")
_ACCESSION = re.compile(r"(NC_|CM|CP)\d{6}(\.\d+)?")


def build_name(name: str) -> str:
    """UCSC's name for a build.

    >>> build_name("GRCh37"), build_name("HG38"), build_name("canFam3")
    ('hg19', 'hg38', 'canFam3')
    """
    lower = name.strip().lower()
    return _SYNONYMS.get(lower, lower if _HUMAN.fullmatch(lower) else name.strip())


def builds_named_in(text: str) -> set[str]:
    """The well-known builds that a text mentions.

    >>> builds_named_in("gencode.v19.GRCh37.p13.gtf")
    {'hg19'}
    """
    return {build_name(word) for word in _BUILD_IN_TEXT.findall(text.lower())}


def chromosome_of_accession(accession: str) -> dict[str, str]:
    """The chromosome that a RefSeq or GenBank accession stands for, in each build that has it.

    An accession's version tells the build: NC_000008.10 is in hg19 only, and NC_000008.11 in hg38.
    """
    return _accessions().get(accession, {}) if _ACCESSION.fullmatch(accession) else {}


@functools.cache
def _accessions() -> dict[str, dict[str, str]]:
    import bioframe

    accessions: dict[str, dict[str, str]] = {}
    for build in bioframe.assemblies_available().query("provider == 'ucsc'")["provider_build"]:
        for alias, chrom in bioframe.assembly_info(build).alias_dict.items():
            for accession in (alias, alias.partition(".")[0]):
                accessions.setdefault(accession, {})[build] = Genome(build).chromosome(chrom)
    return accessions


@dataclass(frozen=True)
class Genome:
    """A build. Where sizes or centromeres are unknown they are empty, and positions or arms go unchecked."""

    name: str
    sizes: Mapping[str, int] = field(default_factory=dict)
    centromeres: Mapping[str, int] = field(default_factory=dict)  # The last base of each p arm.
    # Each chromosome's bands in order, as a name and its last base. Only those of a user's file are kept.
    bands: Mapping[str, Sequence[Sequence[Any]]] = field(default_factory=dict)

    @classmethod
    def named(cls, name: str) -> "Genome":
        """Look a build up in bioframe. One that it lacks gets its name alone."""
        import bioframe  # Slow to import, and a stored study carries all that is needed.

        unsized = cls(build_name(name))
        if unsized.name not in set(bioframe.assemblies_available()["provider_build"]):
            return unsized
        assembly = bioframe.assembly_info(unsized.name)
        sizes = {unsized.chromosome(chrom): int(size) for chrom, size in assembly.chromsizes.items()}
        if assembly.cytobands is None:
            return cls(unsized.name, sizes)
        return cls(unsized.name, sizes, cls.from_bands(unsized.name, assembly.cytobands).centromeres)

    @classmethod
    def from_bands(cls, name: str, bands: "pd.DataFrame") -> "Genome":
        """Take sizes and arms from cytobands with the columns `chrom`, `end` and `band`."""
        import pandas as pd

        unsized = cls(build_name(name))
        bands = bands.assign(chrom=chromosome_names(bands["chrom"], human=unsized.human))
        short_arms = bands[bands["band"].fillna("").str.startswith("p")]
        long_arms = bands[bands["band"].fillna("").str.startswith("q")]
        centromeres = dict.fromkeys(long_arms["chrom"], 0) | _last_bases(short_arms)
        named: dict[str, list[list[Any]]] = {}
        for chrom, band, end in pd.concat([short_arms, long_arms]).sort_values("end")[["chrom", "band", "end"]].values:
            named.setdefault(chrom, []).append([band, int(end)])
        return cls(unsized.name, _last_bases(bands), centromeres, named)

    @classmethod
    def from_attrs(cls, attrs: Mapping[Any, Any]) -> "Genome":
        """The genome of a study or a result. One that was built by hand may give a name alone, or nothing."""
        if "chromosome_sizes" in attrs:
            return cls(attrs["genome"], attrs["chromosome_sizes"], attrs["centromeres"], attrs.get("bands", {}))
        return cls.named(attrs["genome"]) if attrs.get("genome") else cls("")

    def to_attrs(self) -> dict[str, Any]:
        attrs = {"genome": self.name, "chromosome_sizes": dict(self.sizes), "centromeres": dict(self.centromeres)}
        return attrs | ({"bands": dict(self.bands)} if self.bands else {})

    def bands_of(self, chrom: str) -> dict[str, int]:
        """A chromosome's bands in order, with their last bases: those of the user's file, or else bioframe's."""
        return {name: end for name, end in self.bands.get(chrom) or _bioframe_bands(self.name).get(chrom, ())}  # noqa: C416

    @property
    def human(self) -> bool:
        return bool(_HUMAN.fullmatch(self.name))

    def chromosome(self, name: object) -> str:
        return chromosome_name(name, human=self.human)

    def arms(self, chrom: Strings, position: Integers) -> Strings:
        """Each locus's arm, such as `8q`, or an empty string where there is none."""
        codes, names = factorize(chrom)
        centromere = np.array([self.centromeres.get(name, -1) for name in names], dtype=np.int64)[codes]
        labels = np.array([f"{name}{arm}" for name in names for arm in "pq"] + [""], dtype=object)
        return labels[np.where(centromere < 0, -1, 2 * codes + (position > centromere))]

    def beyond_end(self, chrom: Strings, position: Integers) -> Booleans:
        """Which loci lie past their chromosome's end, which shows that they belong to another build."""
        codes, names = factorize(chrom)
        # Providers' mitochondria differ by a few bases within one build.
        sizes = [np.inf if name == "MT" else self.sizes.get(name, np.inf) for name in names]
        return np.asarray(position > np.array(sizes, dtype=float)[codes])


@functools.cache
def _bioframe_bands(build: str) -> Mapping[str, Sequence[Sequence[Any]]]:
    import bioframe  # Slow to import.

    if build not in set(bioframe.assemblies_available()["provider_build"]):
        return {}
    cytobands = bioframe.assembly_info(build).cytobands
    return {} if cytobands is None else Genome.from_bands(build, cytobands).bands


def _last_bases(bands: "pd.DataFrame") -> dict[str, int]:
    return {str(chrom): int(end) for chrom, end in bands.groupby("chrom", sort=False)["end"].max().items()}
