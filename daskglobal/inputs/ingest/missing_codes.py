"""Notice a number such as -999 that stands for a missing value. It shows as an extreme far from all other values."""

import numpy as np

from daskglobal.arraytypes import Floats
from daskglobal.inputs.formats.segment_values import ABSOLUTE, LOG_RATIOS

LOW_CODES = (-1, -9, -99, -666, -999, -9999, -99999, -999999)  # -666 is the Connectivity Map's, in GCT files.
HIGH_CODES = (3, 9, 99, 999, 9999, 99999, 999999)


class Extremes:
    """The two lowest and the two highest distinct values so far. The second is exact where the first is a code."""

    def __init__(self) -> None:
        self._lowest: list[float] = []
        self._highest: list[float] = []

    def add(self, values: Floats, low: float, high: float) -> None:
        """Take in some values, whose least and greatest are known."""
        next_low = float(values.min(where=values > low, initial=np.inf)) if low in LOW_CODES else low
        next_high = float(values.max(where=values < high, initial=-np.inf)) if high in HIGH_CODES else high
        self._lowest = sorted({*self._lowest, low, next_low} - {np.inf})[:2]
        self._highest = sorted({*self._highest, high, next_high} - {-np.inf}, reverse=True)[:2]

    def likely_codes(self, *, whole: bool, genotypes: bool, scale: str | None) -> list[float]:
        """The extremes that look like codes. `whole` says that all values are whole numbers."""
        if len(self._lowest) < 2 and len(self._highest) < 2:
            return []
        (low, next_low), (high, next_high) = ((pair[0], pair[-1]) for pair in (self._lowest, self._highest))
        # -1, 3 and 9 are ordinary values too, so they count only just outside the range of genotypes, betas or counts.
        if low == -1:
            betas_or_counts = high > 40 if whole else high <= 1
            low_is_code = next_low >= 0 and scale != LOG_RATIOS and (genotypes or scale == ABSOLUTE or betas_or_counts)
        else:
            low_is_code = low in LOW_CODES and next_low - low >= abs(low) / 3
        if high in (3, 9):
            high_is_code = genotypes and 0 <= next_high <= 2
        else:
            high_is_code = high in HIGH_CODES and next_high < high / 4 and (not whole or next_high <= 20)
        return [low] * low_is_code + [high] * high_is_code
