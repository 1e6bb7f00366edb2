"""Simulated cohorts, with segments and probe density like real ones, and with planted effects."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from daskglobal.arraytypes import AnyArray, Floats, Integers
from daskglobal.genome.builds import Genome

AUTOSOMES = tuple(map(str, range(1, 23)))
_DENSITY_BIN = 2_000_000
_BASES_PER_BREAKPOINT = 20_000_000  # About 150 segments in a genome, as in TCGA's SNP arrays.
_PROMOTER_PROBES = 0.6
_BLOCK_ROWS = 4096


@dataclass(frozen=True)
class Platform:
    """Genes and methylation probes in coordinate order. A probe's `gene` is the row of the gene beside it, or −1."""

    genome: Genome
    genes: pd.DataFrame
    probes: pd.DataFrame

    @classmethod
    def draw(cls, genes: int, probes: int, chromosomes: Sequence[str], seed: int) -> "Platform":
        rng, genome = np.random.default_rng([seed, 0]), Genome.named("hg19")
        bins = [(number, start) for number, name in enumerate(chromosomes) for start in _bin_starts(genome.sizes[name])]
        density = rng.gamma(1.2, size=len(bins))  # Genes cluster, and probes with them.

        def scattered(count: int) -> Integers:
            """Random loci, as rows of a chromosome's number and a position."""
            chosen = np.array(bins)[rng.choice(len(bins), count, p=density / density.sum())]
            return np.asarray(chosen + [0, 1] * rng.integers(_DENSITY_BIN, size=(count, 1)))

        def table(loci: Integers, prefix: str, **columns: AnyArray) -> pd.DataFrame:
            order = np.lexsort(loci.T[::-1])
            located = {"chrom": np.array(chromosomes, object)[loci[:, 0]], "position": loci[:, 1], **columns}
            digits = len(str(len(loci)))
            names = pd.Index([f"{prefix}{number + 1:0{digits}d}" for number in range(len(loci))], name="id")
            return pd.DataFrame({name: values[order] for name, values in located.items()}, names)

        starts = np.unique(scattered(2 * genes), axis=0)
        starts = starts[np.sort(rng.choice(len(starts), genes, replace=False))]
        strand, length = rng.choice(np.array([-1, 1], np.int8), genes), rng.integers(2_000, 100_000, genes)
        first = starts[:, 1] - length * (strand < 0)
        gene = np.where(rng.random(probes) < _PROMOTER_PROBES, rng.integers(genes, size=probes), -1)
        near_gene = starts[gene] + [0, 1] * rng.laplace(0, 1000, (probes, 1)).astype(int)
        return cls(
            genome,
            table(starts, "GENE", start=first, end=first + length, strand=strand),
            table(np.where(gene[:, None] >= 0, near_gene, scattered(probes)), "cg", gene=gene),
        )

    @functools.cached_property
    def chromosomes(self) -> list[str]:
        return list(dict.fromkeys(self.genes["chrom"]))


def _bin_starts(size: int) -> range:
    return range(200_000, size - _DENSITY_BIN - 200_000, _DENSITY_BIN)


