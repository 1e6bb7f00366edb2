"""Whether the p-values can be taken at their word."""

import numpy as np
import pandas as pd

from daskglobal.findings.view import View


def calibration(view: View, level: float) -> pd.DataFrame:
    """For each cohort and test with p-values: the hits at `level`, by chance, analytically and by permutation.

    `null_share` is twice the share of p-values above ½ (Storey's estimate, uncapped). It is near 1 where nothing is
    associated, and lower where much is, or where a confounder is missing.
    """
    view.load("p", "p_perm")
    rows = []
    for cohort_index, cohort in enumerate(view.cohorts):
        reached = 1 / (1 + view.permutations(cohort)) <= level
        for test_index, test in enumerate(view.tests):
            columns = (view[name][cohort_index, :, test_index] for name in ("p", "p_perm"))
            analytic, permuted = (values[~np.isnan(values)] for values in columns)
            best = permuted if len(permuted) else analytic
            if len(best):
                hits = (
                    np.sum(analytic <= level) if len(analytic) else np.nan,
                    np.sum(permuted <= level) if len(permuted) and reached else np.nan,
                )
                rows.append((cohort, test, len(best), len(best) * level, *hits, 2 * np.mean(best > 0.5)))
    return pd.DataFrame(rows, columns=["cohort", "test", "tested", "by_chance", "analytic", "permuted", "null_share"])
