"""Read the inputs into a layer that is ready to be written. Nothing here touches the study."""

import contextlib
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from daskglobal.arraytypes import Floats, Integers
from daskglobal.errors import InputError, counted
from daskglobal.genome.builds import Genome
from daskglobal.inputs.formats.format import ReadContext
from daskglobal.inputs.formats.hgnc import GeneNames, read_gene_names
from daskglobal.inputs.formats.orientation import OrientationClues, check_shape
from daskglobal.inputs.formats.registry import read_annotations, read_layer
from daskglobal.inputs.formats.sample_sheet import SheetSample
from daskglobal.inputs.formats.segment_values import ABSOLUTE
from daskglobal.inputs.ingest.annotation_rows import FeatureNames, match
from daskglobal.inputs.ingest.builds import check_named_build, check_positions, stored_chromosomes
from daskglobal.inputs.ingest.clinical import read_clinical_layer
from daskglobal.inputs.ingest.collection import MatrixCollection
from daskglobal.inputs.ingest.files import Inputs
from daskglobal.inputs.ingest.gene_means import GeneMeans
from daskglobal.inputs.ingest.grid import Grid
from daskglobal.inputs.ingest.options import IngestOptions
from daskglobal.inputs.ingest.other_layers import OtherLayers
from daskglobal.inputs.ingest.positions import place_features, ranked_annotation, sort_order
from daskglobal.inputs.ingest.repeated_notes import RepeatedWarnings, without_notes
from daskglobal.inputs.ingest.samples import choose_samples, sheet_labels
from daskglobal.inputs.ingest.segment_table import joined_segments
from daskglobal.inputs.ingest.spill import Spill
from daskglobal.inputs.ingest.transforms import TRANSFORMS, ValueTransformer
from daskglobal.inputs.tables import limits
from daskglobal.inputs.tables.blocks import Annotation, Block, Matrix, Segments, string_column
from daskglobal.inputs.tables.open_table import open_table
from daskglobal.inputs.tables.source import Source
from daskglobal.notes import note, warn
from daskglobal.stores.study.patients import Labels


@dataclass(frozen=True)
class Layer:
    """`table` is the sorted features of a matrix, whose rows `blocks` gives, or else the clinical table."""

    table: pd.DataFrame
    samples: list[str]
    attrs: dict[str, Any]
    facts: dict[str, str]  # For the user to read.
    blocks: Iterable[Floats] | None = None
    named_by_files: bool = False  # Whether the names of files named samples.
    sheet: Sequence[SheetSample] = ()  # What a sample sheet says of each sample.
    labels: Labels = field(default_factory=Labels)


