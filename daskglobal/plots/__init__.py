"""Figures. Each function draws on the axes `ax`, or on a new figure, and returns the axes.

`gene` and `check` have several panels, so they take and return a figure.

`column` and `threshold` mean what they do in `summary`. `cohort` goes without saying where a result has one, and
`test` is by default `joint`, or the only set.
"""

from daskglobal.plots.arms import arm_bars, arm_heatmap, compare_cohorts
from daskglobal.plots.checks import check
from daskglobal.plots.effects import forest
from daskglobal.plots.gene_figure import gene
from daskglobal.plots.pvalues import compare_tests, manhattan, qq
from daskglobal.plots.responses import ranked_response, scatter
from daskglobal.plots.windows import contributions, window_heatmap

__all__ = [
    "arm_bars",
    "arm_heatmap",
    "check",
    "compare_cohorts",
    "compare_tests",
    "contributions",
    "forest",
    "gene",
    "manhattan",
    "qq",
    "ranked_response",
    "scatter",
    "window_heatmap",
]
