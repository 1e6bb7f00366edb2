"""`explained` and `slope` against a simulated truth, on real windows."""

from pathlib import Path

import numpy as np
import pandas as pd

from daskglobal.stats.batches import global_tests
from daskglobal.stats.problem import Covariates, Design, Options, Responses
from validation.inputs import Setup
from validation.markdown import table
from validation.real_windows import RealWindows

SHARES, PATIENTS, GENES = (0.1, 0.3, 0.7), (271, 80), 600


def measure(setup: Setup) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    real = RealWindows.of(setup.study, "breast_chr17").sample(setup.scaled(GENES, least=20), rng)
    rows = []
    for name, whole in real.sets.items():
        for patients in PATIENTS:
            values = whole.values[:, :patients].astype(float)
            known = np.isfinite(values)
            means = np.where(known, values, 0).sum(1, keepdims=True) / np.maximum(known.sum(1, keepdims=True), 1)
            values = np.where(known, values - means, 0)
            windows = [values[whole.members[a:b]] for a, b in zip(whole.start, whole.stop, strict=True)]
            acting = np.array([window[rng.integers(len(window))] for window in windows])
            varying = np.flatnonzero(acting.any(1))
            acting = acting[varying] / acting[varying].std(1, ddof=1, keepdims=True)
            mean = np.array([windows[gene].mean(0) for gene in varying])
            covariates = Covariates(values, whole.members, whole.start[varying], whole.stop[varying])
            for share in SHARES:
                signal = np.sqrt(share) * acting
                y = signal + np.sqrt(1 - share) * rng.normal(size=signal.shape)
                found = global_tests(Responses(y), [covariates], Design.plain(y.shape[1]), Options((name,), (name,)))[
                    :, 0
                ]
                error = found["explained"] - share
                slope_error = found["slope"] - (signal * mean).sum(1) / (mean * mean).sum(1)
                covered = np.mean(np.abs(error) <= 2 * found["explained_se"])
                slope_covered = np.mean(np.abs(slope_error) <= 2 * found["slope_se"])
                rows.append((name, patients, share, error.mean(), error.std(), covered, slope_covered))
    return pd.DataFrame(rows, columns=["set", "patients", "share", "bias", "sd", "covered", "slope_covered"])


def describe(numbers: pd.DataFrame, pictures: Path) -> str:
    rows = [
        [name.replace("_", " "), patients, share, f"{bias:+.3f}", f"{sd:.3f}", f"{covered:.0%}", f"{of_slope:.0%}"]
        for name, patients, share, bias, sd, covered, of_slope in numbers.itertuples(index=False)
    ]
    header = [
        "set",
        "patients",
        "true share",
        "bias of `explained`",
        "its sd",
        "`explained` covered",
        "`slope` covered",
    ]
    return f"""
## Effect sizes

Expression was simulated on the real windows of chromosome 17 in breast cancer. In each window one covariate, chosen at
random, explains a known share of the variance. The last two columns say how often two standard errors to each side
cover the truth.

{table(header, rows)}
"""
