"""Read an analysis file, and check its keys and their types."""

import os
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from daskglobal.engine.cluster import settings as clusters
from daskglobal.engine.plan.keywords import UNUSED_BY_CHECK
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.errors import InputError, listing, unknown
from daskglobal.findings.checks.saved import default_folder
from daskglobal.inputs.formats.mudata import list_modalities
from daskglobal.inputs.ingest import options as ingests
from daskglobal.inputs.ingest.modalities import layers_of
from daskglobal.inputs.tables.source import Source
from daskglobal.notes import warn
from daskglobal.stores.study.layout import CLINICAL, check_name
from daskglobal.stores.zarr.location import Location, PathLike
from daskglobal.workflow.description import Analysis, CheckStep, Ingest, Output, Scan, errors_located_in

Table = Mapping[str, Any]

TOP_KEYS = ("study", "genome", "layers", "cohorts", "check", "scans", "cluster")
_SET_BY_RUN = ("cohort", "layer", "genome", "replace", "dry_run")
LAYER_KEYS = ("files", *(field.name for field in fields(ingests.IngestOptions) if field.name not in _SET_BY_RUN))
_SELECTION_KEYS = ("column", "threshold")  # In a scan's table, they hold for its hits and its report.
OUTPUT_KEYS = {
    "table": (),
    "hits": (*_SELECTION_KEYS, "only", "gain", "loss", "methylated"),
    "meta": ("test", "cohorts", "distinct_patients"),
    "factor_scores": (),
    "factor_associations": (),
    "report": (*_SELECTION_KEYS, "top"),
}
_NOT_SETTINGS = ("result", *OUTPUT_KEYS, *_SELECTION_KEYS)
SCAN_KEYS = (*(field.name for field in fields(ScanSettings)), *_NOT_SETTINGS)
_CHECK_OPTIONS = ("output", "every_feature")
CHECK_KEYS = (*(field.name for field in fields(ScanSettings) if field.name not in UNUSED_BY_CHECK), *_CHECK_OPTIONS)
CLUSTER_KEYS = tuple(field.name for field in fields(clusters.ClusterSettings))
_OPTION_PATHS = ("log_directory", "shared_temp_directory", "custom_cluster_spec")


def read_analysis(path: PathLike) -> Analysis:
    document = _parse(path)
    file = _AnalysisFile(os.fspath(path), _folder(path))
    with errors_located_in(file.name):
        _check_keys(document, TOP_KEYS)
        if "study" not in document:
            raise InputError('Name the study at the top of the file, as in study = "study.zarr".')
        if not (document.get("cohorts") or document.get("scans") or "check" in document):
            raise InputError("There is nothing to do. Add a [cohorts.NAME] table or a [scans.NAME] table.")
        if document.get("layers") and not document.get("cohorts"):
            raise InputError('No cohort has these layers. Name some at the top, as in cohorts = ["coad", "brca"].')
        study, genome = file.path("study", document["study"]), document.get("genome")
        if not isinstance(genome, str | None):
            raise InputError('genome must name a build, as in genome = "hg19".')
        shared, cohorts, scans = _table("layers", document), _cohorts(document), _table("scans", document)
        cluster = _table("cluster", document)
    defaults = {layer: file.layer_table(f"layers.{layer}", entry) for layer, entry in shared.items()}
    layers = [
        layer for cohort, own_layers in cohorts.items() for layer in file.cohort(cohort, own_layers, defaults, genome)
    ]
    steps = [file.scan(name, entry) for name, entry in scans.items()]
    return Analysis(
        file.name, study, layers, steps, file.cluster(cluster), file.check(document.get("check"), study, steps)
    )


