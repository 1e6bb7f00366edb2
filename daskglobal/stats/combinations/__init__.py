"""The tests that combine a feature's sets. Each has a file here, and a line in `COMBINATIONS`."""

from daskglobal.stats.combinations.balanced import balanced
from daskglobal.stats.combinations.forms import Combination
from daskglobal.stats.combinations.joint import joint
from daskglobal.stats.combinations.omnibus import omnibus
from daskglobal.stats.combinations.t2 import t2, t2_corr

COMBINATIONS = {
    "joint": Combination(joint, "the sum of the sets' statistics"),
    "t2": Combination(t2, "the sum of the sets' squared standardised statistics", analytic=False),
    "t2_corr": Combination(t2_corr, "that sum of squares, corrected for the sets' null correlation", analytic=False),
    "balanced": Combination(balanced, "the sum of the sets' standardised statistics"),
    "omnibus": Combination(
        omnibus, "the Cauchy combination of the sets' p-values and that of their balanced sum", permutable=False
    ),
}
PERMUTATION_ONLY = tuple(name for name, combination in COMBINATIONS.items() if not combination.analytic)
ANALYTIC_ONLY = tuple(name for name, combination in COMBINATIONS.items() if not combination.permutable)
