"""The names and defaults of a scan's settings. `settings.py` checks them, with libraries that are slow to import."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

# A check tests each set alone in whole cohorts, without permuting. So its command and its TOML table lack these.
UNUSED_BY_CHECK = ("tests", "permutations", "early_stop", "seed", "random_sets", "deep", "split_by")


@dataclass(frozen=True)
class ScanKeywords:
    """The keywords of `dg.scan`, which documents them."""

    response: str = "expression"
    sets: Mapping[str, str] = field(default_factory=dict)
    cohorts: tuple[str, ...] = ()
    regions: tuple[str, ...] = ()
    keep_where: tuple[str, ...] = ()
    adjust: tuple[str, ...] = ()
    tests: tuple[str, ...] = ()
    family: str = "gaussian"
    permutations: int | None = None
    early_stop: bool = True
    seed: int = 0
    strata: str | None = None
    weights: Mapping[str, str] = field(default_factory=dict)
    offset: str | None = None
    dispersion: float | str | None = None
    rank_normal: bool = False
    standardize: bool = False
    directional: float = 0.0
    random_sets: int = 0
    deep: bool = True
    hidden_factors: int = 0
    min_expressed: float = 0.0
    expressed_above: float | None = None
    split_by: str | None = None
    adjust_by_cohort: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


def without_defaults(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a result's stored settings that are not the defaults."""
    defaults = {name: list(value) if value == () else value for name, value in asdict(ScanKeywords()).items()}
    return {name: value for name, value in stored.items() if value != defaults.get(name)}
