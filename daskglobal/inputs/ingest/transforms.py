"""The three transforms, the checks of their domains, and a description of what the values look like."""

from dataclasses import dataclass, field

import numpy as np

from daskglobal.arraytypes import Booleans, Floats
from daskglobal.errors import InputError, counted, listing
from daskglobal.inputs.ingest.missing_codes import HIGH_CODES, LOW_CODES, Extremes
from daskglobal.inputs.tables.blocks import Block, as_arrow
from daskglobal.inputs.tables.numbers import matches_pattern
from daskglobal.notes import note, warn

TRANSFORMS = {"logit": "logits of beta values", "log2p1": "log2(1 + x)", "logcpm": "log2(1 + counts per million)"}
_CLIP = 0.001
_CACHED_VALUES = 2**14  # So few at a time that every step finds them in the cache.
_LARGEST = float(np.finfo(np.float32).max)
_VARIANT = r"^(rs|snp_?)\d+|[:_]\d+[:_][ACGT]+[:_/][ACGT]"
_LARGEST_LOG = 40  # No measurement's logarithm to base 2 is larger.


@dataclass
class ValueTransformer:
    """Checks and transforms a layer's blocks, and remembers what they were like before."""

    transform: str | None
    missing: tuple[str, ...] | None = None  # The codes that the user gave, which readers have removed.
    low: float = np.inf
    high: float = -np.inf
    whole: bool = True
    infinite: int = 0
    totals: dict[str, float] = field(default_factory=dict)
    _extremes: Extremes = field(default_factory=Extremes)
    _genotypes: bool | None = None  # Whether the first features are named like variants.

    @property
    def dtype(self) -> type:
        """What `prepare` gives. Counts wait in full precision until their totals are known."""
        return np.float64 if self.transform == "logcpm" else np.float32

    def prepare(self, block: Block) -> Floats:
        prepared: Floats = np.empty(block.values.shape, self.dtype)
        totals = np.zeros(len(block.samples))
        if self._genotypes is None and "id" in block.features:
            self._genotypes = bool(matches_pattern(as_arrow(block.features["id"].iloc[:100]), _VARIANT).mean() > 0.5)
        height = max(1, _CACHED_VALUES // len(block.samples))
        for top in range(0, len(prepared), height):
            values = self._checked_finite(block, slice(top, top + height))
            if self.transform == "logit":
                beta = np.clip(values, _CLIP, 1 - _CLIP)
                values = np.log(beta / (1 - beta))
            elif self.transform == "log2p1":
                values = np.log1p(values) / np.log(2)
            elif self.transform == "logcpm":
                totals += np.nansum(values, axis=0)
            prepared[top : top + height] = values
        for sample, total in zip(block.samples, totals, strict=True) if self.transform == "logcpm" else ():
            self.totals[sample] = self.totals.get(sample, 0) + total
        return prepared

    def finish(self, values: Floats, totals: Floats) -> Floats:
        """Complete prepared rows, given `sample_totals`."""
        return np.log1p(values * (1e6 / totals)) / np.log(2) if self.transform == "logcpm" else values

    def sample_totals(self, samples: list[str]) -> Floats:
        totals = np.array([self.totals.get(sample, 1.0) for sample in samples])
        if empty := [sample for sample, total in zip(samples, totals, strict=True) if total == 0]:
            warn(f"No counts per million exist for {listing(empty)}, whose total is 0. Their values are missing.")
        return np.where(totals > 0, totals, np.nan)

    def _checked_finite(self, block: Block, rows: slice) -> Floats:
        values = block.values[rows]
        low, high = _value_range(values)
        if self.transform == "logit" and (low < 0 or high > 1):
            remedy = "If these are percentages, divide them by 100. " if low >= 0 and 20 < high <= 100 else ""
            remedy += "If these are M-values already, leave out --transform logit."
            raise _value_error(block, rows, (values < 0) | (values > 1), f"is not a beta value (0 to 1). {remedy}")
        if self.transform and low < 0:
            remedy = f"If these are logarithms already, leave out --transform {self.transform}."
            raise _value_error(block, rows, values < 0, f"is negative, and no count or abundance is. {remedy}")
        if low == -np.inf or high == np.inf:
            infinite = np.isinf(values)
            self.infinite += int(np.count_nonzero(infinite))
            values = np.where(infinite, np.nan, values)
            low, high = _value_range(values)
        if low < -_LARGEST or high > _LARGEST:
            raise _value_error(
                block, rows, np.abs(values) > _LARGEST, "is too large for single precision. Correct or rescale it."
            )
        self._extremes.add(values, low, high)
        self.low, self.high = min(self.low, low), max(self.high, high)
        self.whole = self.whole and not (np.floor(values) < values).any()
        return values

    @property
    def apparent_scale(self) -> str:
        """What the values seemed to be before the transform."""
        if self.whole and self.low >= -2 and self.high <= 2:
            return "discrete calls"
        if self.low >= 0 and self.high <= 1:
            return "beta values"
        if self.low >= 0 and self.high > _LARGEST_LOG:
            return "counts" if self.whole else "unlogged abundances"
        if self.whole:
            return "whole numbers"
        return "log scale" if max(-self.low, self.high) <= _LARGEST_LOG else "continuous values"

    def review(self, name: str, scale: str | None) -> None:
        """Refuse a layer without a value, and say where the transform does not suit the values."""
        if self.low > self.high:
            raise InputError(f"{name} has no values: all are missing. Check the file, or give --value-column.")
        if self.infinite:
            warn(f"{name}: {counted(self.infinite, 'infinite value')}, as from the log of 0, stored as missing.")
        codes = self._extremes.likely_codes(whole=self.whole, genotypes=bool(self._genotypes), scale=scale)
        for code in () if "none" in (self.missing or ()) else codes:
            warn(
                f"{name} has the value {code:g}, far from all others, which is a common code for a missing value. "
                f"If it is one here, give --missing {code:g}; if not, --missing none."
            )
        scale = scale or self.apparent_scale
        if self.transform is None and scale in ("counts", "unlogged abundances"):
            warn(
                f"{name} looks like {scale}, up to {self.high:,.0f}, and no transform was asked for. The linear test "
                "needs a log scale: use --transform logcpm for counts, or log2p1 for normalised values."
            )
        elif scale == "continuous values" and self.high > max(1000, -10 * self.low) and not codes:
            warn(
                f"{name} runs from {self.low:,.0f} to {self.high:,.0f}, as intensities do once their background is "
                "subtracted. The linear test needs a log scale: take logarithms before ingest."
            )
        elif self.transform is None and scale == "beta values":
            note(f"{name} looks like beta values, which are usually tested with --transform logit.")
        elif self.transform in ("log2p1", "logcpm") and scale in ("log scale", "beta values"):
            warn(f"{name} reaches only {self.high:.3g}. If it holds logarithms or betas, leave out --transform.")


def _value_range(values: Floats) -> tuple[float, float]:
    return float(np.fmin.reduce(values, None, initial=np.inf)), float(np.fmax.reduce(values, None, initial=-np.inf))


def _value_error(block: Block, rows: slice, wrong: Booleans, message: str) -> InputError:
    row, column = map(int, np.unravel_index(wrong.argmax(), wrong.shape))
    row += rows.start
    value = float(block.values[row, column])
    if value in (*LOW_CODES, *HIGH_CODES):
        message += f" If it stands for a missing value, give --missing {value:g}."
    return InputError(f"{block.place(row, column)}: {value:.10g} {message}")
