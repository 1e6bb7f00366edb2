"""Make the clinical layer: from files alone, or by adding their columns to the stored table."""

from typing import Any, NamedTuple

import pandas as pd

from daskglobal.errors import InputError, counted, listing
from daskglobal.inputs.formats.clinical import check_missing_columns, read_clinical
from daskglobal.inputs.formats.mudata import open_clinical_table
from daskglobal.inputs.ingest.clinical_join import joined
from daskglobal.inputs.ingest.files import Inputs
from daskglobal.inputs.ingest.options import IngestOptions
from daskglobal.inputs.ingest.other_layers import OtherLayers
from daskglobal.inputs.ingest.repeated_notes import without_notes
from daskglobal.inputs.ingest.samples import choose_samples, found_among, patients_and_tissues, renamed
from daskglobal.notes import note, warn
from daskglobal.stats.variables.missing import with_missing
from daskglobal.stores.study.clinical_values import doubt_about
from daskglobal.stores.study.conditions import column_named
from daskglobal.stores.study.patient_columns import NO_COLUMN, tissue_words
from daskglobal.stores.study.patients import Labels
from daskglobal.stores.study.tissues import Tissue, tissues_named

_KEPT_ATTRS = ("patient_column", "tissue_column", "missing", "recipe")  # Adding columns leaves these as they are.
_MOST_DOUBTS = 5  # A scan warns of any other column that it uses.


class ClinicalLayer(NamedTuple):
    table: pd.DataFrame
    attrs: dict[str, Any]
    facts: dict[str, str]  # For the user to read.
    labels: Labels


def read_clinical_layer(inputs: Inputs, options: IngestOptions, other_layers: OtherLayers) -> ClinicalLayer:
    # A sample map is yet to be applied, so the file's names need not be the cohort's.
    share_known = (lambda names: 0.0) if inputs.sample_map else other_layers.share
    files = [read_clinical(open_clinical_table(source, options), share_known) for source in inputs.data]
    table = joined(files, inputs.name)
    check_missing_columns(options.missing, list(table))
    with without_notes():
        by_stored_name = table.rename(index=renamed(list(table.index), inputs.name, inputs.sample_map, options))
    chosen = choose_samples(list(table.index), inputs.name, inputs, options, by_stored_name, Labels())
    table = table.loc[list(chosen)].rename(index=chosen)
    if "none" not in (options.missing or ()):
        doubts = filter(None, (doubt_about(with_missing(table[column])) for column in table))
        for doubt in list(doubts)[:_MOST_DOUBTS]:
            warn(f"{inputs.name}: {doubt}")

    numeric = [column for column in table if pd.api.types.is_numeric_dtype(table[column])]
    facts = {"numbers": listing(numeric, 12), "text": listing(table.columns.drop(numeric), 12)}
    attrs: dict[str, Any] = {"file_format": ", ".join(dict.fromkeys(file.attrs["layout"] for file in files))}
    if options.add_columns:
        stored_attrs = other_layers.clinical_attrs
        table = _added_to_stored(table, inputs.name, options, other_layers)
        attrs |= {name: stored_attrs[name] for name in _KEPT_ATTRS if name in stored_attrs}
        attrs["sources"] = list(dict.fromkeys([*stored_attrs.get("sources", ()), *inputs.names]))
    attrs |= _stated_attrs(table, options)
    columns, labels = patients_and_tissues(table, attrs)
    facts |= {"patients": f"named by {columns.patient}"} if columns.patient else {}
    facts |= {"tissues": f"given by {listing(columns.tissue)}"} if columns.tissue else {}
    return ClinicalLayer(table, attrs, facts, labels)


def _stated_attrs(table: pd.DataFrame, options: IngestOptions) -> dict[str, Any]:
    """What the user says of the table, which scans need again."""
    stated = {"patient_column": options.patient_column, "tissue_column": options.tissue_column}
    attrs: dict[str, Any] = {
        name: column if column == NO_COLUMN else column_named(column, table)
        for name, column in stated.items()
        if column
    }
    if (tissue := attrs.get("tissue_column", NO_COLUMN)) != NO_COLUMN:
        words = tissue_words(tissue, lambda column: with_missing(table[column])).dropna().astype(str).unique()
        if set(tissues_named(words).values()) <= {Tissue.UNKNOWN}:
            raise InputError(
                f"--tissue-column {tissue} names no tissue: it has {listing(words, 4)}. "
                "Write tumour, primary, recurrent, metastatic or normal."
            )
    return attrs | ({"missing": list(options.missing)} if options.missing else {})


def _added_to_stored(new: pd.DataFrame, file: str, options: IngestOptions, other_layers: OtherLayers) -> pd.DataFrame:
    """The stored table with the new columns. Rows that belong to nobody in the cohort are left out."""
    stored = other_layers.clinical()
    if stored is None:
        return new
    spelling = {column.lower(): column for column in stored}
    new = new.rename(columns=lambda column: spelling.get(column.lower(), column))
    columns, new_labels = patients_and_tissues(new, {})
    _, stored_labels = patients_and_tissues(stored, other_layers.clinical_attrs)
    # Both tables may name the patients, and the stored one still has to, for its other rows.
    clash = [column for column in new if column in stored and column != columns.patient]
    if clash and not options.replace:
        raise InputError(
            f"The clinical table of {options.cohort} already has {listing(clash)}. Add --replace to take "
            f"{'that column' if len(clash) == 1 else 'those columns'} from {file}; the others stay."
        )
    labels = other_layers.labels.with_those_of(new_labels).with_those_of(stored_labels)
    known = found_among(list(new.index), list(stored.index), labels) | other_layers.has_samples(list(new.index), labels)
    if not known.any():
        raise InputError(
            f"No sample of {file} ({listing(new.index, 3)}) is in {options.cohort} ({listing(stored.index, 3)}). "
            "Check --id-column, or give --sample-map."
        )
    if not known.all():
        note(f"{file}: left out {counted(int((~known).sum()), 'row')} whose samples {options.cohort} lacks.")
    table = joined([stored.drop(columns=clash), new[known].rename_axis(index=None)], file)
    return table[list(dict.fromkeys([*stored, *table]))]
