"""Rename a layer's samples, and keep only some."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import pandas as pd

from daskglobal.errors import InputError, counted, listing
from daskglobal.inputs.formats.lists import read_names, read_pairs
from daskglobal.inputs.ingest.files import Inputs
from daskglobal.inputs.ingest.options import IngestOptions
from daskglobal.inputs.tables.source import Source
from daskglobal.notes import note, warn
from daskglobal.stores.study.barcodes import patient_of, sample_key
from daskglobal.stores.study.conditions import column_named, meeting
from daskglobal.stores.study.layout import CLINICAL


class Roster:
    """Names to look samples up in. A TCGA barcode also finds its sample on another platform, and its patient."""

    def __init__(self, names: Iterable[str]) -> None:
        self._keys = set(map(sample_key, names))
        self._patients = set(map(patient_of, self._keys))

    def __contains__(self, sample: str) -> bool:
        key = sample_key(sample)
        return key in self._keys or key in self._patients or patient_of(sample) in self._keys


def choose_samples(
    samples: Sequence[str], name: str, inputs: Inputs, options: IngestOptions, clinical: pd.DataFrame | None
) -> dict[str, str]:
    """The samples to store: the file's name for each → the stored name. `clinical` goes by stored names."""
    chosen = renamed(samples, name, inputs.sample_map, options)
    if inputs.keep_samples is not None:
        listed = read_names(inputs.keep_samples, options.for_side_files())
        wanted, present = Roster(listed), Roster([*chosen, *chosen.values()])
        kept = {old: new for old, new in chosen.items() if new in wanted or old in wanted}
        chosen = _narrowed(chosen, kept, f"the list {inputs.keep_samples} ({listing(listed, 3)})", name)
        if absent := [sample for sample in listed if sample not in present]:
            note(f"{name} lacks {counted(len(absent), 'name')} of that list: {listing(absent, 4)}.")
    for column, values in options.conditions():
        if clinical is None:
            raise InputError(
                f"--keep-where needs the clinical table of {options.cohort}. Ingest --layer {CLINICAL} first."
            )
        wanted = Roster(clinical.index[meeting(clinical[column_named(column, clinical)], values)])
        kept = {old: new for old, new in chosen.items() if new in wanted}
        chosen = _narrowed(chosen, kept, f"--keep-where {column}={values}", name)
    return chosen


def renamed(samples: Sequence[str], name: str, sample_map: Source | None, options: IngestOptions) -> dict[str, str]:
    if sample_map is None:
        return {sample: sample for sample in samples}
    pairs = read_pairs(sample_map, options.for_side_files())
    unmapped = [sample for sample in samples if sample not in pairs]
    if len(unmapped) == len(samples):
        raise InputError(
            f"{sample_map} renames no sample of {name} ({listing(samples, 3)}). Put the file's names in its first "
            "column and the new ones in its second."
        )
    if unmapped:
        warn(f"{sample_map} lacks {counted(len(unmapped), 'sample')}, whose names stay: {listing(unmapped)}.")
    chosen = {sample: pairs.get(sample, sample) for sample in samples}
    owners = defaultdict(list)
    for old, new in chosen.items():
        owners[new].append(old)
    for new, olds in owners.items():
        if len(olds) > 1:
            raise InputError(f"With {sample_map}, {listing(olds)} would all be {new}. Give each a name of its own.")
    note(f"{sample_map} renamed {counted(len(samples) - len(unmapped), 'sample')}.")
    return chosen


def _narrowed(chosen: dict[str, str], kept: dict[str, str], rule: str, name: str) -> dict[str, str]:
    if not kept:
        raise InputError(f"No sample of {name} ({listing(chosen.values(), 3)}) matches {rule}. Check the names.")
    note(f"Kept {len(kept):,} of {counted(len(chosen), 'sample')}, by {rule}.")
    return kept
