"""The features of a clinical response, which are the sets themselves: arms, tiles or the lists of a file."""

from collections.abc import Mapping, Sequence

import numpy as np

from daskglobal.engine.sets.kinds.listed import Listed
from daskglobal.engine.sets.kinds.partitions import Tiles
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.errors import InputError
from daskglobal.genome.builds import Genome
from daskglobal.genome.chromosomes import coordinate_order
from daskglobal.stores.study.features import Features
from daskglobal.stores.study.layer_writer import digest


def check_clinical_sets(specs: Sequence[SetSpec]) -> None:
    """Refuse sets that give a clinical response no features, or features of two kinds."""
    for spec in specs:
        if spec.kind.clinical_rank is None:
            raise InputError(
                f"The set {spec.name} lies around a gene, and a clinical response has none. "
                "Use tiles:1Mb for windows along the genome, or arm, chromosome, region:8q, all or list:FILE."
            )
    kinds = {spec.kind for spec in specs}
    if any(isinstance(kind, Listed) for kind in kinds) and any(kind.needs_position for kind in kinds):
        raise InputError("A clinical response is tested against lists or along the genome. Run a scan for each.")
    if sum(isinstance(kind, Tiles) for kind in kinds) > 1:
        raise InputError("The sets have tiles of different lengths. Give them one length.")


def sets_as_features(specs: Sequence[SetSpec], covariates: Mapping[str, Features], genome: Genome) -> Features:
    """One feature for each set of the finest kind. `covariates` has the layers that the cohort has, by set."""
    sizes: dict[str, int] = {}
    for layer in covariates.values():
        for chrom, rows in layer.chromosomes.items():
            sizes[chrom] = max(sizes.get(chrom, 0), genome.sizes.get(chrom, 0), int(layer.position[rows.stop - 1]))
    rank = max(spec.kind.clinical_rank or 0 for spec in specs)
    # Fixed sets, of rank 0, are tested together as one feature, which the first of them names.
    finest = [spec for spec in specs if spec.kind.clinical_rank == rank] if rank else specs[:1]
    loci = {locus for spec in finest for locus in spec.kind.clinical_features(covariates.get(spec.name), sizes, genome)}
    ids, chrom, position = np.array(list(loci), object).reshape(-1, 3).T
    order = coordinate_order(chrom, position.astype(np.int64), ids)
    ids, chrom, position = ids[order], chrom[order], position[order].astype(np.int64)
    return Features(ids, chrom, position, fingerprint=digest({"feature": ids, "position": position}))
