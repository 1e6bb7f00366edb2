"""Rename a layer's samples, and keep only some."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Booleans
from daskglobal.errors import InputError, counted, listing
from daskglobal.inputs.formats.lists import read_names, read_pairs
from daskglobal.inputs.formats.sample_sheet import SheetSample
from daskglobal.inputs.ingest.files import Inputs
from daskglobal.inputs.ingest.options import IngestOptions
from daskglobal.inputs.tables.source import Source
from daskglobal.notes import note, warn
from daskglobal.stats.variables.missing import with_missing
from daskglobal.stores.study.clinical_values import cleaned
from daskglobal.stores.study.conditions import column_named, has_value
from daskglobal.stores.study.layout import CLINICAL
from daskglobal.stores.study.patient_columns import PatientColumns, find_patient_columns, table_labels
from daskglobal.stores.study.patients import Label, Labels, Origin, Patients
from daskglobal.stores.study.tissues import tissue_named


def found_among(samples: Sequence[str], others: Sequence[str], labels: Labels) -> Booleans:
    """Which samples the other names include: in any spelling, on any platform, or as their patient."""
    patients = Patients([samples, others], labels)
    specimens: dict[str, set[str]] = defaultdict(set)
    for origin in map(patients.origin, others):
        specimens[origin.person].add(origin.specimen)

    def is_found(origin: Origin) -> bool:
        offered = specimens.get(origin.person, set())
        return bool(offered & {origin.specimen, ""} if origin.specimen else offered)

    return np.array([is_found(patients.origin(sample)) for sample in samples], bool)


def choose_samples(
    samples: Sequence[str],
    file: str,
    inputs: Inputs,
    options: IngestOptions,
    clinical: pd.DataFrame | None,
    labels: Labels,
) -> dict[str, str]:
    """The samples to store: the file's name for each → the stored name. `clinical` and `labels` go by stored names."""
    chosen = renamed(samples, file, inputs.sample_map, options)
    labels = labels.with_those_of(sheet_labels(inputs.sheet_samples(chosen)))
    if inputs.keep_samples is not None:
        listed = read_names(inputs.keep_samples, options.for_side_files())
        spellings = list(chosen), list(chosen.values())
        present = np.any([found_among(listed, names, labels) for names in spellings], axis=0)
        kept = np.any([found_among(names, listed, labels) for names in spellings], axis=0)
        chosen = _narrowed(chosen, kept, f"the list {inputs.keep_samples} ({listing(listed, 3)})", file)
        if absent := list(itertools.compress(listed, ~present)):
            note(f"{file} lacks {counted(len(absent), 'name')} of that list: {listing(absent, 4)}.")
    for column, values in options.conditions():
        if clinical is None:
            raise InputError(
                f"--keep-where needs the clinical table of {options.cohort}. Ingest --layer {CLINICAL} first."
            )
        meets = has_value(cleaned(clinical[column_named(column, clinical)]).values, values)
        names = list(chosen.values())
        kept = found_among(names, list(clinical.index[meets]), labels) & ~pd.Index(names).isin(clinical.index[~meets])
        chosen = _narrowed(chosen, kept, f"--keep-where {column}={values}", file)
    return chosen


def patients_and_tissues(table: pd.DataFrame, attrs: Mapping[str, Any]) -> tuple[PatientColumns, Labels]:
    """The columns of a clinical table that give patients and tissues, and what they say. `attrs` are the layer's."""

    def read(column: str) -> pd.Series:
        return with_missing(table[column])

    columns = find_patient_columns(list(table), read, attrs)
    return columns, Labels(table=table_labels(list(table.index), columns, read))


def sheet_labels(samples: Iterable[SheetSample]) -> Labels:
    return Labels(sheet={sample.name: Label(sample.patient, tissue_named(sample.tissue)) for sample in samples})


def renamed(samples: Sequence[str], file: str, sample_map: Source | None, options: IngestOptions) -> dict[str, str]:
    if sample_map is None:
        return {sample: sample for sample in samples}
    pairs = read_pairs(sample_map, options.for_side_files())
    unmapped = [sample for sample in samples if sample not in pairs]
    if len(unmapped) == len(samples):
        raise InputError(
            f"{sample_map} renames no sample of {file} ({listing(samples, 3)}). Put the file's names in its first "
            "column and the new ones in its second."
        )
    if unmapped:
        warn(f"{sample_map} lacks {counted(len(unmapped), 'sample')}, whose names stay: {listing(unmapped)}.")
    chosen = {sample: pairs.get(sample, sample) for sample in samples}
    old_names = defaultdict(list)
    for old, new in chosen.items():
        old_names[new].append(old)
    for new, merged in old_names.items():
        if len(merged) > 1:
            raise InputError(f"With {sample_map}, {listing(merged)} would all be {new}. Give each a name of its own.")
    note(f"{sample_map} renamed {counted(len(samples) - len(unmapped), 'sample')}.")
    return chosen


def _narrowed(chosen: dict[str, str], kept: Booleans, rule: str, file: str) -> dict[str, str]:
    if not kept.any():
        raise InputError(f"No sample of {file} ({listing(chosen.values(), 3)}) matches {rule}. Check the names.")
    note(f"Kept {kept.sum():,} of {counted(len(chosen), 'sample')}, by {rule}.")
    return dict(itertools.compress(chosen.items(), kept))
