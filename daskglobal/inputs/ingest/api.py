"""Add a layer to a study."""

import contextlib
from collections.abc import Mapping
from typing import Any

from daskglobal.errors import InputError
from daskglobal.inputs.ingest.addition import note_stored, read_addition, write_addition
from daskglobal.inputs.ingest.files import Inputs
from daskglobal.inputs.ingest.modalities import options_by_layer, single_mudata
from daskglobal.inputs.ingest.options import IngestOptions
from daskglobal.inputs.ingest.other_layers import OtherLayers
from daskglobal.stores.study.layout import Contents, new_layer
from daskglobal.stores.zarr.location import Location, PathLike


def ingest(
    study: PathLike,
    source: Any,
    *,
    cohort: str,
    layer: str | None = None,
    annotation: Any = None,
    genome: str | None = None,
    transform: str | Mapping[str, str] | None = None,
    step: str | int = "100kb",
    key: str | None = None,
    replace: bool = False,
    dry_run: bool = False,
    **options: Any,
) -> None:
    """Store a matrix, segments, genotypes or (as the layer `samples`) a clinical table in a study, new or existing.

    `source` is a path or URL, a list of them, a DataFrame, a DataArray, an AnnData or a MuData. `annotation` is
    a path, a DataFrame or a list of them, and gives the features their positions. `genome` is the study's unless it is
    new, and then hg19. `transform` is "logit", "log2p1" or "logcpm". `step` spaces the grid for segments. `key` renames
    features to a column of the annotation. `dry_run` prints what was recognised, and writes nothing.

    Without `layer`, a MuData or an .h5mu file gives a layer for each modality, and its `obs` is the clinical table.
    `annotation`, `transform` and `value_column` are then dictionaries by modality. With `layer`, it gives the modality
    of that name, or the one that `modality` names.

    The other flags of `daskglobal ingest` are keywords too: `annotation_id`, `at_genes`, `cytobands`, `sample_map`,
    `keep_samples`, `keep_where`, `aliases`, `add_columns`, `patient_column`, `tissue_column`,
    `loh`, `min_maf`, `missing`, and, to override a guess, `format`, `samples_in`,
    `id_column`, `value_column`, `scale`, `zero_based`, `sheet`, `header_line`, `delimiter`, `decimal` and `encoding`.

    Bad input raises `InputError`, and leaves the study as it was.
    """
    options |= {"cohort": cohort, "annotation": annotation, "genome": genome, "transform": transform}
    options |= {"step": step, "key": key, "replace": replace, "dry_run": dry_run}
    if layer is not None:
        ingest_with(study, source, IngestOptions.from_keywords(layer=layer, **options))
    elif (mudata := single_mudata(source)) is not None:
        _ingest_layers(Location.of(study), source, options_by_layer(mudata, options))
    else:
        raise InputError("Name the layer, as in --layer expression. Only one MuData or .h5mu file needs none.")


def ingest_with(study: PathLike, source: Any, options: IngestOptions, *, locked: bool = False) -> None:
    """`ingest`, for options that are checked already. `locked` is for a caller that holds the study's lock."""
    _ingest_layers(Location.of(study), source, [options], locked=locked)


def _ingest_layers(location: Location, source: Any, layers: list[IngestOptions], *, locked: bool = False) -> None:
    """Read and check every layer before any is stored, so that bad input changes nothing."""
    with contextlib.ExitStack() as cleanup:
        pending = []
        for options in layers:
            contents, other_layers = OtherLayers.read_now(location, options.cohort, options.layer)
            inputs = Inputs.gather(source, options)
            addition, layer = cleanup.enter_context(read_addition(location, contents, inputs, options, other_layers))
            pending.append((options, other_layers, addition, layer))
        for options, other_layers, addition, layer in pending:
            cohort, replace = options.cohort, options.replace or options.add_columns
            if options.dry_run:
                exists = contents is not None and contents.has(cohort, options.layer) and not replace
                hint = " It exists already, so storing it needs --replace." if exists else ""
                lines = addition.describe(other_layers)
                print(f"Dry run for {cohort}/{options.layer}: nothing was written.{hint}\n{lines}")
                continue
            with new_layer(location, cohort, options.layer, addition.genome, replace=replace, locked=locked) as group:
                if options.add_columns:
                    other_layers.check_clinical_is_unchanged(location)
                # Other ingests may have changed the study while this one read its files.
                lines = addition.describe(OtherLayers(Contents.read(location), cohort, options.layer))
                write_addition(group, addition, layer)
            note_stored(options, lines)
