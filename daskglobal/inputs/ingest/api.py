"""Add a layer to a study."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from daskglobal.errors import counted, listing
from daskglobal.inputs.formats.sample_sheet import SheetSample
from daskglobal.inputs.ingest.builds import choose_genome
from daskglobal.inputs.ingest.files import Inputs
from daskglobal.inputs.ingest.layers import Layer, LayerReader
from daskglobal.inputs.ingest.options import IngestOptions
from daskglobal.inputs.ingest.other_layers import OtherLayers
from daskglobal.inputs.ingest.recipe import recipe
from daskglobal.inputs.ingest.spill import scratch_folder
from daskglobal.notes import note
from daskglobal.stores.study.layer_writer import write_clinical, write_matrix
from daskglobal.stores.study.layout import CLINICAL, Contents, check_addition, new_layer
from daskglobal.stores.zarr.groups import Group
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


def ingest_with(study: PathLike, source: Any, options: IngestOptions) -> None:
    """`ingest`, for options that are checked already."""
    location, cohort = Location.of(study), options.cohort
    contents = Contents.read(location)
    inputs = Inputs.gather(source, options)
    genome = choose_genome(contents, options, inputs.cytobands)
    replace = options.replace or options.add_columns
    check_addition(contents, cohort, options.layer, genome, replace=replace or options.dry_run)
    other_layers = OtherLayers(contents, cohort, options.layer)
    with contextlib.ExitStack() as cleanup:
        scratch = None if options.dry_run else scratch_folder(location)
        reader = LayerReader(inputs, options, genome, other_layers, scratch, cleanup)
        layer = reader.clinical() if options.layer == CLINICAL else reader.measurements()
        facts = {"file": inputs.name, **_shape_facts(layer), **layer.facts, "build": genome.name}
        if contents is None and options.genome is None:
            facts["build"] += ", by default; for another, give --genome"
        facts["study"] = other_layers.compare(layer.samples, layer.attrs["scale"], layer.labels)
        lines = "\n".join(f"  {heading:<10} {fact}" for heading, fact in facts.items())
        if options.dry_run:
            exists = contents is not None and contents.has(cohort, options.layer) and not replace
            hint = " It exists already, so storing it needs --replace." if exists else ""
            print(f"Dry run for {cohort}/{options.layer}: nothing was written.{hint}\n{lines}")
            return
        made_from = recipe(inputs, options, contents, named_by_files=layer.named_by_files)
        attrs = layer.attrs | {"added_recipe" if options.add_columns else "recipe": made_from}
        with new_layer(location, cohort, options.layer, genome, replace=replace) as group:
            if options.add_columns:
                other_layers.check_clinical_is_unchanged(location)
            group.attrs |= attrs
            if layer.blocks is None:
                write_clinical(group, layer.table)
            else:
                write_matrix(group, layer.table, layer.samples, layer.blocks)
                _write_sheet_columns(group, layer.sheet)
    note(f"Stored {cohort}/{options.layer}.\n{lines}")


def _write_sheet_columns(group: Group, samples: Sequence[SheetSample]) -> None:
    if samples:
        group.add_coordinate("sheet_patient", "sample", np.array([sample.patient for sample in samples], object))
        group.add_coordinate("sheet_tissue", "sample", np.array([sample.tissue for sample in samples], object))


def _shape_facts(layer: Layer) -> dict[str, str]:
    facts = {"format": layer.attrs["file_format"]}
    if layer.blocks is not None:
        unplaced = int((layer.table["position"] == 0).sum())
        facts["features"] = f"{len(layer.table):,} ({listing(layer.table.index[:3])})"
        facts["features"] += f"; {counted(unplaced, 'feature')} without a position" if unplaced else ""
    return facts | {"samples": f"{len(layer.samples):,} ({listing(layer.samples[:3])})"}
