"""The features in regions as people name them: `8q`, `17q12`, `17:37Mb-38Mb`, `ERBB2` or a file of genes."""

from collections.abc import Sequence

import numpy as np

from daskglobal.arraytypes import Booleans
from daskglobal.engine.plan.settings import GENE_LIST
from daskglobal.errors import InputError, counted, listing
from daskglobal.genome.builds import Genome
from daskglobal.genome.regions import parse_region
from daskglobal.inputs.formats.lists import read_names
from daskglobal.inputs.tables.options import ReadOptions
from daskglobal.inputs.tables.source import Source
from daskglobal.notes import warn
from daskglobal.stores.study.features import Features

_HEADINGS = {"gene", "genes", "symbol", "gene_symbol", "gene_name", "gene_id", "id", "feature", "name"}


def features_within(features: Features, regions: Sequence[str], genome: Genome) -> Features:
    """The features in any of the regions. No region stands for all of them."""
    if not regions:
        return features
    kept = np.any([in_region(features, region, genome) for region in regions], axis=0)
    if not kept.any():
        raise InputError(
            f"No feature lies in {listing(regions)}. The chromosomes are: {listing(features.chromosomes, 25)}."
        )
    columns = {name: values[kept] for name, values in features.columns.items()}
    return Features(features.ids[kept], features.chrom[kept], features.position[kept], columns)


def in_region(features: Features, region: str, genome: Genome) -> Booleans:
    """Which features lie in a stretch of the genome or, failing that, have the name. A file is `list:FILE`."""
    if region.startswith(GENE_LIST):
        return _listed(features, region.removeprefix(GENE_LIST))
    try:
        return parse_region(region, genome, features.chromosomes).holds(features.chrom, features.position)
    except InputError as error:
        if rows := features.find([region])[0]:
            return np.isin(np.arange(len(features)), rows)
        if "," in region and ":" not in region:
            parts = [in_region(features, part.strip(), genome) for part in region.split(",") if part.strip()]
            return np.asarray(np.any([np.zeros(len(features), bool), *parts], axis=0))
        raise InputError(
            f"{error} Nor does it name a feature, such as {listing(features.ids[:2])}, or a file of them (list:FILE)."
        ) from None


def _listed(features: Features, file: str) -> Booleans:
    names = read_names(Source(file), ReadOptions())
    found = features.find(names)
    if not any(found):
        raise InputError(
            f"{file} names no feature of the response: it has {listing(names, 3)}. "
            f"Give one identifier or symbol on each line, such as {listing(features.ids[:2])}."
        )
    missing = [name for name, rows in zip(names, found, strict=True) if not rows and name.lower() not in _HEADINGS]
    if missing:
        warn(f"The response lacks {counted(len(missing), 'name')} of {file}: {listing(missing)}.")
    return np.isin(np.arange(len(features)), [row for rows in found for row in rows])
