"""Dosages from PLINK 1's .bed, .bim and .fam files."""

import re
from collections.abc import Iterator

import numpy as np

from daskglobal.errors import InputError
from daskglobal.inputs.formats.format import FileFormat, ReadContext
from daskglobal.inputs.formats.genotypes import DOSAGE, Variants, common_variants
from daskglobal.inputs.formats.matrix import check_samples
from daskglobal.inputs.tables.blocks import Matrix
from daskglobal.inputs.tables.optional_libraries import reporting_damage, require
from daskglobal.inputs.tables.source import Source

_VALUES_AT_ONCE = 2**20
_PLINK_2 = (b"l\x1b\x02", b"l\x1b\x03", b"l\x1b\x04", b"l\x1b\x10", b"l\x1b\x11")
_CODES = {"0": ""}
_HUMAN_CODES = _CODES | {"25": "X", "26": "MT"}  # 25 is the pseudo-autosomal part of X.


def is_plink(source: Source) -> bool:
    return source.start.startswith((b"l\x1b\x01", b"l\x1b\x00"))


def companions(source: Source) -> list[Source]:
    """The .bim and .fam files of a .bed file. Any other file has none."""
    if not is_plink(source):
        return []
    stem = re.sub(r"\.bed(\.gz)?$", "", source.location.url, flags=re.IGNORECASE)
    return [Source(f"{stem}.{ending}") for ending in ("bim", "fam")]


def read_plink(source: Source, context: ReadContext) -> Matrix:
    if source.start.startswith(_PLINK_2):
        raise InputError(f"{source} is a .pgen file of PLINK 2. Convert it with plink2 --make-bed or --export vcf.")
    variants = _variants(source, _HUMAN_CODES if context.genome.human else _CODES)
    return Matrix(source.name, "PLINK", common_variants(source.name, variants, context.options.min_maf), DOSAGE)


def _variants(source: Source, codes: dict[str, str]) -> Iterator[Variants]:
    """A dosage counts the first allele of the .bim file."""
    bed_reader = require("bed_reader", "genotypes", source)
    bim, fam = companions(source)
    paths = {"bim_location": bim.unpacked_path, "fam_location": fam.unpacked_path}
    with (
        reporting_damage(source, "a PLINK file"),
        bed_reader.open_bed(source.unpacked_path, **paths, num_threads=1) as file,
    ):
        samples = file.iid.tolist()
        if len(set(samples)) < len(samples):
            samples = [f"{family}_{sample}" for family, sample in zip(file.fid, samples, strict=True)]
        check_samples(fam.name, samples)
        if source.unpacked_path.stat().st_size != 3 + file.sid_count * -(-len(samples) // 4):
            raise InputError(
                f"{source} does not have the size of {file.sid_count:,} variants × {len(samples):,} samples, which "
                "its .bim and .fam files list. One of the three is cut short or belongs to another set."
            )
        height = max(1, _VALUES_AT_ONCE // len(samples))
        for top in range(0, file.sid_count, height):
            rows = slice(top, top + height)
            chrom = [codes.get(code, code) for code in file.chromosome[rows].tolist()]
            position = file.bp_position[rows].astype(np.int64)
            alleles = zip(
                file.sid[rows].tolist(), chrom, position, file.allele_2[rows], file.allele_1[rows], strict=True
            )
            ids = [name if name != "." else ":".join(map(str, rest)) for name, *rest in alleles]
            yield Variants(ids, chrom, position, file.read(np.s_[:, rows], dtype="float64").T, 2, samples)


FORMAT = FileFormat(lambda source: is_plink(source) or source.start.startswith(_PLINK_2), read_plink)
