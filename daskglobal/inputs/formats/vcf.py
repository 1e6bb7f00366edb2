"""Dosages from VCF and BCF, through htslib."""

import contextlib
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from daskglobal.errors import InputError, counted, listing
from daskglobal.genome.builds import Genome
from daskglobal.inputs.formats.format import FileFormat, ReadContext
from daskglobal.inputs.formats.genotypes import DOSAGE, Variant, Variants, common_variants
from daskglobal.inputs.formats.matrix import check_samples
from daskglobal.inputs.formats.vcf_text import check_text, standard_text
from daskglobal.inputs.tables.blocks import Matrix
from daskglobal.inputs.tables.optional_libraries import reporting_damage, require
from daskglobal.inputs.tables.source import Source
from daskglobal.inputs.tables.text import TextDecoder
from daskglobal.notes import note, warn

_VALUES_AT_ONCE = 2**20
_START = b"##fileformat=VCF"
# Imputation servers use FILTER to say how a site was called.
_NO_FAILURE = {"PASS", ".", "GENOTYPED", "GENOTYPED_ONLY", "TYPED", "TYPED_ONLY", "IMPUTED"}
_ANY_OTHER_ALLELE = ("<NON_REF>", "<*>", "<X>")  # A gVCF's placeholder, which nobody carries.
_CONTIG = re.compile(r"##contig=<ID=([^,>]+),(?:[^\n]*,)?length=(\d{7,11})[,>]")


def is_vcf(source: Source) -> bool:
    return source.start.startswith(b"BCF\2") or _START in source.start[:64].replace(b"\0", b"")


def read_vcf(source: Source, context: ReadContext) -> Matrix:
    field = (context.options.value_column or "").upper()
    if field not in ("", "GT", "DS"):
        raise InputError(f"{source} is a VCF file, whose --value-column is GT or DS.")
    blocks = common_variants(source.name, _variants(source, context, field), context.options.min_maf)
    references = re.findall(rb"##(?:reference|assembly)=(.*)", source.start)
    return Matrix(source.name, "VCF", blocks, DOSAGE, comments=b" ".join(references).decode(errors="ignore"))


def _variants(source: Source, context: ReadContext, field: str) -> Iterator[Variants]:
    cyvcf2 = require("cyvcf2", "genotypes", source)
    cyvcf2.cyvcf2.set_htslib_log_level(0)
    skipped = Counter[str]()  # The records that are left out, by the reason.
    htslib_unpacks = source.packing in (None, "gzip")
    if source.start.startswith(b"BCF"):
        contigs, path = set[str](), source.path if htslib_unpacks else source.unpacked_path
    else:
        decoder = TextDecoder(source.name, context.options.encoding)
        text = check_text(source, decoder)
        contigs, skipped["on a contig in angle brackets"] = text.contigs, text.n_on_assemblies
        path = source.path if text.is_standard and htslib_unpacks else source.copy(standard_text(source, decoder))
    with reporting_damage(source, "a VCF file"), contextlib.closing(cyvcf2.VCF(str(path))) as file:
        _check_contig_lengths(source, file.raw_header, context.genome)
        for contig in contigs:  # On an undeclared contig, cyvcf2 overlooks a faulty record and crashes on it.
            file.add_to_header(f"##contig=<ID={contig}>")
        samples = list(file.samples)
        if not samples:
            raise InputError(f"{source} lists variants and no samples. Give a VCF file with genotypes.")
        check_samples(source.name, samples)
        rows: list[Variant] = []
        n_read = 0
        for record in file:
            if reason := _reason_to_skip(record, field):
                skipped[reason] += 1
                continue
            rows += _alleles(source, record, field)
            n_read += 1
            if len(rows) * len(samples) >= _VALUES_AT_ONCE:
                yield Variants.of(rows, samples)
                rows = []
        if rows:
            yield Variants.of(rows, samples)
    _report_skipped(source, +skipped, n_read)


def _check_contig_lengths(source: Source, header: str, genome: Genome) -> None:
    for contig, length in _CONTIG.findall(header):
        if (size := genome.sizes.get(genome.chromosome(contig), int(length))) != int(length):
            warn(
                f"{source} declares {int(length):,} bases for {contig}, which has {size:,} in {genome.name}, so its "
                "positions are on another build. Check --genome."
            )
            return


def _reason_to_skip(record: Any, field: str) -> str:
    if failed := [name for name in (record.FILTER or ".").split(";") if name.upper() not in _NO_FAILURE]:
        return f"that failed a FILTER ({';'.join(failed)})"
    if all(allele in _ANY_OTHER_ALLELE for allele in record.ALT):
        return "without an alternative allele"
    wanted = [field] if field else ["GT", "DS"]
    return "" if {*wanted} & {*record.FORMAT} else f"without {' or '.join(wanted)}"


def _report_skipped(source: Source, skipped: Counter[str], n_read: int) -> None:
    reasons = listing(f"{counted(count, 'record')} {reason}" for reason, count in skipped.most_common())
    if skipped and not n_read:
        raise InputError(
            f"{source} has only {reasons}. Give a file with genotypes that passed, or check --value-column."
        )
    if skipped:
        (warn if skipped.total() - skipped["without an alternative allele"] > n_read else note)(
            f"{source}: left out {reasons}."
        )


def _alleles(source: Source, record: Any, field: str) -> Iterator[Variant]:
    """A variant for each alternative allele."""
    field = field or ("DS" if "DS" in record.FORMAT else "GT")
    where = f"{source}, {record.CHROM}:{record.POS}"
    alleles = {index: allele for index, allele in enumerate(record.ALT) if allele not in _ANY_OTHER_ALLELE}
    calls = record.genotype.array()[:, :-1] if "GT" in record.FORMAT else None  # -1 is unknown, and -2 pads.
    dosages = record.format("DS") if field == "DS" else None
    if dosages is not None and (dosages.dtype.kind != "f" or dosages.shape[1] <= max(alleles)):
        raise InputError(f"{where}: DS is not declared as one Float for each allele. Give --value-column GT.")
    for index, allele in alleles.items():
        if dosages is not None:
            dosage = np.where(np.isnan(dosages[:, index]), np.nan, dosages[:, index])  # htslib's own NaNs signal.
        else:
            assert calls is not None
            dosage = np.where((calls == -1).any(axis=1), np.nan, (calls == index + 1).sum(axis=1))
        ploidy = np.full(len(dosage), 2) if calls is None or dosages is not None else (calls > -2).sum(axis=1)
        name = f"{record.CHROM}:{record.POS}:{record.REF}:{allele}"
        if record.ID:
            name = record.ID if len(alleles) == 1 else f"{record.ID}:{allele}"
        yield Variant(name, record.CHROM, record.POS, dosage, ploidy)


FORMAT = FileFormat(is_vcf, read_vcf)
