"""Ingest in two halves: a worker reads a layer and stages its chunks, and the study's one writer commits it."""

import contextlib
import stat
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from daskglobal.arraytypes import Floats
from daskglobal.errors import InputError
from daskglobal.genome.builds import Genome
from daskglobal.inputs.ingest.addition import Addition, note_stored, read_addition, write_addition
from daskglobal.inputs.ingest.assumptions import Assumptions, CohortOutline, outline_of
from daskglobal.inputs.ingest.files import Inputs
from daskglobal.inputs.ingest.options import IngestOptions
from daskglobal.inputs.ingest.other_layers import OtherLayers
from daskglobal.inputs.tables.source import Source
from daskglobal.notes import Notes, recorded, replay
from daskglobal.stores.study.layout import Contents, new_layer
from daskglobal.stores.study.staging import Staging, adopt
from daskglobal.stores.zarr.groups import Group
from daskglobal.stores.zarr.location import Location

FileStates = dict[Location, tuple[int, ...] | None]


def file_states(files: Iterable[Location]) -> FileStates:
    """Each file's size and, on a file system, its time of change. None for what is absent, or is a pipe."""
    states: FileStates = dict.fromkeys(files)
    for file in states:
        with contextlib.suppress(InputError), file.reporting("read"):
            if not file.local:
                fs, path = file.resolve()
                states[file] = (fs.size(path) or 0,)
            elif stat.S_ISREG((status := Path(file.url).stat()).st_mode):
                states[file] = status.st_size, int(status.st_mtime)
    return states


@dataclass(frozen=True)
class Job:
    """A layer for a worker to read, and the study as the writer expects it to be at that layer's turn."""

    paths: list[str]
    options: IngestOptions
    files: FileStates  # As the writer sees them.
    staging: Staging
    genome: Genome | None  # None for the first layer of a new study.
    outlines: Mapping[str, Group]  # Of the layers that the cohort has stored.


@dataclass(frozen=True)
class StagedLayer:
    options: IngestOptions
    addition: Addition
    group: Group
    outline: Group
    assumptions: Assumptions
    files: FileStates  # As the worker saw them.
    reading_notes: Notes
    writing_notes: Notes


@dataclass(frozen=True)
class Failure:
    """A worker met bad input, or could not reach the files. The writer finds out which by reading them itself."""

    reason: str


Outcome = StagedLayer | Failure


def stage(job: Job, first_try: Outcome | None = None, *earlier: Outcome) -> Outcome:
    """Run on a worker: stage the layer, beside the layers of its cohort that come `earlier`.

    A `first_try` was made without them, so that all layers are read at once. It stands unless they would change it.
    """
    staged = {layer.options.layer: layer.outline for layer in earlier if isinstance(layer, StagedLayer)}
    location, options = job.staging.permit.parent, job.options
    outlines = {**job.outlines, **staged}
    study = None if job.genome is None else CohortOutline.of(location, job.genome, options.cohort, outlines)
    if isinstance(first_try, StagedLayer) and first_try.assumptions.hold_for(study):
        return first_try
    if isinstance(first_try, Failure) and not staged:
        return first_try
    try:
        return _stage(job, study)
    except InputError as error:
        return Failure(str(error))


def _stage(job: Job, study: Contents | None) -> StagedLayer:
    job.staging.check_open()
    for file, state in file_states(job.files).items():
        if state != job.files[file]:
            raise InputError(f"{file} is {'another file' if state else 'missing'} there.")
    assumptions = Assumptions(study, job.options)
    with recorded() as notes:
        inputs = Inputs.gather(job.paths, job.options)
        sources = [*inputs.data, *inputs.companion_files]  # A sample sheet names further files.
        files = file_states(source.location for source in sources if isinstance(source, Source))
        with (
            read_addition(job.staging.permit.parent, study, inputs, job.options, assumptions) as (addition, layer),
            job.staging.new_group() as group,
        ):
            n_reading = len(notes)
            blocks = None if layer.blocks is None else _while_open(job.staging, layer.blocks)
            write_addition(group, addition, replace(layer, blocks=blocks))
            outline = outline_of(group)
    return StagedLayer(job.options, addition, group, outline, assumptions, files, notes[:n_reading], notes[n_reading:])


def _while_open(staging: Staging, blocks: Iterable[Floats]) -> Iterator[Floats]:
    for block in blocks:
        staging.check_open()
        yield block


def commit(location: Location, layer: StagedLayer) -> bool:
    """Add a staged layer to the study, whose lock the caller holds, unless it was read on wrong assumptions."""
    contents, options = Contents.read(location), layer.options
    if not layer.assumptions.hold_for(contents):
        return False
    replay(layer.reading_notes)
    description = layer.addition.describe(OtherLayers(contents, options.cohort, options.layer))
    replay(layer.writing_notes)
    replacing = options.replace or options.add_columns
    with new_layer(
        location, options.cohort, options.layer, layer.addition.genome, replace=replacing, locked=True
    ) as group:
        adopt(layer.group, group)
    note_stored(options, description)
    return True
