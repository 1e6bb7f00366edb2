"""Check an analysis against the files, the study and itself, before any work."""

import contextlib
import functools
import itertools
import re
from collections.abc import Iterator

from daskglobal.engine.plan.levels import study_cohorts
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.errors import InputError, listing, unknown
from daskglobal.findings.checks.record import check_folder
from daskglobal.genome.builds import Genome
from daskglobal.genome.regions import parse_region
from daskglobal.inputs.formats.clinical import read_clinical
from daskglobal.inputs.formats.lists import read_lists
from daskglobal.inputs.formats.mudata import open_clinical_table
from daskglobal.inputs.ingest.builds import DEFAULT_BUILD
from daskglobal.inputs.tables.folders import expand
from daskglobal.inputs.tables.source import Source
from daskglobal.notes import logger
from daskglobal.stores.result.layout import check_vacant
from daskglobal.stores.result.root import result_root
from daskglobal.stores.result.unfinished import Unfinished
from daskglobal.stores.study.layout import CLINICAL, Contents, check_addition
from daskglobal.stores.zarr.location import Location
from daskglobal.workflow.description import Analysis, Ingest, Scan, errors_located_in
from daskglobal.workflow.outputs import check_output

# A region that is written as a place. Any other may name a gene, which only the data can tell.
_PLACE = re.compile(r"(chr)?(\d\d?[a-z][\d.pq-]*|\w+:\d[^/]*-[^/]+)|chr\w+")


def check_analysis(analysis: Analysis) -> None:
    with errors_located_in(analysis.file):
        study = _PlannedStudy(analysis)
        _check_clashes(analysis)
    for ingest in analysis.ingests:
        with errors_located_in(analysis.file, ingest.heading):
            check_addition(study.stored, ingest.options.cohort, ingest.options.layer, study.genome, replace=True)
            for source in [
                *(file for path in ingest.files for file in expand(path)),
                *map(Source, ingest.auxiliary_files),
            ]:
                _check_present(source)
    for scan in analysis.scans:
        with errors_located_in(analysis.file, scan.heading):
            _check_names(scan.settings, study)
            _check_outputs(scan, study)
            for path in scan.settings.files:
                with _notes_silenced():
                    read_lists(path)
            for path in scan.settings.gene_files:
                _check_present(Source(path))
    if analysis.check:
        with errors_located_in(analysis.file, "check"):
            _check_names(analysis.check.settings, study)
            check_folder(Location.of(analysis.check.folder))


class _PlannedStudy:
    """The study as the scans will see it, once every layer is ingested."""

    def __init__(self, analysis: Analysis) -> None:
        self.stored = Contents.read(Location.of(analysis.study))
        if self.stored is None and not analysis.ingests:
            raise InputError(f"There is no study at {analysis.study}. Check the path, or give [cohorts] to ingest.")
        stored = {cohort: list(layers) for cohort, layers in self.stored.folders.items()} if self.stored else {}
        self.layers = stored | analysis.layers
        self.default_cohorts = list(analysis.layers or stored)
        for first, second in itertools.combinations(analysis.layers, 2):
            if first.lower() == second.lower():
                raise InputError(f"The cohorts {first!r} and {second!r} differ only in case. Use one spelling.")
        build = analysis.ingests[0].options.genome if analysis.ingests else None
        self.genome = self.stored.genome if self.stored and not build else Genome.named(build or DEFAULT_BUILD)
        self.has_cytobands = any(ingest.options.cytobands for ingest in analysis.ingests)
        self._tables = {
            ingest.options.cohort: ingest for ingest in analysis.ingests if ingest.options.layer == CLINICAL
        }
        self.columns = functools.cache(self._columns)

    def _columns(self, cohort: str) -> list[str]:
        ingest = self._tables.get(cohort)
        columns = _clinical_column_names(ingest) if ingest else []
        if self.stored and self.stored.has(cohort, CLINICAL) and (not ingest or ingest.options.add_columns):
            columns += [name for name in self.stored.layer(cohort, CLINICAL).arrays if name != "sample"]
        return columns


def _clinical_column_names(ingest: Ingest) -> list[str]:
    sources = [source for path in ingest.files for source in expand(path)]
    with _notes_silenced():
        return [name for source in sources for name in read_clinical(open_clinical_table(source, ingest.options))]


