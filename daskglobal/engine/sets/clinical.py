"""The features of a clinical response, which are the sets themselves: arms, tiles or the lists of a file."""

from collections.abc import Mapping, Sequence

import numpy as np

from daskglobal.engine.sets.kinds.listed import Lists, list_names
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.errors import InputError
from daskglobal.genome.builds import Genome
from daskglobal.genome.chromosomes import UNPLACED, coordinate_order
from daskglobal.stores.study.features import Features
from daskglobal.stores.study.layer_writer import digest

_MOST_TILES = 5_000_000
_Locus = tuple[str, str, int]


def check_clinical_sets(specs: Sequence[SetSpec]) -> None:
    """Refuse sets that give a clinical response no features, or features of two kinds."""
    for spec in specs:
        if spec.kind in ("window", "body"):
            raise InputError(
                f"The set {spec.name} lies around a gene, and a clinical response has none. "
                "Use tiles:1Mb for windows along the genome, or arm, chromosome, region:8q, all or list:FILE."
            )
    if any(spec.kind == "list" for spec in specs) and any(spec.positional for spec in specs):
        raise InputError("A clinical response is tested against lists or along the genome. Run a scan for each.")
    if len({spec.high for spec in specs if spec.kind == "tiles"}) > 1:
        raise InputError("The sets have tiles of different lengths. Give them one length.")


def sets_as_features(
    specs: Sequence[SetSpec], covariates: Mapping[str, Features], lists: Mapping[str, Lists], genome: Genome
) -> Features:
    """One feature for each set of the finest kind. `covariates` has the layers that the cohort has, by set."""
    kinds = {spec.kind: spec for spec in specs}
    sizes: dict[str, int] = {}
    for features in covariates.values():
        for chrom, rows in features.chromosomes.items():
            sizes[chrom] = max(sizes.get(chrom, 0), genome.sizes.get(chrom, 0), int(features.position[rows.stop - 1]))
    if "tiles" in kinds:
        loci = _tiles(sizes, kinds["tiles"].high)
    elif "arm" in kinds and genome.centromeres:
        loci = _arms(sizes, genome)
    elif "chromosome" in kinds or "arm" in kinds:
        loci = [(chrom, chrom, (size + 1) // 2) for chrom, size in sizes.items()]
    elif "list" in kinds:
        listed = [spec.name for spec in specs if spec.kind == "list" and spec.name in covariates]
        names = {name for one in listed for name in list_names(lists[one], covariates[one])}
        loci = [(name, UNPLACED, 0) for name in names]
    else:
        loci = [(specs[0].argument or "all", UNPLACED, 0)]
    ids, chrom, position = np.array(loci, object).reshape(-1, 3).T
    order = coordinate_order(chrom, position.astype(np.int64), ids)
    ids, chrom, position = ids[order], chrom[order], position[order].astype(np.int64)
    return Features(ids, chrom, position, fingerprint=digest({"feature": ids, "position": position}))


def _tiles(sizes: Mapping[str, int], length: int) -> list[_Locus]:
    if sum(sizes.values()) // length > _MOST_TILES:
        raise InputError(f"Tiles of {length:,} bases would number over {_MOST_TILES:,}. Make them longer.")
    return [
        (f"{chrom}:{before + 1}-{before + length}", chrom, (before + 1 + min(before + length, size)) // 2)
        for chrom, size in sizes.items()
        for before in range(0, size, length)
    ]


def _arms(sizes: Mapping[str, int], genome: Genome) -> list[_Locus]:
    return [
        (f"{chrom}{arm}", chrom, (first + last) // 2)
        for chrom, size in sizes.items()
        if (centromere := genome.centromeres.get(chrom)) is not None
        for arm, first, last in (("p", 1, centromere), ("q", centromere + 1, size))
        if first <= last
    ]
