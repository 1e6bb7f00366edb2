"""Compare recorded sex with the expression of XIST and of chromosome Y.

Tumours often lose chromosome Y or the inactive X. So a marker that is expressed shows a sex, and one that is silent
shows nothing.
"""

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Booleans, Floats, Integers, Strings
from daskglobal.findings.checks.identity import CONFIRMED, MISMATCH, UNDECIDED
from daskglobal.stores.study.features import Features

_XIST = ("XIST", "ENSG00000229807")
# Genes of chromosome Y that most tissues express. JARID1D is an older name of KDM5D.
_Y_GENES = ("RPS4Y1", "DDX3Y", "KDM5D", "JARID1D", "EIF1AY", "UTY", "USP9Y", "ZFY")
_MOST_Y_GENES = 200
_LEAST_GAP = 2.0  # Between the means of the silent and the expressing samples, in log2 units.
_LEAST_SEPARATION = 4.0  # The same gap, in standard deviations within the two groups.
_MOST_DEVIATIONS = 10.0  # How far a silent sample may lie above their median, in median absolute deviations.
_LARGEST_LOGARITHM = 50.0


def marker_rows(features: Features) -> tuple[Integers, Integers]:
    """The rows of XIST and of chromosome Y's genes. Without those genes' names, any features on Y stand in."""
    xist, y_genes = ({row for rows in features.find(names) for row in rows} for names in (_XIST, _Y_GENES))
    on_y = range(len(features))[features.chromosomes.get("Y", slice(0))][:_MOST_Y_GENES]
    return np.array(sorted(xist), np.int64), np.array(sorted(y_genes or on_y), np.int64)


def compare_sex(recorded: Strings, xist: Floats, y_genes: Floats) -> pd.DataFrame:
    """Each sample's `recorded` and `observed` sex, its `verdict` and its two levels. Values are by (gene, sample)."""
    xist_level, y_level = _level(xist), _level(y_genes)
    has_xist, has_y = _is_expressed(xist_level), _is_expressed(y_level)
    observed = np.select([has_xist & ~has_y, has_y & ~has_xist], ["female", "male"], "").astype(object)
    known = (observed != "") & (recorded != "")
    verdict = np.where(known, np.where(observed == recorded, CONFIRMED, MISMATCH), UNDECIDED).astype(object)
    return pd.DataFrame(
        {"recorded": recorded, "observed": observed, "verdict": verdict, "xist": xist_level, "chromosome_y": y_level}
    )


def _level(values: Floats) -> Floats:
    """Each sample's mean on the log scale, over the genes with at least half of the largest standard deviation."""
    table = pd.DataFrame(np.where(np.isfinite(values), values, np.nan), dtype=float)
    if table.max(axis=None) > _LARGEST_LOGARITHM and table.min(axis=None) >= 0:  # Counts, and not their logarithms.
        table = pd.DataFrame(np.log2(1 + table))
    deviations = table.std(axis=1)
    varying = table[deviations >= deviations.max() / 2]
    means = varying.mean(axis=1)  # Taking these out first keeps a missing value from moving a sample's level.
    return np.asarray(varying.sub(means, axis=0).mean() + means.mean(), float)


def _is_expressed(level: Floats) -> Booleans:
    """The samples clearly above the lower of two well separated groups. If the levels form one, there are none."""
    ordered = np.sort(level[np.isfinite(level)])
    n = len(ordered)
    if n < 4:
        return np.zeros(len(level), bool)
    # The cut with the largest variance between the groups (Otsu 1979).
    below = np.arange(1, n)
    low = np.cumsum(ordered)[:-1] / below
    high = (ordered.sum() - low * below) / (n - below)
    between = below * (n - below) * (high - low) ** 2 / n**2
    cut = between.argmax()
    gap, within = high[cut] - low[cut], np.sqrt(max(ordered.var() - between[cut], 0))
    is_separated = gap >= max(_LEAST_GAP, _LEAST_SEPARATION * within)
    silent = ordered[: cut + 1]  # A partial loss puts a tumour between the groups, and it still shows its sex.
    middle = np.median(silent)
    ceiling = middle + max(_LEAST_GAP, _MOST_DEVIATIONS * np.median(np.abs(silent - middle)))
    return np.asarray(is_separated & (level >= min(ceiling, high[cut] - gap / 3)))
