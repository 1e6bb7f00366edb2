"""Dosages from VCF and BCF, through htslib."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from google_crc32c import Checksum

from daskglobal.arraytypes import Floats, Integers
from daskglobal.errors import InputError, counted
from daskglobal.inputs.formats.format import FileFormat, ReadContext
from daskglobal.inputs.formats.genotypes import DOSAGE, Variants, common_variants
from daskglobal.inputs.formats.matrix import check_samples
from daskglobal.inputs.tables.blocks import Matrix
from daskglobal.inputs.tables.extras import reading, require
from daskglobal.inputs.tables.source import Source
from daskglobal.inputs.tables.text import TextDecoder
from daskglobal.notes import note

_VALUES_AT_ONCE = 2**20
_BYTES_AT_ONCE = 2**22
_LOCUS = re.compile(rb"([^\s,<>]+)\t\d{1,11}\t")
_START = b"##fileformat=VCF"


def is_vcf(source: Source) -> bool:
    return source.start.startswith(b"BCF\2") or _START in source.start[:64].replace(b"\0", b"")


def read_vcf(source: Source, context: ReadContext) -> Matrix:
    options = context.options
    field = (options.value_column or "").upper()
    if field not in ("", "GT", "DS"):
        raise InputError(f"{source} is a VCF file, whose --value-column is GT or DS.")
    variants = _variants(source, TextDecoder(source.name, options.encoding), field)
    return Matrix(source.name, "VCF", common_variants(source.name, variants, options.min_maf), DOSAGE)


def _variants(source: Source, text: TextDecoder, field: str) -> Iterator[Variants]:
    cyvcf2 = require("cyvcf2", "genotypes", source)
    cyvcf2.cyvcf2.set_htslib_log_level(0)
    if source.start.startswith(b"BCF"):
        contigs, path = set[str](), source.path if source.packing in (None, "gzip") else source.unpacked_path
    else:
        contigs, is_standard = _check_records(source, text)
        path = (
            source.path
            if is_standard and source.packing in (None, "gzip")
            else source.copy(_standard_text(source, text))
        )
    with reading(source, "a VCF file"), contextlib.closing(cyvcf2.VCF(str(path))) as file:
        for contig in contigs:  # On an undeclared contig, cyvcf2 overlooks a faulty record and crashes on it.
            file.add_to_header(f"##contig=<ID={contig}>")
        samples = list(file.samples)
        if not samples:
            raise InputError(f"{source} lists variants and no samples. Give a VCF file with genotypes.")
        check_samples(source.name, samples)
        rows: list[tuple[str, str, int, Floats, Integers]] = []
        failed = 0
        for record in file:
            failed += record.FILTER is not None
            rows += [] if record.FILTER is not None else _alleles(source, record, field)
            if len(rows) * len(samples) >= _VALUES_AT_ONCE:
                yield Variants.of(rows, samples)
                rows = []
        if rows:
            yield Variants.of(rows, samples)
    if failed:
        note(f"{source}: left out {counted(failed, 'record')} that failed a FILTER.")


def _lines(text: TextDecoder, pieces: Iterator[bytes]) -> Iterator[list[bytes]]:
    """A chunk's lines at a time, in UTF-8, with nothing blank at their ends."""
    return ([line.rstrip() for line in chunk.split(b"\n")[:-1]] for chunk in text.chunks(pieces))


def _joined(lines: list[bytes]) -> bytes:
    return b"\n".join([*filter(None, lines), b""])


def _standard_text(source: Source, text: TextDecoder) -> Iterator[bytes]:
    return map(_joined, _lines(text, source.pieces(_BYTES_AT_ONCE)))


def _check_records(source: Source, text: TextDecoder) -> tuple[set[str], bool]:
    """The contigs in use, and whether the file is already in the one dialect that htslib reads.

    It refuses what htslib lets pass: a broken stream, and a row with a cell too many.
    """
    contigs, tabs, as_saved, as_standard = set(), None, Checksum(), Checksum()

    def pieces() -> Iterator[bytes]:
        for piece in source.pieces(_BYTES_AT_ONCE):
            as_saved.update(piece)
            yield piece

    def lines() -> Iterator[bytes]:
        for chunk_lines in _lines(text, pieces()):
            as_standard.update(_joined(chunk_lines))
            yield from chunk_lines

    for number, line in enumerate(lines(), 1):
        if line.startswith(b"#CHROM"):
            tabs = line.count(b"\t")
        elif line and not line.startswith(b"##"):
            locus = _LOCUS.match(line)
            if not locus or line.count(b"\t") != tabs:
                raise InputError(
                    f"{source}, line {number} is not a record with the header's columns, apart by tabs. "
                    "The file may be cut short: download it again, or correct the line."
                )
            contigs.add(locus[1])
    return {contig.decode() for contig in contigs}, as_saved.digest() == as_standard.digest()


def _alleles(source: Source, record: Any, field: str) -> Iterator[tuple[str, str, int, Floats, Integers]]:
    """For each alternative allele: its name, its place, and each sample's dosage and ploidy."""
    field = field or ("DS" if "DS" in record.FORMAT else "GT")
    where = f"{source}, {record.CHROM}:{record.POS}"
    if field not in record.FORMAT:
        raise InputError(f"{where} has no {field}. The file may be cut short; if not, check --value-column.")
    calls = record.genotype.array()[:, :-1] if "GT" in record.FORMAT else None  # -1 is unknown, and -2 pads.
    dosages = record.format("DS") if field == "DS" else None
    if dosages is not None and (dosages.dtype.kind != "f" or dosages.shape[1] < len(record.ALT)):
        raise InputError(f"{where}: DS is not declared as one Float for each allele. Give --value-column GT.")
    for index, allele in enumerate(record.ALT):
        if dosages is not None:
            dosage = np.where(np.isnan(dosages[:, index]), np.nan, dosages[:, index])  # htslib's own NaNs signal.
        else:
            assert calls is not None
            dosage = np.where((calls == -1).any(axis=1), np.nan, (calls == index + 1).sum(axis=1))
        ploidy = np.full(len(dosage), 2) if calls is None or dosages is not None else (calls > -2).sum(axis=1)
        name = f"{record.CHROM}:{record.POS}:{record.REF}:{allele}"
        if record.ID:
            name = record.ID if len(record.ALT) == 1 else f"{record.ID}:{allele}"
        yield name, record.CHROM, record.POS, dosage, ploidy


FORMAT = FileFormat(is_vcf, read_vcf)
