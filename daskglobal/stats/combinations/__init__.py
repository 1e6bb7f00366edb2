"""The tests that combine a feature's sets. Each has a file here that defines `COMBINATION`, and a line in `_NAMES`."""

from importlib import import_module

from daskglobal.stats.combinations.forms import Combination

_NAMES = (
    "joint",
    "t2",
    "t2_corr",
    "balanced",
    "omnibus",
)

COMBINATIONS: dict[str, Combination] = {name: import_module(f"{__name__}.{name}").COMBINATION for name in _NAMES}
PERMUTATION_ONLY = tuple(name for name, combination in COMBINATIONS.items() if not combination.analytic)
ANALYTIC_ONLY = tuple(name for name, combination in COMBINATIONS.items() if not combination.permutable)
