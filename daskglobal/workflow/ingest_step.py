"""Ingest the layers of an analysis that are missing or have changed.

The cluster's workers read them all at once. This process commits them in the order of the file, so the study, the
notes and any error are those that it would have reached alone.
"""

import contextlib
import functools
import uuid
from typing import Any

from dask.base import get_scheduler
from dask.task_spec import DataNode, Task, TaskRef

from daskglobal.errors import InputError, counted, listing
from daskglobal.inputs.ingest import is_current
from daskglobal.inputs.ingest.api import ingest_with
from daskglobal.inputs.ingest.assumptions import outline_of
from daskglobal.inputs.ingest.builds import choose_genome
from daskglobal.inputs.ingest.staged import Failure, FileStates, Job, Outcome, StagedLayer, commit, file_states, stage
from daskglobal.inputs.tables.folders import files_at
from daskglobal.inputs.tables.source import Source
from daskglobal.notes import Notes, note, recorded, replay
from daskglobal.stores.study.layout import CLINICAL, Contents
from daskglobal.stores.study.staging import Staging, open_staging
from daskglobal.stores.zarr.groups import Group
from daskglobal.stores.zarr.location import Location
from daskglobal.workflow.cluster import SharedCluster
from daskglobal.workflow.description import Analysis, Ingest, errors_located_in


def ingest_outdated(analysis: Analysis, cluster: SharedCluster, *, dry_run: bool) -> None:
    writer = _Writer(analysis)
    if dry_run:
        writer.report_only()
    elif len(writer.outdated) < 2:  # One layer is read no sooner elsewhere.
        writer.finish()
    else:
        with open_staging(writer.location) as staging, cluster:
            writer.locked = True
            _read_on_workers(writer, staging)
            writer.finish()
    if writer.n_kept:
        note(
            f"Kept {writer.n_kept:,} of {counted(len(analysis.ingests), 'layer')}: the files and options are the same."
        )


class _Writer:
    """Takes the layers in the order of the file. It keeps each, commits it from a worker, or reads it itself."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.location = analysis, Location.of(analysis.study)
        self.locked, self.n_kept = False, 0
        self._turn, self._has_explained = 0, False
        self._outcomes: dict[int, Outcome] = {}
        self._current: dict[int, Notes] = {}  # The layers that need no ingest, with the notes of finding that out.
        changing = set()  # The cohorts whose clinical table will be ingested.
        for number, ingest in enumerate(analysis.ingests):
            options = ingest.options
            if not (options.conditions() and options.cohort in changing):
                with contextlib.suppress(InputError), recorded() as notes:  # An error comes again at the layer's turn.
                    if self._is_current(ingest):
                        self._current[number] = notes
            if options.layer == CLINICAL and number not in self._current:
                changing.add(options.cohort)
        self.outdated = [number for number in range(len(analysis.ingests)) if number not in self._current]

    def _is_current(self, ingest: Ingest) -> bool:
        return is_current(self.analysis.study, ingest.files, ingest.options)

    def report_only(self) -> None:
        names = []
        for number, ingest in enumerate(self.analysis.ingests):
            with errors_located_in(self.analysis.file, ingest.heading):
                if not self._keeps(number, look_again=True):
                    names.append(f"{ingest.options.cohort}/{ingest.options.layer}")
        if names:
            note(f"Would ingest {listing(names, 200)}.")

    def receive(self, number: int, outcome: Outcome) -> None:
        """Take a worker's outcome, and go on for as long as no layer has to be waited for."""
        self._outcomes[number] = outcome
        while self._turn in self._outcomes or self._turn in self._current:
            self._take_turn()

    def finish(self) -> None:
        while self._turn < len(self.analysis.ingests):
            self._take_turn()

    def _keeps(self, number: int, *, look_again: bool) -> bool:
        replay(self._current.get(number, ()))
        kept = number in self._current or (look_again and self._is_current(self.analysis.ingests[number]))
        self.n_kept += kept
        return kept

    def _take_turn(self) -> None:
        number, self._turn = self._turn, self._turn + 1
        ingest, outcome = self.analysis.ingests[number], self._outcomes.pop(number, None)
        with errors_located_in(self.analysis.file, ingest.heading):
            # The clinical table that chooses a layer's samples may have come out as it was.
            if self._keeps(number, look_again=bool(ingest.options.conditions())):
                return
            if isinstance(outcome, StagedLayer):
                if file_states(outcome.files) != outcome.files:
                    outcome = Failure("They see other files.")
                elif commit(self.location, outcome):
                    return
            ingest_with(self.analysis.study, ingest.files, ingest.options, locked=self.locked)
        if isinstance(outcome, Failure) and not self._has_explained:
            self._has_explained = True
            note(
                f"The workers could not read {ingest.options.cohort}/{ingest.options.layer}, so this process reads "
                f"such layers itself, one at a time. {outcome.reason}"
            )


