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
    """Store a matrix, segments, genotypes or a clinical table as one layer of a study.

    Args:
        study: The study's path or URL. It is made if it is not there.
        source: A path or URL, a list of them, a DataFrame, a DataArray, an AnnData or a MuData.
        cohort: The set of patients, such as a cancer type.
        layer: Any name, such as `expression`. The layer `samples` is the clinical table. Without a name, a MuData or an
            `.h5mu` file gives a layer for each modality, and its `obs` is the clinical table. `annotation`, `transform`
            and `value_column` are then dictionaries by modality. With a name, it gives the modality of that name, or
            the one that `modality` names.
        annotation: A path, a DataFrame or a list of them, which gives the features their positions.
        genome: The build. By default the study's own, and hg19 for a new study.
        transform: `logit` for beta values, `log2p1` for abundances, or `logcpm` for counts. By default, none.
        step: The distance between the positions at which segments are read.
        key: Rename the features to this column of the annotation, such as `symbol`.
        replace: Replace the layer if it exists.
        dry_run: Print what was recognised, and write nothing.
        **options: The other flags of `daskglobal ingest`. These are `annotation_id`, `at_genes`, `cytobands`,
            `sample_map`, `keep_samples`, `keep_where`, `aliases`, `add_columns`, `patient_column`, `tissue_column`,
            `modality`, `loh`, `min_maf`, `missing`, and, to override a guess, `format`, `samples_in`, `id_column`,
            `value_column`, `scale`, `zero_based`, `sheet`, `header_line`, `delimiter`, `decimal` and `encoding`.

    Raises:
        InputError: If the input is bad. The study stays as it was.

    Example:
        >>> dg.ingest("new.zarr", "daskglobal-demo/cohort_b/copy_number.seg", cohort="b", layer="copy_number")
        >>> dg.open_study("new.zarr")["b/copy_number"].sizes["sample"]
        80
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
