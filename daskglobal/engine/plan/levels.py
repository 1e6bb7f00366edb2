"""`split_by`: each level of a clinical column as a cohort of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from daskglobal.engine.plan.design import build_design
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.errors import InputError, counted, listing
from daskglobal.stats.projection import Projection
from daskglobal.stores.result.levels import level_name, resolve_cohorts
from daskglobal.stores.study.access import Study
from daskglobal.stores.study.layers import Layer

FEWEST_DF = 20  # With fewer, a slope's standard error is too rough to compare levels by.


@dataclass(frozen=True)
class Split:
    """A cohort's levels, and who is left out."""

    levels: Mapping[str, int]  # Those that are scanned, with their numbers of samples.
    small_levels: Mapping[str, int]  # Those with too few degrees of freedom.
    without_level: int

    def describe(self, column: str) -> str:
        kept, small = _with_sizes(self.levels), _with_sizes(self.small_levels)
        sentences = [f"split by {column} into {listing(kept, 20)}." if kept else f"no level of {column} is scanned."]
        if small:
            sentences.append(f"Left out, with under {FEWEST_DF} degrees of freedom: {listing(small)}.")
        if self.without_level:
            sentences.append(f"Left out {counted(self.without_level, 'sample')} without a level.")
        return " ".join(sentences)

    def to_attrs(self) -> dict[str, Any]:
        return {"small_levels": dict(self.small_levels), "without_level": self.without_level}


def study_cohorts(available: Sequence[str], settings: ScanSettings) -> list[str]:
    """The study's cohorts that the scan asks for, whole or by some of their levels."""
    words = [word.strip() for text in settings.cohorts for word in ([text] if text in available else text.split(","))]
    if not settings.split_by:
        return words or list(available)
    parents = list(dict.fromkeys(word if word in available else word.partition(":")[0] for word in words))
    # Any other word may be the rest of a level with a comma. It is checked once the levels are known.
    return [parent for parent in parents if parent in available] or parents or list(available)


def chosen_cohorts(
    parents: list[str], splits: Mapping[str, Split], settings: ScanSettings
) -> dict[str, tuple[str, str | None]]:
    """The result's cohorts by name, each as the study's cohort and a level."""
    cohorts: dict[str, tuple[str, str | None]] = {}
    for parent in parents:
        if split := splits.get(parent):
            cohorts |= {level_name(parent, level): (parent, level) for level in (*split.levels, *split.small_levels)}
        else:
            cohorts[parent] = parent, None
    asked = resolve_cohorts(settings.cohorts or parents, {name: parent for name, (parent, _) in cohorts.items()})
    small = {level_name(parent, level) for parent, split in splits.items() for level in split.small_levels}
    chosen = {name: cohorts[name] for name in asked if name not in small}
    if splits and all(level is None for _, level in chosen.values()):
        parent, split = next(iter(splits.items()))
        raise InputError(
            f"No level of {settings.split_by} that was asked for has {FEWEST_DF} degrees of freedom. In {parent}, too "
            f"small are {listing(_with_sizes(split.small_levels))}. Split by a column with larger groups, or adjust "
            "for less."
        )
    return chosen


def _with_sizes(levels: Mapping[str, int]) -> list[str]:
    return [f"{level} ({size:,})" for level, size in levels.items()]


def split_cohort(study: Study, cohort: str, layers: dict[str, Layer], settings: ScanSettings) -> Split:
    """Find the levels that are large enough. Confounders and hidden factors use up degrees of freedom."""
    whole = build_design(study, cohort, layers, settings)
    levels, small_levels = {}, {}
    for level, size in whole.level_sizes.items():
        if size - 1 - settings.hidden_factors >= FEWEST_DF:
            try:
                samples = build_design(study, cohort, layers, settings, level)
            except InputError as error:
                raise InputError(f"In {level_name(cohort, level)}: {error}") from None
            null = Projection.of(samples.design.confounders, samples.design.strata)
            if null.df - settings.hidden_factors >= FEWEST_DF:
                levels[level] = len(samples.matching.names)
                continue
        small_levels[level] = size
    return Split(levels, small_levels, len(whole.matching.left_out.get(f"with no value for {settings.split_by}", ())))