@dataclass(frozen=True)
class Cohort:
    """One cohort on a platform. Each part has a random stream of its own, so matrices come a block at a time."""

    platform: Platform
    name: str
    n_samples: int
    seed: tuple[int, int]

    def _rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([*self.seed, *stream])

    @property
    def samples(self) -> list[str]:
        return [f"{self.name}-{number + 1:03d}" for number in range(self.n_samples)]

    @functools.cached_property
    def effects(self) -> pd.DataFrame:
        """Each gene's planted slopes. Half of the genes that can respond do so in any one cohort."""
        genes, study_rng, cohort_rng = self.platform.genes, np.random.default_rng([self.seed[0], 0, 1]), self._rng(1)
        probed = np.isin(np.arange(len(genes)), self.platform.probes["gene"])
        responsive = study_rng.random((2, len(genes))) < [[0.4], [0.2]]
        responding = responsive & (cohort_rng.random(responsive.shape) < 0.5)
        slopes = responding * cohort_rng.uniform(0.5, 1.5, responsive.shape) * [[1.3], [-0.4]]
        return pd.DataFrame({"copy_number": slopes[0], "methylation": slopes[1] * probed + 0.0}, genes.index)

    @functools.cached_property
    def segments(self) -> pd.DataFrame:
        """Log ratios: whole arms gained or lost, at rates that are the cohort's own, and focal changes on top."""
        rng, genome, parts = self._rng(2), self.platform.genome, []
        for chrom in self.platform.chromosomes:
            size, centromere = genome.sizes[chrom], genome.centromeres[chrom]
            changed = rng.random((self.n_samples, 2)) < rng.beta(1, 2, 2)
            arms = changed * rng.choice([-1, 1], 2) * rng.uniform(0.3, 0.9, (self.n_samples, 2))
            for column, sample in enumerate(self.samples):
                breaks = rng.integers(1, size, rng.poisson(size / _BASES_PER_BREAKPOINT))
                end = np.unique([*breaks, centromere, size])
                focal = rng.normal(0, 0.05, len(end)) + (rng.random(len(end)) < 0.3) * rng.normal(0, 0.5, len(end))
                value = np.round(arms[column, (end > centromere) * 1] + focal, 4)
                parts.append(
                    (np.full(len(end), sample), np.full(len(end), chrom), np.append(1, end[:-1] + 1), end, value)
                )
        columns = ("sample", "chrom", "start", "end", "value")
        return pd.DataFrame(dict(zip(columns, map(np.concatenate, zip(*parts, strict=True)), strict=True)))

    @functools.cached_property
    def clinical(self) -> pd.DataFrame:
        """Age, sex, batch, and a subtype and a survival that follow the last chromosome's long arm."""
        rng, chrom = self._rng(3), self.platform.chromosomes[-1]
        arm = self.copy_number(chrom, np.linspace(0.6, 0.99, 20) * self.platform.genome.sizes[chrom]).mean(0)
        risk, age = (arm - arm.mean()) / (arm.std() or 1), rng.normal(62, 10, self.n_samples).round()
        death = rng.exponential(1500 / np.exp(0.8 * risk + 0.02 * (age - 62)))
        censoring = rng.uniform(200, 4000, self.n_samples)
        columns = {
            "age": age,
            "sex": rng.choice(["female", "male"], self.n_samples),
            "batch": rng.choice(["first", "second", "third"], self.n_samples),
            "subtype": np.array(["A", "B", "C"])[np.digitize(risk + rng.normal(size=self.n_samples), [-0.6, 0.6])],
            "os_days": np.ceil(np.minimum(death, censoring)),
            "os_event": (death <= censoring) * 1.0,
        }
        return pd.DataFrame(columns, pd.Index(self.samples, name="sample"))

    def copy_number(self, chrom: str, positions: Integers | Floats) -> Floats:
        """Log ratios by (position, sample)."""
        segments = self.segments[self.segments["chrom"] == chrom]
        offsets = np.arange(self.n_samples) * 2**32
        ends = segments["end"].to_numpy() + offsets[np.cumsum(segments["start"].to_numpy() == 1) - 1]
        return np.asarray(segments["value"].to_numpy(np.float32)[np.searchsorted(ends, positions + offsets[:, None])].T)

    def methylation(self) -> Iterator[Floats]:
        """Logits of beta values, in blocks of (probe, sample). The probes by one gene share its promoter's state."""
        rng, genes, promoters = self._rng(4), self.platform.probes["gene"].to_numpy(), self._promoter_states()
        for first in range(0, len(genes), _BLOCK_ROWS):
            gene = genes[first : first + _BLOCK_ROWS]
            shared = np.where(gene[:, None] >= 0, 0.8 * promoters[gene], 0)
            yield 0.6 * rng.standard_normal(shared.shape, np.float32) + shared + rng.normal(-0.5, 1.5, (len(gene), 1))

    def expression(self) -> Iterator[Floats]:
        """Log₂ expression, in blocks of (gene, sample)."""
        rng, promoters, genes = self._rng(5), self._promoter_states(), self.platform.genes
        for chrom in self.platform.chromosomes:
            rows = np.flatnonzero(genes["chrom"] == chrom)
            dosage, silencing = self.effects.to_numpy()[rows].T[..., None]
            signal = dosage * self.copy_number(chrom, genes["position"].to_numpy()[rows]) + silencing * promoters[rows]
            yield signal + rng.normal(0, 0.6, signal.shape) + rng.normal(8, 1.5, (len(rows), 1))

    def _promoter_states(self) -> Floats:
        """Each promoter's hidden state of methylation, by (gene, sample)."""
        return self._rng(6).standard_normal((len(self.platform.genes), self.n_samples), np.float32)
