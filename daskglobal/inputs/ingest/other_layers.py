"""What the study already holds, and how a new layer fits in with it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Booleans
from daskglobal.errors import InputError, listing
from daskglobal.inputs.formats.sample_sheet import SheetSample
from daskglobal.inputs.ingest.samples import found_among, patients_and_tissues, sheet_labels
from daskglobal.inputs.tables.options import SCALES
from daskglobal.notes import warn
from daskglobal.stores.study.layout import CLINICAL, Contents
from daskglobal.stores.study.patients import Labels
from daskglobal.stores.zarr.location import Location


class OtherLayers:
    """The other layers of a cohort, and the same layer of other cohorts."""

    def __init__(self, study: Contents | None, cohort: str, layer: str) -> None:
        self._study, self._cohort, self._layer = study, cohort, layer

    @classmethod
    def read_now(cls, location: Location, cohort: str, layer: str) -> tuple[Contents | None, "OtherLayers"]:
        """The study, with what a reader may ask of the cohort's other layers already in memory.

        Another ingest may replace those layers, and remove their folders, while this one reads its files.
        """
        while True:
            study = Contents.read(location)
            others = cls(study, cohort, layer)
            try:
                _ = others.labels
            except InputError:
                if _folders(Contents.read(location), cohort) == _folders(study, cohort):
                    raise
            if _folders(Contents.read(location), cohort) == _folders(study, cohort):
                return study, others

    @cached_property
    def _samples(self) -> dict[str, list[str]]:
        """The sample names of the cohort's other layers."""
        if self._study is None:
            return {}
        layers = [layer for layer in self._study.folders.get(self._cohort, {}) if layer != self._layer]
        return {layer: self._study.layer(self._cohort, layer).arrays["sample"][:].tolist() for layer in layers}

    @cached_property
    def labels(self) -> Labels:
        """The patients and tissues that the cohort's other layers give: the clinical table, and sample sheets."""
        table = self.clinical() if CLINICAL in self._samples else None
        labels = Labels() if table is None else patients_and_tissues(table, self.clinical_attrs)[1]
        for layer, samples in self._samples.items():
            arrays = self._study.layer(self._cohort, layer).arrays if self._study and layer != CLINICAL else {}
            if "sheet_patient" in arrays:
                sheet = map(SheetSample, samples, arrays["sheet_patient"][:], arrays["sheet_tissue"][:])
                labels = labels.with_those_of(sheet_labels(sheet))
        return labels

    def has_samples(self, names: list[str], labels: Labels) -> Booleans:
        """Which names are of samples, or of their patients, in the cohort's other layers."""
        return np.asarray(np.any([np.zeros(len(names), bool), *self._found_by_layer(names, labels).values()], axis=0))

    def _found_by_layer(self, names: Sequence[str], labels: Labels) -> dict[str, Booleans]:
        return {layer: found_among(names, samples, labels) for layer, samples in self._samples.items()}

    def share(self, names: list[str]) -> float:
        """The share of some names that are samples of the cohort."""
        return float(self.has_samples(names, self.labels).mean())

    @cached_property
    def clinical_attrs(self) -> dict[str, Any]:
        return _clinical_attrs(self._study, self._cohort)

    def check_clinical_is_unchanged(self, location: Location) -> None:
        """Refuse to add columns to a table that another ingest has replaced since it was read."""
        if _clinical_attrs(Contents.read(location), self._cohort) != self.clinical_attrs:
            raise InputError(f"Another ingest has just changed {self._cohort}/{CLINICAL}. Add the columns again.")

    def clinical(self) -> pd.DataFrame | None:
        return None if self._clinical is None else self._clinical.copy()

    @cached_property
    def _clinical(self) -> pd.DataFrame | None:
        if self._study is None or not self._study.has(self._cohort, CLINICAL):
            return None
        columns = {name: array[:] for name, array in self._study.layer(self._cohort, CLINICAL).arrays.items()}
        samples = columns.pop("sample")
        return pd.DataFrame(columns, index=samples)

    def compare(self, samples: Sequence[str], scale: str | None, labels: Labels) -> str:
        """Say how many samples each other layer shares, and warn of what would spoil a scan."""
        found = self._found_by_layer(samples, self.labels.with_those_of(labels))
        shared = {layer: int(samples_found.sum()) for layer, samples_found in found.items()}
        if strangers := [layer for layer, count in shared.items() if not count]:
            warn(
                f"No sample of {self._layer} ({listing(samples, 3)}) is named as in {listing(strangers)}. "
                "If they are the same samples, give --sample-map."
            )
        for cohort in self._study.folders if self._study and scale in SCALES.values() else ():
            if self._study and cohort != self._cohort and self._study.has(cohort, self._layer):
                other = self._study.layer(cohort, self._layer).attrs.get("scale")
                if other in SCALES.values() and other != scale:
                    warn(f"{self._cohort}/{self._layer} has {scale}, and {cohort}/{self._layer} has {other}.")
        counts = [f"{count:,} are in {layer}" for layer, count in shared.items()]
        return f"of {len(samples):,} samples, {', '.join(counts)}" if counts else "the cohort has no other layer"


def _folders(study: Contents | None, cohort: str) -> dict[str, str]:
    return study.folders.get(cohort, {}) if study else {}


def _clinical_attrs(study: Contents | None, cohort: str) -> dict[str, Any]:
    return study.layer(cohort, CLINICAL).attrs if study and study.has(cohort, CLINICAL) else {}
