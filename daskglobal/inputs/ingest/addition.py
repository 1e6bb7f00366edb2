"""The steps of adding a layer, which one process may take alone or share with a worker: read, describe, write."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from daskglobal.errors import counted, listing
from daskglobal.genome.builds import Genome
from daskglobal.inputs.ingest.builds import choose_genome
from daskglobal.inputs.ingest.files import Inputs
from daskglobal.inputs.ingest.layers import Layer, LayerReader
from daskglobal.inputs.ingest.options import IngestOptions
from daskglobal.inputs.ingest.other_layers import OtherLayers
from daskglobal.inputs.ingest.recipe import recipe
from daskglobal.inputs.ingest.spill import scratch_folder
from daskglobal.notes import note
from daskglobal.stores.study.layer_writer import write_clinical, write_matrix
from daskglobal.stores.study.layout import CLINICAL, Contents, check_addition
from daskglobal.stores.study.patients import Labels
from daskglobal.stores.zarr.groups import Group
from daskglobal.stores.zarr.location import Location


@dataclass(frozen=True)
class Addition:
    """What is known of a new layer once its files are read, without its features and values."""

    genome: Genome
    samples: list[str]
    labels: Labels
    attrs: dict[str, Any]
    facts: dict[str, str]  # For the user to read.

    def describe(self, other_layers: OtherLayers) -> str:
        """The facts, and how the layer fits the study. It warns of what would spoil a scan."""
        facts = self.facts | {"study": other_layers.compare(self.samples, self.attrs["scale"], self.labels)}
        return "\n".join(f"  {heading:<10} {fact}" for heading, fact in facts.items())


@contextlib.contextmanager
def read_addition(
    location: Location, contents: Contents | None, inputs: Inputs, options: IngestOptions, other_layers: OtherLayers
) -> Iterator[tuple[Addition, Layer]]:
    """Read the files. The layer's values can be written until the block ends."""
    genome = choose_genome(contents, options, inputs.cytobands)
    replace = options.replace or options.add_columns or options.dry_run
    check_addition(contents, options.cohort, options.layer, genome, replace=replace)
    with contextlib.ExitStack() as cleanup:
        scratch = None if options.dry_run else scratch_folder(location)
        reader = LayerReader(inputs, options, genome, other_layers, scratch, cleanup)
        layer = reader.clinical() if options.layer == CLINICAL else reader.measurements()
        facts = {"file": inputs.name, **_shape_facts(layer), **layer.facts, "build": genome.name}
        if contents is None and options.genome is None:
            facts["build"] += ", by default; for another, give --genome"
        made_from = None if options.dry_run else recipe(inputs, options, contents, named_by_files=layer.named_by_files)
        attrs = layer.attrs | {"added_recipe" if options.add_columns else "recipe": made_from}
        labels = Labels().with_those_of(layer.labels)  # As dictionaries, which can be sent to another process.
        yield Addition(genome, layer.samples, labels, attrs, facts), layer


def write_addition(group: Group, addition: Addition, layer: Layer) -> None:
    group.attrs |= addition.attrs
    if layer.blocks is None:
        write_clinical(group, layer.table)
        return
    write_matrix(group, layer.table, layer.samples, layer.blocks)
    if layer.sheet:
        group.add_coordinate("sheet_patient", "sample", np.array([each.patient for each in layer.sheet], object))
        group.add_coordinate("sheet_tissue", "sample", np.array([each.tissue for each in layer.sheet], object))


def note_stored(options: IngestOptions, description: str) -> None:
    note(f"Stored {options.cohort}/{options.layer}.\n{description}")


def _shape_facts(layer: Layer) -> dict[str, str]:
    facts = {"format": layer.attrs["file_format"]}
    if layer.blocks is not None:
        unplaced = int((layer.table["position"] == 0).sum())
        facts["features"] = f"{len(layer.table):,} ({listing(layer.table.index[:3])})"
        facts["features"] += f"; {counted(unplaced, 'feature')} without a position" if unplaced else ""
    return facts | {"samples": f"{len(layer.samples):,} ({listing(layer.samples[:3])})"}
