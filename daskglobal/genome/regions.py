"""Lengths and regions as users write them."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Booleans, Integers, Strings
from daskglobal.errors import InputError, listing
from daskglobal.genome.builds import Genome

LONGEST = 2**36  # More bases than any chromosome has.
_LENGTH = re.compile(r"(\d+\.?\d*(?:e\+?\d+)?)\s*(bp|b|kb|k|mb|m|gb)?", re.IGNORECASE)
_THOUSANDS = re.compile(r"(?<=\d)[,_](?=\d{3}(?!\d))")
_BAND = r"[pq][a-h]?\d+(?:\.\d+)?|q[a-h]"  # The mouse's have letters, as in qA1.
_BANDS = re.compile(rf"(?P<chrom>\w+?)(?P<first>{_BAND})(?:-(?P=chrom)?(?P<last>{_BAND}))?", re.IGNORECASE)
_UNITS = {"b": 1, "k": 10**3, "m": 10**6, "g": 10**9}


def parse_length(length: str | float) -> int:
    """A number of bases.

    >>> parse_length("1.5Mb"), parse_length("50kb"), parse_length("1,500"), parse_length(2e6)
    (1500000, 50000, 1500, 2000000)
    """
    match = _LENGTH.fullmatch(_THOUSANDS.sub("", str(length).strip()))
    bases = float(match[1]) * _UNITS[(match[2] or "b")[0].lower()] if match else -1.0
    if not 0 <= bases <= LONGEST or abs(bases - round(bases)) > 1e-6:
        raise InputError(f"{length!r} is not a length. Write a whole number of bases, such as 1500, 50kb or 1Mb.")
    return round(bases)


def format_length(bases: int) -> str:
    """A number of bases, for people.

    >>> format_length(1_500_000), format_length(-1500), format_length(500)
    ('1.5 Mb', '-1.5 kb', '500 bp')
    """
    unit, size = ("Mb", 10**6) if abs(bases) >= 10**6 else ("kb", 10**3) if abs(bases) >= 10**3 else ("bp", 1)
    return f"{bases / size:.10g} {unit}"


@dataclass(frozen=True)
class Region:
    """A stretch of one chromosome, ends included."""

    chrom: str
    start: int = 1
    end: int = LONGEST

    def holds(self, chrom: Strings, position: Integers) -> Booleans:
        return np.asarray((chrom == self.chrom) & (position >= self.start) & (position <= self.end))


def parse_region(text: str, genome: Genome, chromosomes: Collection[str] = ()) -> Region:
    """Read `8`, `chr8q`, `17q12` or `17:37Mb-38.5Mb`. `chromosomes` adds the data's names to those of the build."""
    known = {*genome.sizes, *chromosomes} - {""}
    name, colon, span = str(text).strip().partition(":")
    chrom = genome.chromosome(name)
    if chrom in known and not colon:
        return Region(chrom)
    if chrom in known:
        start, dash, end = span.partition("-")
        if not dash or parse_length(start) > parse_length(end):
            raise InputError(f"The region {text!r} needs a start and a later end, as in 17:37Mb-38.5Mb.")
        return Region(chrom, parse_length(start), parse_length(end))
    if not colon and (bands := _BANDS.fullmatch(name)) and genome.chromosome(bands["chrom"]) in known:
        return _band_region(
            genome.chromosome(bands["chrom"]), [bands["first"], bands["last"] or bands["first"]], genome
        )
    chrom, arm = genome.chromosome(name[:-1]), name[-1:].lower()
    if chrom not in known or arm not in ("p", "q") or colon:
        raise InputError(
            f"{text!r} is not a region. Write a chromosome (8), an arm (8q), a band (17q12) or a span "
            f"(17:37Mb-38.5Mb). The chromosomes are: {listing(dict.fromkeys([*genome.sizes, *sorted(known)]), 25)}."
        )
    if chrom not in genome.centromeres:
        raise InputError(f"The arms of chromosome {chrom} are not known. Give ingest a --cytobands file.")
    centromere = genome.centromeres[chrom]
    return Region(chrom, 1, centromere) if arm == "p" else Region(chrom, centromere + 1)


def _band_region(chrom: str, names: list[str], genome: Genome) -> Region:
    """From the first base of these bands to their last. A band includes its sub-bands: q21 has q21.1 and q21.31."""
    bands = genome.bands_of(chrom)
    if not bands:
        raise InputError(
            f"The bands of chromosome {chrom} are not known for {genome.name or 'this study'}. "
            "Give ingest a --cytobands file, or write a span such as 17:37Mb-38.5Mb."
        )
    edges = [0, *bands.values()]
    chosen = []
    for name in names:
        matching = [index for index, band in enumerate(bands) if band.lower().startswith(name.lower())]
        if not matching:
            raise InputError(f"Chromosome {chrom} of {genome.name} has no band {name}. It has: {listing(bands, 70)}.")
        chosen += matching
    return Region(chrom, edges[min(chosen)] + 1, edges[max(chosen) + 1])
