"""What the study already holds, and how a new layer fits in with it."""

from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from daskglobal.errors import listing
from daskglobal.inputs.formats.segments import ABSOLUTE, LOG_RATIOS
from daskglobal.inputs.ingest.samples import Roster
from daskglobal.notes import warn
from daskglobal.stores.study.layout import CLINICAL, Contents


class Neighbours:
    """The other layers of a cohort, and the same layer of other cohorts."""

    def __init__(self, study: Contents | None, cohort: str, layer: str) -> None:
        self._study, self._cohort, self._layer = study, cohort, layer

    @cached_property
    def _rosters(self) -> dict[str, Roster]:
        if self._study is None:
            return {}
        layers = [layer for layer in self._study.folders.get(self._cohort, {}) if layer != self._layer]
        return {layer: Roster(self._study.layer(self._cohort, layer).arrays["sample"][:]) for layer in layers}

    def share(self, names: list[str]) -> float:
        """The share of some names that are samples of the cohort."""
        return sum(any(name in roster for roster in self._rosters.values()) for name in names) / len(names)

    def clinical(self) -> pd.DataFrame | None:
        if self._study is None or not self._study.has(self._cohort, CLINICAL):
            return None
        columns = {name: array[:] for name, array in self._study.layer(self._cohort, CLINICAL).arrays.items()}
        samples = columns.pop("sample")
        return pd.DataFrame(columns, index=samples)

    def compare(self, samples: Sequence[str], scale: str | None) -> str:
        """Say how many samples each other layer shares, and warn of what would spoil a scan."""
        shared = {layer: sum(sample in roster for sample in samples) for layer, roster in self._rosters.items()}
        if strangers := [layer for layer, count in shared.items() if not count]:
            warn(
                f"No sample of {self._layer} ({listing(samples, 3)}) is named as in {listing(strangers)}. "
                "If they are the same samples, give --sample-map."
            )
        for cohort in self._study.folders if self._study and scale in (ABSOLUTE, LOG_RATIOS) else ():
            if self._study and cohort != self._cohort and self._study.has(cohort, self._layer):
                other = self._study.layer(cohort, self._layer).attrs.get("scale")
                if other in (ABSOLUTE, LOG_RATIOS) and other != scale:
                    warn(f"{self._cohort}/{self._layer} has {scale}, and {cohort}/{self._layer} has {other}.")
        counts = [f"{count:,} are in {layer}" for layer, count in shared.items()]
        return f"of {len(samples):,} samples, {', '.join(counts)}" if counts else "the cohort has no other layer"