@contextlib.contextmanager
def _notes_silenced() -> Iterator[None]:
    """Silence the readers' notes during the check, since ingest prints them again."""
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before


def _check_present(source: Source) -> None:
    with source.reporting():
        if not source.location.exists():
            raise InputError(f"There is no file {source}. Paths are relative to the analysis file.")


def _check_names(settings: ScanSettings, study: _PlannedStudy) -> None:
    cohorts = study_cohorts(list(study.layers), settings) if settings.cohorts else study.default_cohorts
    for cohort in [*cohorts, *settings.adjust_by_cohort]:
        if cohort not in study.layers:
            raise unknown("cohort", cohort, study.layers)
    layers = list(dict.fromkeys(name for cohort in cohorts for name in study.layers[cohort] if name != CLINICAL))
    for spec in settings.specs:
        if spec.layer not in layers:
            raise unknown("layer", spec.layer, layers)
    if settings.response in layers:
        scanned = [cohort for cohort in cohorts if settings.response in study.layers[cohort]]
    else:
        columns = list(dict.fromkeys(name for cohort in cohorts for name in study.columns(cohort)))
        if missing := [name for name in settings.responses if name not in columns]:
            raise unknown("layer or clinical column", missing[0], [*layers, *columns])
        scanned = [cohort for cohort in cohorts if set(settings.responses) <= set(study.columns(cohort))]
        scanned = [cohort for cohort in scanned if any(spec.layer in study.layers[cohort] for spec in settings.specs)]
    offset = None if settings.offset in ("library", "none") else settings.offset
    for cohort in scanned:
        terms = list(filter(None, (*settings.for_cohort(cohort).adjust, settings.strata, settings.split_by, offset)))
        if terms and not study.columns(cohort):
            raise InputError(f"{cohort} has no clinical table to give {listing(terms)}. Give it a layer {CLINICAL}.")
        for term in terms:
            inner = term[term.find("(") + 1 :].removesuffix(")")  # As in log(age).
            if not {term, inner} & set(study.columns(cohort)):
                raise unknown(f"clinical column of {cohort} called", inner, study.columns(cohort))
    if study.genome.centromeres and not study.has_cytobands:  # Otherwise only the data can name the chromosomes.
        for region in filter(_PLACE.fullmatch, settings.regions):
            parse_region(region, study.genome)


def _check_outputs(scan: Scan, study: _PlannedStudy) -> None:
    result = Location.of(scan.result)
    if result_root(result, replacing=True) is None and Unfinished(result).plan() is None:
        check_vacant(result)
    one_cohort = len(scan.settings.cohorts or study.default_cohorts) < 2 and not scan.settings.split_by
    for output in scan.outputs:
        check_output(output, scan.settings)
        if (file := Location.of(output.path)).exists() and not file.is_file():
            raise InputError(f"{file} is a folder. Give the name of a file.")
        if output.kind == "meta" and one_cohort:
            raise InputError("A meta-analysis needs two cohorts or more. Add a cohort, or split_by.")


def _check_clashes(analysis: Analysis) -> None:
    """Nothing may be written twice, into something else that is written, or over or into an input."""
    written = [("the study", analysis.study)]
    if analysis.check:
        written.append(("the folder of [check]", analysis.check.folder))
    for scan in analysis.scans:
        outputs = [("result", scan.result), *((output.kind, output.path) for output in scan.outputs)]
        written += [(f"the {kind} of [{scan.heading}]", path) for kind, path in outputs]
    read = [("the analysis file", analysis.file)]
    read += [
        (f"a file of [{ingest.heading}]", path)
        for ingest in analysis.ingests
        for path in (*ingest.files, *ingest.auxiliary_files)
    ]
    read += [
        (f"a list of [{scan.heading}]", path)
        for scan in analysis.scans
        for path in (*scan.settings.files, *scan.settings.gene_files)
    ]
    output_urls, input_urls = ([(role, Location.of(path).url) for role, path in paths] for paths in (written, read))
    for (role, url), (other, other_url) in (
        *itertools.combinations(output_urls, 2),
        *itertools.product(output_urls, input_urls),
    ):
        inner, outer = sorted((f"{url}/", f"{other_url}/"), key=len, reverse=True)
        if inner.startswith(outer):
            relation = "are both" if inner == outer else "lie one inside the other, at"
            raise InputError(f"T{role[1:]} and {other} {relation} {outer[:-1]}. Give each a path of its own.")
