"""What VCF and PLINK share: dosages, and the filter on minor allele frequency."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Booleans, Floats, Integers
from daskglobal.errors import InputError, counted
from daskglobal.inputs.formats.loci import locate
from daskglobal.inputs.tables.blocks import Block, as_arrow, string_column
from daskglobal.notes import note

DOSAGE = "allele dosage"


class Variant(NamedTuple):
    name: str
    chrom: str
    position: int
    dosage: Floats  # (sample,)
    ploidy: Integers  # (sample,)


@dataclass(frozen=True)
class Variants:
    """`dosage` and `ploidy` are variants × samples."""

    ids: Sequence[str]
    chrom: Sequence[str]
    position: Integers
    dosage: Floats
    ploidy: Integers | int
    samples: list[str]

    @classmethod
    def of(cls, rows: Sequence[Variant], samples: list[str]) -> "Variants":
        ids, chrom, position, dosage, ploidy = zip(*rows, strict=True)
        return cls(ids, chrom, np.array(position), np.array(dosage, dtype=float), np.array(ploidy), samples)


def common_variants(name: str, batches: Iterable[Variants], min_maf: float | None) -> Iterator[Block]:
    """The variants whose minor allele makes up at least `min_maf` of the file's called alleles."""
    total = kept = 0
    for batch in batches:
        called = np.where(np.isnan(batch.dosage), 0, batch.ploidy).sum(axis=1)
        count = np.nansum(batch.dosage, axis=1)
        keep = np.minimum(count, called - count) / np.maximum(called, 1) >= (min_maf or -np.inf)
        total, kept = total + len(keep), kept + int(keep.sum())
        if keep.any():
            loci = locate(as_arrow(list(batch.chrom)), position=batch.position)
            yield _block(name, pd.DataFrame({"id": string_column(list(batch.ids)), **loci})[keep], batch, keep)
    if not kept:
        remedy = f"with a minor allele frequency of {min_maf}. Lower --min-maf" if total else "to read. Check the file"
        raise InputError(f"{name} has no variant {remedy}.")
    if min_maf:
        note(
            f"{name}: kept {kept:,} of {counted(total, 'variant')}, with a minor allele frequency of {min_maf} or more."
        )


def _block(name: str, features: pd.DataFrame, batch: Variants, keep: Booleans) -> Block:
    def place(row: int, column: int) -> str:
        return f"{name}, {features['id'].iloc[row]}, sample {batch.samples[column]}"

    return Block(features, batch.samples, batch.dosage[keep], place)