def _read_on_workers(writer: _Writer, staging: Staging) -> None:
    # `distributed` is slow to import, and a finished analysis does without.
    from daskglobal.engine.cluster.checks import check_workers, check_writable
    from daskglobal.engine.cluster.submission import compute_on_cluster
    from daskglobal.engine.cluster.waiting import WaitReporter

    client: Any = getattr(get_scheduler(), "__self__", None)
    if not hasattr(client, "scheduler_info"):
        return
    with WaitReporter(client):
        check_workers(client, [])
        try:
            check_workers(client, [staging.permit])
            check_writable(client, trial := staging.new_folder())
            trial.remove()
        except InputError as error:
            note(f"The workers cannot write to the study, so this process reads the files itself. {error}")
            return
    jobs = _jobs(writer, staging)
    for number in set(writer.outdated) - jobs.keys():
        writer.receive(number, Failure("Its source is not a plain file."))
    graph, numbers = _graph(jobs)
    compute_on_cluster(
        client, graph, list(numbers), [], None, lambda key, future: writer.receive(numbers[key], future.result())
    )


def _jobs(writer: _Writer, staging: Staging) -> dict[int, Job]:
    """A job for each outdated layer whose files a worker could read, by the layer's number in the analysis."""
    contents, jobs = Contents.read(writer.location), {}
    genome = contents.genome if contents else None

    @functools.cache
    def outlines(cohort: str) -> dict[str, Group]:
        if contents is None:
            return {}
        found = {}
        for layer in contents.folders.get(cohort, ()):
            with contextlib.suppress(InputError):  # A damaged layer may be about to be replaced.
                found[layer] = outline_of(contents.layer(cohort, layer))
        return found

    for number in writer.outdated:
        ingest = writer.analysis.ingests[number]
        options, files = ingest.options, _files_of(ingest)
        if all(files.values()):
            jobs[number] = Job(ingest.files, options, files, staging, genome, outlines(options.cohort))
            with contextlib.suppress(InputError), recorded():  # The worker gives these notes and errors.
                study = None if genome is None else Contents(writer.location, genome, {})
                genome = choose_genome(study, options, Source(options.cytobands) if options.cytobands else None)
    return jobs


def _files_of(ingest: Ingest) -> FileStates:
    sources = [source for path in ingest.files for source in files_at(Source(path))]
    return file_states(source.location for source in [*sources, *map(Source, ingest.auxiliary_files)])


def _graph(jobs: dict[int, Job]) -> tuple[dict[Any, Task], dict[Any, int]]:
    """The tasks, and the layer's number for each key whose outcome is final."""
    token = uuid.uuid4().hex  # The tasks write, so a scheduler must never take an earlier run's for them.
    graph: dict[Any, Task] = {}
    numbers: dict[Any, int] = {}
    by_cohort: dict[str, list[TaskRef]] = {}
    for number, job in jobs.items():
        earlier, argument, first_try = by_cohort.setdefault(job.options.cohort, []), DataNode(None, job), None
        # A clinical table is small and looks at the other layers, and keep_where needs that table. Those two wait.
        if earlier and job.options.layer != CLINICAL and not job.options.conditions():
            first_try = TaskRef((f"read-{token}", number))
            graph[first_try.key] = Task(first_try.key, stage, argument)
        key = f"ingest-{token}", number
        graph[key], numbers[key] = Task(key, stage, argument, first_try, *earlier), number
        earlier.append(TaskRef(key))
    return graph, numbers
