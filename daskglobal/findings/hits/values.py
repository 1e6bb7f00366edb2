"""A cohort's values, on the scales at which patients are counted."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from daskglobal.arraytypes import Floats, Integers
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.sets.windows import Windows
from daskglobal.findings.layer_kinds import ABSOLUTE, BETAS, LOG_RATIOS, LOGITS, RATIOS, kind_of
from daskglobal.stores.zarr.arrays import StoredArray

ABUNDANCE_FAMILIES = ("gaussian", "poisson", "negative_binomial")
_UNLOGGED = ("counts", "unlogged abundances")
_NORMAL_COPY_NUMBER: dict[str | None, int] = {RATIOS: 1, ABSOLUTE: 2}
_WINDOWS_AT_ONCE = 64


@dataclass(frozen=True)
class CohortValues:
    """Reads a cohort's layers for the patients of its scan. Every array that it gives is (row, patient)."""

    plan: CohortPlan

    def scale(self, layer: str) -> str | None:
        scale: str | None = self.plan.layers[layer].summary.get("scale")
        return scale

    @property
    def has_fold_changes(self) -> bool:
        """Whether the response is a layer of abundances, such as expression."""
        response = self.plan.settings.response
        if response not in self.plan.layers or self.plan.settings.family not in ABUNDANCE_FAMILIES:
            return False
        return kind_of(response, self.scale(response)) is None

    def stored(self, layer: str, rows: Integers) -> Floats:
        values, columns = self.plan.layers[layer].values, self.plan.model.columns[layer]
        taken = values.take(rows, columns) if isinstance(values, StoredArray) else values[rows][:, columns].compute()
        return np.asarray(taken, float)

    def window_means(self, layer: str, windows: Windows) -> Floats:
        """Each window's mean over the values that a patient has, or NaN without any."""
        means = np.full((len(windows.start), len(self.plan.model.samples)), np.nan)
        for first in range(0, len(means), _WINDOWS_AT_ONCE):
            batch = np.arange(first, min(first + _WINDOWS_AT_ONCE, len(means)))
            rows, start, stop = windows.select(batch).compact()
            if len(rows):
                values = np.pad(self.stored(layer, rows), ((1, 0), (0, 0)))
                sums, counts = np.nancumsum(values, axis=0), np.cumsum(~np.isnan(values), axis=0)
                present = counts[stop] - counts[start]
                means[batch] = (sums[stop] - sums[start]) / np.where(present > 0, present, np.nan)
        return means

    def log2_response(self, rows: Integers) -> Floats:
        """The response on a log₂ scale. Counts are corrected for the scan's offset, and logged."""
        layer, offset = self.plan.settings.response, self.plan.model.design.offset
        values = self.stored(layer, rows)
        if self.plan.settings.family == "gaussian" and self.scale(layer) not in _UNLOGGED:
            return values
        return np.asarray(np.log2(1 + values * (1 if offset is None else np.exp(offset.mean() - offset))))

    def log2_ratios(self, layer: str, rows: Integers) -> Floats:
        """Copy number as log₂ ratios. Absolute copy number is taken against two copies."""
        values, normal = self.stored(layer, rows), _NORMAL_COPY_NUMBER.get(self.scale(layer))
        return values if normal is None else np.log2(np.maximum(values / normal, 0.05))

    def has_known_baseline(self, layer: str) -> bool:
        """Whether it is known which copy number is normal. In a layer with no value below 0, it may be 1 or 2."""
        lowest = self.plan.layers[layer].summary.get("minimum")
        return self.scale(layer) in (LOG_RATIOS, RATIOS, ABSOLUTE) or lowest is None or lowest < 0

    def betas(self, layer: str, rows: Integers) -> tuple[Floats, str]:
        """Methylation as beta values, and what the stored values were taken for."""
        values, scale = self.stored(layer, rows), self.scale(layer)
        if scale == LOGITS:
            return expit(values), LOGITS
        lowest, highest = np.nanmin(values, initial=0), np.nanmax(values, initial=0)
        if scale == BETAS or (scale is None and lowest >= 0 and highest <= 1):
            return values, BETAS
        if self.plan.layers[layer].summary.get("minimum", lowest) >= 0:
            return values / 100, "percentages"
        return expit(values * np.log(2)), "M-values"