@dataclass(frozen=True)
class _AnalysisFile:
    name: str
    folder: str

    def path(self, key: str, value: Any) -> str:
        if not (isinstance(value, str) and value.strip()) or "\0" in value:
            raise InputError(f"{key} must be a path in quotes, and is {value!r}.")
        if "://" in value:
            return value
        path = Path(value).expanduser()
        if "://" in self.folder and not path.is_absolute():
            scheme, _, inner = self.folder.partition("://")
            return f"{scheme}://{os.path.normpath(f'{inner}/{value}')}"
        return str(Path(self.folder, path))

    def layer_table(self, heading: str, entry: Any) -> Table:
        """A path, or a list of them, is short for a table with only `files`."""
        with errors_located_in(self.name, heading):
            if isinstance(entry, str | list):
                return {"files": entry}
            if not isinstance(entry, dict):
                raise InputError(f"A layer is a path, a list of paths or a table, and this is {entry!r}.")
            _check_keys(entry, LAYER_KEYS)
        return entry

    def cohort(self, cohort: str, own_layers: Any, defaults: Mapping[str, Table], genome: str | None) -> list[Ingest]:
        with errors_located_in(self.name, f"cohorts.{cohort}"):
            check_name("cohort", cohort)
            if isinstance(own_layers, str) and own_layers.endswith(".h5mu"):
                own_layers = self._mudata_layers(cohort, own_layers, defaults)
            if not isinstance(own_layers, dict):
                raise InputError('A cohort is a table of layers, such as expression = "counts.tsv", or an .h5mu file.')
            for key, entry in own_layers.items():
                if entry is False and key not in defaults:
                    raise unknown("table in [layers] called", key, defaults)
                if key in (*LAYER_KEYS, "genome") and key not in defaults:
                    home = "at the top of the file" if key == "genome" else f"to a layer, as in expression.{key}"
                    raise InputError(f"{key} belongs {home}.")
        given = {
            layer: self.layer_table(f"cohorts.{cohort}.{layer}", entry)
            for layer, entry in own_layers.items()
            if entry is not False
        }
        names = [layer for layer, table in defaults.items() if "files" in table and layer not in own_layers]
        names = sorted({*names, *given}, key=[*defaults, *given].index)
        layers = [
            self._ingest(cohort, name, {**defaults.get(name, {}), **given.get(name, {})}, genome) for name in names
        ]
        if not layers:
            with errors_located_in(self.name, f"cohorts.{cohort}"):
                raise InputError('The cohort has no files. Give it a layer, such as expression = "expression.tsv".')
        # A layer with keep_where chooses its samples from the stored clinical table.
        return sorted(layers, key=lambda ingest: bool(ingest.options.keep_where) and ingest.options.layer != CLINICAL)

    def _mudata_layers(self, cohort: str, path: str, defaults: Mapping[str, Table]) -> Table:
        """A layer for each modality of a file. A table of [layers] that names the modality gives it its own name."""
        modalities = list_modalities(Source(self.path(cohort, path.replace("{cohort}", cohort))))
        renamed = {layer: table["modality"] for layer, table in defaults.items() if "modality" in table}
        layers = [layer for layer, modality in renamed.items() if modality in modalities.names]
        others = replace(modalities, names=[name for name in modalities.names if name not in renamed.values()])
        if taken := [name for name in others.names if name in renamed]:
            raise InputError(f"The modalities {taken[0]} and {renamed[taken[0]]} would both be the layer {taken[0]}.")
        layers += layers_of(others)
        for layer, table in defaults.items():
            if layer not in layers and "files" not in table:
                warn(f"{modalities.name} has nothing for [layers.{layer}]. It has {listing(modalities.names)}.")
        return dict.fromkeys(layers, path)

    def _ingest(self, cohort: str, layer: str, table: Table, genome: str | None) -> Ingest:
        def paths(key: str, value: Any) -> Any:
            if isinstance(value, list):
                return [paths(key, path) for path in value]
            return self.path(key, value.replace("{cohort}", cohort) if isinstance(value, str) else value)

        with errors_located_in(self.name, f"cohorts.{cohort}.{layer}"):
            # TOML has no null, so false takes back what [layers] gave.
            keywords = {key: value for key, value in table.items() if value is not False or key == "zero_based"}
            keywords |= {key: paths(key, keywords[key]) for key in ("files", *ingests.PATH_FIELDS) if key in keywords}
            files = keywords.pop("files", [])
            files = files if isinstance(files, list) else [files]
            if not files or not all(isinstance(file, str) for file in files):
                raise InputError(f'The layer needs a path or a list of them, as in {layer}.files = "{layer}.tsv".')
            options = ingests.IngestOptions(cohort=cohort, layer=layer, genome=genome, replace=True, **keywords)
        return Ingest(files, options)

    def scan(self, name: str, table: Any) -> Scan:
        with errors_located_in(self.name, f"scans.{name}"):
            if name in SCAN_KEYS or not isinstance(table, dict):
                raise InputError(
                    f"Each scan has a table with a name of its own, such as [scans.cis]. Put {name} in it."
                )
            check_name("scan", name)
            _check_keys(table, SCAN_KEYS)
            if not table.get("sets"):
                raise InputError('Give at least one set, as in sets = { copy_number = "1Mb" }.')
            result = self.path("result", table.get("result", f"{name}.zarr"))
            outputs = [output for kind in OUTPUT_KEYS for output in self._outputs(kind, table)]
            if not any("column" in OUTPUT_KEYS[output.kind] for output in outputs) and set(table) & {*_SELECTION_KEYS}:
                raise InputError('column and threshold select for hits or a report. Name one, as in hits = "hits.tsv".')
            settings = ScanSettings.of({key: value for key, value in table.items() if key not in _NOT_SETTINGS})
            settings = settings.relative_to(self.folder)
        return Scan(name, settings, result, outputs)

    def check(self, entry: Any, study: str, scans: list[Scan]) -> CheckStep | None:
        """Without sets of its own, a check starts from the first scan's settings. `true` is an empty table."""
        if entry is None or entry is False:
            return None
        with errors_located_in(self.name, "check"):
            table = {} if entry is True else _table("check", {"check": entry})
            _check_keys(table, CHECK_KEYS)
            if not (table.get("sets") or scans):
                raise InputError('Give at least one set, as in sets = { copy_number = "1Mb" }.')
            keywords = {} if table.get("sets") else scans[0].settings.to_attrs()
            keywords |= {key: value for key, value in table.items() if key not in _CHECK_OPTIONS}
            folder = self.path("output", table["output"]) if "output" in table else default_folder(study).url
            if not isinstance(every_feature := table.get("every_feature", False), bool):
                raise InputError(f"every_feature is {every_feature!r}. Give true or false.")
            return CheckStep(ScanSettings.of(keywords).relative_to(self.folder), folder, every_feature)

    def _outputs(self, kind: str, scan: Table) -> list[Output]:
        """A scan's outputs of one kind: a path, a table with `file` and options, or a list of either."""
        entries, outputs = scan.get(kind, []), []
        for entry in entries if isinstance(entries, list) else [entries]:
            options = dict(entry) if isinstance(entry, dict) else {"file": entry}
            _check_keys(options, ("file", *OUTPUT_KEYS[kind]))
            if "file" not in options:
                raise InputError(f'{kind} needs the name of its file, as in {kind}.file = "{kind}.tsv".')
            path = self.path(kind, options.pop("file"))
            inherited = {key: scan[key] for key in _SELECTION_KEYS if key in scan and key in OUTPUT_KEYS[kind]}
            outputs.append(Output(kind, path, inherited | options))
        return outputs

    def cluster(self, table: Table) -> clusters.ClusterSettings:
        def resolved(entries: Table, keys: Collection[str]) -> dict[str, Any]:
            return {key: self.path(key, value) if key in keys else value for key, value in entries.items()}

        with errors_located_in(self.name, "cluster"):
            _check_keys(table, CLUSTER_KEYS)
            keywords = resolved(table, clusters.PATH_FIELDS)
            if type(keywords.get("dashboard")) is int:
                keywords["dashboard"] = str(keywords["dashboard"])
            keywords["options"] = resolved(_table("options", table), _OPTION_PATHS)
            return clusters.ClusterSettings(**keywords)


