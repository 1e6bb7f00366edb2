"""ROC curves of the simulation studies, and the areas under them."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from daskglobal.arraytypes import Booleans, Floats
from daskglobal.errors import InputError, unknown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours. The curves nearly coincide, so each also has its own width and dashes.
_LOOKS = {
    "t2_corr": {"label": "t2_corr (with the correlation)", "color": "#56B4E9", "linewidth": 4.0},
    "t2": {"label": "t2 (without it)", "color": "#D55E00", "linewidth": 1.8, "linestyle": (0, (3, 1.5))},
    "joint": {"label": "joint (the merged sets)", "color": "#222222", "linewidth": 1.0},
}
_DRAWN = {1: ("t2_corr", "t2"), 2: ("t2_corr", "t2", "joint")}
_SETS = {1: "independent", 2: "correlated"}


def auc(result: xr.Dataset) -> pd.DataFrame:
    """Give the area under each ROC curve of the simulation studies.

    Features are ranked by `p_perm`, as in the paper, and by `p` for `omnibus`, which has no other.

    Args:
        result: What `run_studies` returned.

    Returns:
        A row for each study, number of samples and effect, and a column for each test.

    Example:
        >>> studies = dg.simulation.run_studies(samples=50, features=4, permutations=20)
        >>> len(dg.simulation.auc(studies))  # Two studies of four effects.
        8
    """
    p, associated = p_values(result), result["associated"].to_numpy()
    areas = xr.apply_ufunc(lambda row: _area(row, associated), p, input_core_dims=[["feature"]], vectorize=True)
    table = areas.stack(case=["study", "samples", "effect"]).transpose("case", "test")
    return pd.DataFrame(table.to_numpy(), table.indexes["case"], table.indexes["test"])


def plot_roc(result: xr.Dataset, *, study: int, samples: int = 100) -> "Figure":
    """Draw a panel of ROC curves for each effect. With 100 samples, studies 1 and 2 are the paper's figures 1 and 2.

    Args:
        result: What `run_studies` returned.
        study: 1 for independent sets, or 2 for correlated ones.
        samples: Which of the simulated numbers of samples to draw.

    Returns:
        The figure.

    Example:
        >>> studies = dg.simulation.run_studies(samples=50, features=4, permutations=20)
        >>> figure = dg.simulation.plot_roc(studies, study=1, samples=50)
    """
    import matplotlib.pyplot as plt  # Workers import this package, and draw nothing.

    p, associated = p_values(result), result["associated"].to_numpy()
    for name, kind, value in (("study", "study", study), ("samples", "number of samples", samples)):
        if isinstance(value, bool) or value not in p.indexes[name].tolist():
            raise unknown(kind, value, p.indexes[name])
    figure, panels = plt.subplots(2, 2, figsize=(7, 7), sharex=True, sharey=True, layout="constrained")
    for ax, effect in zip(panels.flat, p.indexes["effect"], strict=False):
        ax.plot([0, 1], [0, 1], color="#BBBBBB", linewidth=0.8)
        areas = ["AUC"]
        for test in _DRAWN[study]:
            row = p.sel(study=study, samples=samples, effect=effect, test=test).to_numpy()
            ax.plot(*roc(row, associated), **_LOOKS[test])
            areas.append(f"{test}  {_area(row, associated):.3f}")
        ax.text(0.97, 0.04, "\n".join(areas), ha="right", va="bottom", transform=ax.transAxes)
        ax.set_title(effect.replace("_", " "), loc="left", fontsize="medium")
        ax.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.02), xlabel="false positive rate", ylabel="true positive rate")
        ax.spines[["top", "right"]].set_visible(False)
        ax.label_outer()
    figure.suptitle(f"Study {study}: {_SETS[study]} sets, {samples} samples")
    handles, labels = panels[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    return figure


def p_values(result: xr.Dataset) -> xr.DataArray:
    """Each test's permutation p-value, or its analytic one if it has no other."""
    if not isinstance(result, xr.Dataset) or not {"study", "samples", "effect", "feature", "test"} <= set(result.dims):
        raise InputError("Give the result of dg.simulation.run_studies, with all its dimensions.")
    if not {"p", "p_perm", "associated"} <= set(result.variables) or len(set(result["associated"].values)) < 2:
        raise InputError("The curves need p and p_perm, of features with and without an effect. Select more.")
    return result["p_perm"].fillna(result["p"]).compute()


def roc(p: Floats, associated: Booleans) -> tuple[Floats, Floats]:
    """The false and the true positive rates at every threshold. Tied p-values make one straight step."""
    thresholds = np.append(-1, np.unique(p))
    false, true = (np.searchsorted(np.sort(p[kind]), thresholds, "right") for kind in (~associated, associated))
    return false / false[-1], true / true[-1]


def _area(p: Floats, associated: Booleans) -> float:
    false, true = roc(p, associated)
    return float(np.trapezoid(true, false))
