"""A hash of all that a layer was made from, which tells whether ingesting it again would change anything."""

import hashlib
import json
from dataclasses import fields
from typing import Any

from daskglobal.genome.builds import build_name
from daskglobal.inputs.ingest.files import Inputs
from daskglobal.inputs.ingest.options import PATH_FIELDS, IngestOptions
from daskglobal.inputs.ingest.repeated_notes import without_notes
from daskglobal.inputs.tables.source import Source
from daskglobal.stores.study.barcodes import Barcode
from daskglobal.stores.study.layout import CLINICAL, Contents
from daskglobal.stores.zarr.location import Location, PathLike

_NOT_HASHED = ("cohort", "layer", "genome", "replace", "dry_run", "add_columns", *PATH_FIELDS)


def recipe(inputs: Inputs, options: IngestOptions, study: Contents | None, *, named_by_files: bool) -> str | None:
    """None if something came from memory. `named_by_files` is for files whose names name their samples."""
    files = [
        inputs.data,
        inputs.companion_files,
        inputs.annotations,
        [inputs.cytobands, inputs.sample_map, inputs.keep_samples],
        *([[inputs.aliases]] if inputs.aliases else []),
    ]
    if not all(each is None or isinstance(each, Source) for group in files for each in group):
        return None
    settings = {field.name: getattr(options, field.name) for field in fields(options) if field.name not in _NOT_HASHED}
    settings |= {"step": options.step_bases, "keep_where": options.conditions()}
    settings["at_genes"] = options.at_genes or None  # Left out if false, as in the recipes of release 0.1.0.
    parts = {name: value for name, value in settings.items() if value is not None}
    parts["files"] = [[each and each.digest for each in group] for group in files]
    if not all(Barcode.parse(sample.name) for sample in inputs.samples.values()):
        parts["sheet"] = "with patients"  # Release 0.1.0 did not store them.
    if named_by_files:
        parts["names"] = inputs.file_sample_names
    if options.conditions() and options.layer != CLINICAL and study and study.has(options.cohort, CLINICAL):
        parts["clinical"] = study.layer(options.cohort, CLINICAL).attrs["fingerprint"]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def is_current(study: PathLike, sources: Any, options: IngestOptions) -> bool:
    """Whether the study has this layer, made from the same file contents with the same options."""
    contents = Contents.read(Location.of(study))
    if contents is None or not contents.has(options.cohort, options.layer):
        return False
    if options.genome is not None and build_name(options.genome) != contents.genome.name:
        return False
    attrs = contents.layer(options.cohort, options.layer).attrs
    stored = attrs.get("added_recipe" if options.add_columns else "recipe")
    with without_notes():
        inputs = Inputs.gather(sources, options)
    return stored is not None and any(
        stored == recipe(inputs, options, contents, named_by_files=by) for by in (False, True)
    )