def _parse(path: PathLike) -> Table:
    content = Location.of(path).read()
    if content is None:
        raise InputError(f"There is no file {path}. Give the path of an analysis in TOML.")
    try:
        return tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not text in UTF-8. Give an analysis in TOML, saved as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        hint = "Paths with backslashes need single quotes." if "\\" in str(error) else "Text needs quotes."
        raise InputError(f"{path} is not valid TOML: {error}. {hint} A table or a key may stand only once.") from None


def _folder(path: PathLike) -> str:
    """Where the file seems to be. A link to it, as Kubernetes mounts one, is not followed."""
    location = Location.of(path)
    if location.local:
        return str(Path(os.fspath(path).removeprefix("file://")).expanduser().parent.resolve())
    return location.url.rpartition("/")[0]


def _cohorts(document: Table) -> Table:
    """A list of names is short for cohorts that take everything from [layers]."""
    names = document.get("cohorts")
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        return {name: {} for name in names}
    return _table("cohorts", document)


def _table(key: str, parent: Table) -> Table:
    table = parent.get(key, {})
    if not isinstance(table, dict):
        header = key if key in ("check", "cluster", "options") else f"{key}.NAME"
        raise InputError(f"{key} must be a table, under a heading with single brackets such as [{header}].")
    return table


def _check_keys(table: Table, known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            if key == "check":
                raise InputError("A check has a table of its own. Write the heading [check].")
            if key in TOP_KEYS and key not in ("layers", "cluster"):
                raise InputError(f"{key} belongs at the top of the file, above every [table].")
            raise unknown("key", key, known)
