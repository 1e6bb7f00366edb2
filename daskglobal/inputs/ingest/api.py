"""Add a layer to a study."""

from typing import Any

from daskglobal.inputs.ingest.addition import note_stored, read_addition, write_addition
from daskglobal.inputs.ingest.files import Inputs
from daskglobal.inputs.ingest.options import IngestOptions
from daskglobal.inputs.ingest.other_layers import OtherLayers
from daskglobal.stores.study.layout import Contents, new_layer
from daskglobal.stores.zarr.location import Location, PathLike


def ingest(
    study: PathLike,
    source: Any,
    *,
    cohort: str,
    layer: str,
    annotation: Any = None,
    genome: str | None = None,
    transform: str | None = None,
    step: str | int = "100kb",
    key: str | None = None,
    replace: bool = False,
    dry_run: bool = False,
    **options: Any,
) -> None:
    """Store a matrix, segments, genotypes or (as the layer `samples`) a clinical table in a study, new or existing.

    `source` is a path or URL, a list of them, a DataFrame, a DataArray or an AnnData. `annotation` is a path, a
    DataFrame or a list of them, and gives the features their positions. `genome` is the study's unless it is new,
    and then hg19. `transform` is "logit", "log2p1" or "logcpm". `step` spaces the grid for segments. `key` renames
    features to a column of the annotation. `dry_run` prints what was recognised, and writes nothing.

    The other flags of `daskglobal ingest` are keywords too: `annotation_id`, `at_genes`, `cytobands`, `sample_map`,
    `keep_samples`, `keep_where`, `aliases`, `add_columns`, `patient_column`, `tissue_column`,
    `loh`, `min_maf`, `missing`, and, to override a guess, `format`, `samples_in`,
    `id_column`, `value_column`, `scale`, `zero_based`, `sheet`, `header_line`, `delimiter`, `decimal` and `encoding`.

    Bad input raises `InputError`, and leaves the study as it was.
    """
    options |= {"cohort": cohort, "layer": layer, "annotation": annotation, "genome": genome, "transform": transform}
    options |= {"step": step, "key": key, "replace": replace, "dry_run": dry_run}
    ingest_with(study, source, IngestOptions.from_keywords(**options))


def ingest_with(study: PathLike, source: Any, options: IngestOptions, *, locked: bool = False) -> None:
    """`ingest`, for options that are checked already. `locked` is for a caller that holds the study's lock."""
    location, cohort = Location.of(study), options.cohort
    contents = Contents.read(location)
    inputs = Inputs.gather(source, options)
    other_layers = OtherLayers(contents, cohort, options.layer)
    with read_addition(location, contents, inputs, options, other_layers) as (addition, layer):
        lines = addition.describe(other_layers)
        replace = options.replace or options.add_columns
        if options.dry_run:
            exists = contents is not None and contents.has(cohort, options.layer) and not replace
            hint = " It exists already, so storing it needs --replace." if exists else ""
            print(f"Dry run for {cohort}/{options.layer}: nothing was written.{hint}\n{lines}")
            return
        with new_layer(location, cohort, options.layer, addition.genome, replace=replace, locked=locked) as group:
            if options.add_columns:
                other_layers.check_clinical_is_unchanged(location)
            write_addition(group, addition, layer)
    note_stored(options, lines)
