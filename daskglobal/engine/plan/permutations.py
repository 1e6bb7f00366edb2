"""How many permutations a cohort gets."""

from daskglobal.engine.plan.settings import DEFAULT_PERMUTATIONS, ScanSettings
from daskglobal.errors import InputError
from daskglobal.stats.combinations import PERMUTATION_ONLY
from daskglobal.stats.problem import Design, why_not_permute


def permutes_only_on_request(design: Design, settings: ScanSettings) -> bool:
    """Whether this is a family other than the gaussian with confounders, hidden factors, an offset or strata."""
    return settings.family != "gaussian" and (design.adjusted or settings.hidden_factors > 0)


def planned_permutations(cohort: str, design: Design, settings: ScanSettings) -> int:
    asked, needed = settings.permutations, [test for test in settings.tests if test in PERMUTATION_ONLY]
    if reason := why_not_permute(settings.family, design, adjusted=settings.hidden_factors > 0):
        if asked or needed:
            remedy = "Leave out the permutations" if asked else "Choose balanced instead of t2 and t2_corr"
            raise InputError(f"Cannot permute in {cohort}: {reason}. {remedy}, for analytic p-values.")
        return 0
    if asked is None and permutes_only_on_request(design, settings):
        if needed:
            raise InputError(
                f"{cohort}: {needed[0]} has a permutation p-value only, and with confounders, offsets or strata the "
                f"{settings.family} family permutes only on request. Add --permutations {DEFAULT_PERMUTATIONS}, or "
                "choose balanced."
            )
        return 0
    return DEFAULT_PERMUTATIONS if asked is None else asked