@dataclass
class LayerReader:
    """Reads the files of one ingest. `scratch` is the folder for values that wait to be sorted."""

    inputs: Inputs
    options: IngestOptions
    genome: Genome
    other_layers: OtherLayers
    scratch: str | None
    cleanup: contextlib.ExitStack
    _formats: dict[str, None] = field(default_factory=dict)
    _named_by_files: bool = False
    _sheet: Sequence[SheetSample] = ()
    _annotation: Annotation | None = None

    def clinical(self) -> Layer:
        table, attrs, facts, labels = read_clinical_layer(self.inputs, self.options, self.other_layers)
        return Layer(table, list(table.index), self._attrs(None, None) | attrs, facts, labels=labels)

    def measurements(self) -> Layer:
        self._annotation = self._read_annotation()
        pa.default_memory_pool().release_unused()
        with RepeatedWarnings() as warnings:
            files = self._files(warnings)
            first = next(files)
            build_layer: Callable[..., Layer] = self._segments if isinstance(first, Segments) else self._matrix
            layer = build_layer(first, files)
        pa.default_memory_pool().release_unused()
        return replace(layer, sheet=self._sheet, labels=sheet_labels(self._sheet))

    def _read_annotation(self) -> Annotation | None:
        if not self.inputs.annotations:
            return None
        options = replace(self.options.for_side_files(), id_column=self.options.annotation_id)
        annotation = read_annotations(self.inputs.annotations, ReadContext(options, self.genome, key=self.options.key))
        annotation = ranked_annotation(annotation, self.genome)
        check_named_build(annotation.name, annotation.comments, self.genome)
        return annotation

    def _gene_names(self) -> GeneNames | None:
        source = self.inputs.aliases
        return None if source is None else read_gene_names(open_table(source, self.options.for_side_files()))

    def _files(self, warnings: RepeatedWarnings) -> Iterator[Matrix | Segments]:
        def annotated(names: list[str]) -> float:
            if self._annotation is None:
                return 0.0
            rows, _ = match(
                FeatureNames(pd.DataFrame({"id": string_column(names)})), FeatureNames(self._annotation.table)
            )
            return float((rows >= 0).mean())

        clues = OrientationClues(annotated, self.other_layers.share)
        context = ReadContext(self.options, self.genome, clues, layer=self.options.layer)
        first = None
        for index, source in enumerate(self.inputs.data):
            warnings.file = source.name if isinstance(source, Source) else ""
            with without_notes(index > 0):
                file = read_layer(source, context)
            first = first or file
            if type(file) is not type(first):
                raise InputError(
                    f"{first.name} ({first.format}) and {file.name} ({file.format}) cannot make one layer. "
                    "Ingest segments and matrices separately."
                )
            if isinstance(source, Source) and source in self.inputs.samples:
                file = file.with_sample_name(self.inputs.samples[source].name)
            elif not file.named:
                self._named_by_files = True
                sample = self.inputs.file_sample_names[index]
                if isinstance(file, Matrix) and file.name_endings:
                    sample = re.sub(file.name_endings, "", sample, flags=re.IGNORECASE) or sample
                file = file.with_sample_name(sample)
            self._formats[file.format] = None
            yield file
            if isinstance(source, Source) and len(self.inputs.data) > 1:
                source.release()
        if self._named_by_files:
            note("A file that does not name its sample lends it its own name. To rename it, give --sample-map.")

    def _matrix(self, first: Matrix, others: Iterator[Matrix]) -> Layer:
        name, values = self.inputs.name, ValueTransformer(self.options.transform, self.options.missing)
        if self.options.at_genes:
            raise InputError(f"--at-genes is for segments, and {name} is not ({first.format}). Leave it out.")
        spill = self.cleanup.enter_context(contextlib.closing(Spill(self.scratch, values.dtype)))
        collection = MatrixCollection(spill, values)
        for matrix in itertools.chain([first], others):
            if matrix.measure != first.measure:
                raise InputError(
                    f"{first.name} has {first.measure or 'a matrix'} and {matrix.name} has "
                    f"{matrix.measure or 'a matrix'}, and a layer has one scale. Ingest them separately."
                )
            collection.add(matrix)
        values.review(name, first.scale)
        chosen = self._choose_samples(collection.samples)
        features, origin = place_features(
            collection.take_features(), name, self._annotation, self.genome, self.options.key, self._gene_names()
        )
        limits.check(name, len(features) * len(chosen), limits.VALUES, "values")
        if self.options.samples_in is None and not features["position"].any():
            check_shape(name, len(features), len(collection.samples))
        if self._annotation is None and features["position"].any():
            check_named_build(first.name, first.comments, self.genome)
        self._annotation = None  # It may be as large as the features, and sorting needs the room.
        pa.default_memory_pool().release_unused()
        order = sort_order(features)
        facts = {"positions": origin, "values": self._describe(values, first.scale, first.measure)}
        attrs = self._attrs(first.scale or values.apparent_scale, None)
        blocks = collection.blocks(order, list(chosen))
        return Layer(_by_id(features, order), list(chosen.values()), attrs, facts, blocks, self._named_by_files)

    def _segments(self, first: Segments, others: Iterator[Segments]) -> Layer:
        name, options = self.inputs.name, self.options
        values = ValueTransformer(options.transform, options.missing)
        if options.transform not in (None, "log2p1"):
            raise InputError(f"{name} holds segments, to which --transform {options.transform} does not apply.")
        if not options.at_genes and (self._annotation is not None or options.key or options.aliases):
            warn(
                f"{name} holds segments, which are stored on a grid, so --annotation, --key and --aliases go unused. "
                "To store each gene's own copy number instead, add --at-genes."
            )
        files = [self._checked_segments(each, values) for each in itertools.chain([first], others)]
        check_named_build(first.name, first.comments, self.genome)
        table = joined_segments(files)
        values.review(name, first.scale)
        chosen = self._choose_samples(list(table["sample"].unique()))
        rows: Grid | GeneMeans
        if options.at_genes and self._annotation is not None:
            rows = GeneMeans(name, table, list(chosen), self._annotation, self.genome, options.key, self._gene_names())
            step, positions = None, f"length-weighted means at the genes of {self._annotation.name}"
        else:
            rows = Grid(name, table, list(chosen), options.step_bases)
            step, positions = options.step_bases, f"every {options.step_bases:,} bases"
        facts = {
            "positions": f"{positions}, from {counted(len(table), 'segment')}",
            "values": self._describe(values, first.scale, first.measure),
        }
        features, attrs = _by_id(rows.features(), slice(None)), self._attrs(first.scale, step)
        return Layer(features, list(chosen.values()), attrs, facts, rows.blocks(), self._named_by_files)

    def _checked_segments(self, file: Segments, values: ValueTransformer) -> Segments:
        table = file.table.assign(chrom=stored_chromosomes(file.name, file.table["chrom"], self.genome))
        check_positions(file.name, table, self.genome)
        column = table["value"].to_numpy()[:, None]
        if values.transform and file.scale == ABSOLUTE:
            column = np.maximum(column, 0)  # PURPLE's estimates of no copies scatter around 0.
        block = Block(table, [""], column, lambda row, _: f"{file.name}, line {table['line'].iloc[row]}")
        return replace(file, table=table.assign(value=values.prepare(block)[:, 0]))

    def _choose_samples(self, samples: list[str]) -> dict[str, str]:
        limits.check(self.inputs.name, len(samples), limits.SAMPLES, "samples")
        clinical = self.other_layers.clinical() if self.options.conditions() else None
        chosen = choose_samples(
            samples, self.inputs.name, self.inputs, self.options, clinical, self.other_layers.labels
        )
        self._sheet = self.inputs.sheet_samples(chosen)
        return chosen

    def _describe(self, values: ValueTransformer, scale: str | None, measure: str | None) -> str:
        text = f"{scale or f'look like {values.apparent_scale}'}, from {values.low:,.7g} to {values.high:,.7g}"
        text += f", in {measure}" if measure else ""
        return text + (f"; stored as {TRANSFORMS[values.transform]}" if values.transform else "")

    def _attrs(self, scale: str | None, step: int | None) -> dict[str, Any]:
        transform = self.options.transform
        return {
            "sources": self.inputs.names,
            "file_format": ", ".join(self._formats),
            "transform": transform,
            "scale": TRANSFORMS[transform] if transform else scale,
            "step": step,
        }


def _by_id(features: pd.DataFrame, order: Integers | slice) -> pd.DataFrame:
    """Reorder a column at a time, and let each old one go."""
    columns = {name: features.pop(name).array[order] for name in list(features)}
    return pd.DataFrame(columns, index=pd.Index(columns.pop("id")), copy=False)
