"""Whether the samples that lack a value differ plainly from the others, so that losing them may bias a scan."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Booleans

FEWEST_SAMPLES = 3  # On either side.
_LEVEL = 0.01  # Over all comparisons for one term, by Bonferroni's rule.
_PLAIN_SHARE_GAP = 0.4  # Between the shares of a category on the two sides.
_PLAIN_RANK_GAP = 0.3  # Between one half and the chance that a sample left out has the higher number.
_MOST_LEVELS = 10


class _Difference(NamedTuple):
    p: float
    plain: bool
    phrase: str


def plain_difference(lacking: Booleans, others: Mapping[str, pd.Series]) -> str | None:
    """The clearest way in which other clinical columns tell the `lacking` samples from the rest, as a phrase."""
    differences = [found for name, column in others.items() for found in _differences(name, column, lacking)]
    plain = [found for found in differences if found.plain and found.p <= _LEVEL / len(differences)]
    return min(plain).phrase if plain else None


def _differences(name: str, column: pd.Series, lacking: Booleans) -> Iterator[_Difference]:
    lost, kept = column[lacking].dropna(), column[~lacking].dropna()
    if min(len(lost), len(kept)) < FEWEST_SAMPLES:
        return
    from scipy import stats  # It is slow to import, and most scans lose nobody.

    levels = column.dropna().unique()
    if pd.api.types.is_numeric_dtype(column) and len(levels) > 2:
        test = stats.mannwhitneyu(lost, kept, method="asymptotic")
        gap = abs(test.statistic / (len(lost) * len(kept)) - 0.5)
        phrase = f"the median of {name} is {np.median(lost):.4g} in them, and {np.median(kept):.4g} in those kept"
        yield _Difference(float(np.nan_to_num(test.pvalue, nan=1)), gap >= _PLAIN_RANK_GAP, phrase)
    elif 1 < len(levels) <= _MOST_LEVELS:
        excess = {level: (lost == level).mean() - (kept == level).mean() for level in levels}
        for level in [max(excess, key=excess.__getitem__)] if len(levels) == 2 else levels:
            n_lost, n_kept = int((lost == level).sum()), int((kept == level).sum())
            p = stats.fisher_exact([[n_lost, len(lost) - n_lost], [n_kept, len(kept) - n_kept]]).pvalue
            phrase = (
                f"{name} is {level if isinstance(level, str) else format(level, 'g')} in {n_lost:,} of {len(lost):,} "
                f"of them, and in {n_kept:,} of {len(kept):,} kept"
            )
            yield _Difference(float(p), abs(excess[level]) >= _PLAIN_SHARE_GAP, phrase)
