"""Choose a layer's genome build, and catch coordinates that belong to another."""

import functools
import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from daskglobal.errors import InputError, listing
from daskglobal.genome.builds import Genome, build_name, builds_named_in, chromosome_of_accession
from daskglobal.genome.chromosomes import is_scaffold
from daskglobal.inputs.formats.cytobands import read_cytobands
from daskglobal.inputs.ingest.options import IngestOptions
from daskglobal.inputs.tables.blocks import string_column
from daskglobal.inputs.tables.open_table import open_table
from daskglobal.inputs.tables.source import Source
from daskglobal.notes import warn
from daskglobal.stores.study.layout import Contents

DEFAULT_BUILD = "hg19"
_genome_named = functools.cache(Genome.named)


def choose_genome(study: Contents | None, options: IngestOptions, bands: Source | None) -> Genome:
    """The build asked for, else the study's, else hg19."""
    if study is None and options.genome is None and bands is not None:
        raise InputError("--cytobands describes a build. Name it with --genome.")
    if study is not None and build_name(options.genome or study.genome.name) == study.genome.name:
        genome = study.genome
    else:
        genome = _genome_named(options.genome or DEFAULT_BUILD)
        if not genome.sizes and bands is None and study is None:
            warn(
                f"The chromosomes of the build {genome.name!r} are not known, so positions go unchecked and arms "
                "cannot be named. Check the spelling, or give --cytobands."
            )
    if bands is None:
        return genome
    banded = Genome.from_bands(genome.name, read_cytobands(open_table(bands, options.for_side_files())))
    for chrom, size in banded.sizes.items():
        if chrom != "MT" and genome.sizes.get(chrom, size) != size:
            raise InputError(
                f"{bands} ends chromosome {chrom} at {size:,}, and {genome.name} at {genome.sizes[chrom]:,}. "
                "Give the cytobands of that build, or another --genome."
            )
    sizes, centromeres = {**genome.sizes, **banded.sizes}, {**genome.centromeres, **banded.centromeres}
    return Genome(genome.name, sizes, centromeres, {**genome.bands, **banded.bands})


def stored_chromosomes(name: str, chrom: pd.Series, genome: Genome) -> Any:
    """A file's column of chromosomes as they are stored."""
    codes, written = pd.factorize(chrom)
    stored, elsewhere = [], {}
    for each in written:
        by_build = chromosome_of_accession(each)
        # Builds share their mitochondria, so those accessions say nothing of the build.
        if by_build and genome.name not in by_build and "MT" not in by_build.values():
            elsewhere[each] = by_build
        # A frame of floats writes chromosome 1 as 1.0.
        stored.append(by_build.get(genome.name) or genome.chromosome(re.sub(r"^(\d+)[.,]0$", r"\1", each)))
    if versioned := [accession for accession in elsewhere if "." in accession]:
        warn(
            f"{name}: {versioned[0]} is a chromosome of {listing(elsewhere[versioned[0]])}, and the study is on "
            f"{genome.name}. Check --genome."
        )
    return string_column(pa.array(stored, pa.large_string()).take(codes))


def check_positions(name: str, loci: pd.DataFrame, genome: Genome) -> None:
    """Refuse loci past their chromosome's end. A row is called by its `line` if it has one, and else by its `id`."""
    codes, names = pd.factorize(loci["chrom"])
    last = np.max([loci[column].to_numpy() for column in ("position", "end") if column in loci], axis=0)
    furthest = np.zeros(len(names), np.int64)
    np.maximum.at(furthest, codes, last)
    beyond = genome.beyond_end(np.asarray(names, dtype=object), furthest)
    if beyond.any():
        code = int(beyond.argmax())
        row = loci.iloc[int(((codes == code) & (last == furthest[code])).argmax())]
        where = f"line {row['line']}" if "line" in loci else row["id"]
        raise InputError(
            f"{name}, {where}: {names[code]}:{furthest[code]:,} lies past the end of that chromosome in {genome.name} "
            f"({genome.sizes[names[code]]:,}), so the file is on another genome build. Give a file on {genome.name}, "
            "or start a study on the file's build with --genome."
        )
    unknown = [chrom for chrom in names if chrom and chrom not in genome.sizes] if genome.sizes else []
    if len(unknown) < sum(map(bool, names)):  # Beside the main chromosomes, scaffolds are to be expected.
        unknown = [chrom for chrom in unknown if not is_scaffold(chrom)]
    if unknown:
        warn(
            f"{name} has chromosomes that {genome.name} lacks: {listing(unknown)}. No window on another chromosome "
            "meets their features. Check --genome, or rename them."
        )


def check_named_build(name: str, comments: str, genome: Genome) -> None:
    """Warn of a file whose name or heading speaks only of other builds: a small one may fit into any."""
    builds = builds_named_in(f"{name.rsplit('/', 1)[-1]} {comments}")
    if builds and genome.name not in builds:
        warn(
            f"{name} speaks of the build {listing(sorted(builds))}, and the study is on {genome.name}. Check --genome."
        )
