"""All that a scan says before it starts: the notes on its samples, and those on levels, factors and the filter."""

from daskglobal.engine.plan.expression import RARELY, share_rarely_expressed
from daskglobal.engine.plan.notes import report_samples
from daskglobal.engine.plan.permutations import permutes_only_on_request
from daskglobal.engine.plan.scan_plan import ScanPlan
from daskglobal.engine.plan.settings import DEFAULT_PERMUTATIONS, ScanSettings
from daskglobal.errors import counted, listing
from daskglobal.notes import note, warn, warn_of_cohorts
from daskglobal.stats.families import FAMILIES
from daskglobal.stats.problem import GIVEN

_MANY_FEATURES = 0.02


def announce(plan: ScanPlan) -> None:
    """Say what the scan will do. This reads no values."""
    settings = plan.settings
    for parent, split in plan.splits.items():
        (note if split.levels else warn)(f"{parent}: {split.describe(str(settings.split_by))}")
    report_samples(plan)
    if any(permutes_only_on_request(cohort.model.design, settings) for cohort in plan.cohorts.values()):
        _advise_on_permutations(settings, "The p-values are")
    if settings.hidden_factors:
        note(f"Adjusted for {counted(settings.hidden_factors, 'hidden factor')} of {settings.response}.")
    if settings.min_expressed:
        threshold = "their own minimum" if settings.expressed_above is None else f"{settings.expressed_above:g}"
        note(f"Only features above {threshold} in {100 * settings.min_expressed:g}% of the samples or more are tested.")
    warn_of_cohorts({name: cohort.warnings for name, cohort in plan.cohorts.items()})
    advise_on_conditional_tests(plan)


def advise_on_conditional_tests(plan: ScanPlan) -> None:
    """Say so if `A_given_B` is the one test that goes unpermuted."""
    permuted = any(cohort.model.options.permutations for cohort in plan.cohorts.values())
    if permuted and (tests := [test for test in plan.tests if GIVEN in test]):
        _advise_on_permutations(plan.settings, f"The p-values of {listing(tests)} are")


def _advise_on_permutations(settings: ScanSettings, subject: str) -> None:
    if FAMILIES[settings.family].why_not_permute_adjusted:
        if settings.permutations != 0:
            note(
                f"{subject} analytic only, since an adjusted {settings.family} model cannot be permuted. "
                "For calibrated ones, choose the negative_binomial family, and ask for permutations."
            )
    elif settings.permutations is None and settings.family != "gaussian":
        note(
            f"{subject} analytic only, since an adjusted {settings.family} model is permuted only on request. "
            f"For calibrated ones, add --permutations {DEFAULT_PERMUTATIONS}."
        )


def advise_on_rare_features(plan: ScanPlan) -> None:
    """Name the filter if many features are nearly always zero. This reads a few chunks of each cohort's response."""
    settings = plan.settings
    if settings.min_expressed or FAMILIES[settings.family].response in ("binary", "class"):
        return
    shares = {
        name: share_rarely_expressed(layer, cohort.rows, cohort.model.columns[settings.response])
        for name, cohort in plan.cohorts.items()
        if (layer := cohort.layers.get(settings.response)) and len(cohort.rows)
    }
    if many := [f"{share:.0%} in {name}" for name, share in shares.items() if share >= _MANY_FEATURES]:
        note(
            f"Many features are zero, or at their lowest value, in over {1 - RARELY:.0%} of the samples: about "
            f"{listing(many)}. Their hits rest on few patients. To leave them out, add --min-expressed 0.2."
        )
