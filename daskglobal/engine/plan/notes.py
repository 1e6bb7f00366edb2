"""What a scan tells its user before it starts: who is used, who is left out, and what looks wrong."""

import numpy as np

from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.overlap import report_overlap
from daskglobal.engine.plan.scan_plan import ScanPlan
from daskglobal.errors import counted, listing
from daskglobal.notes import note, warn
from daskglobal.stats.families import FAMILIES
from daskglobal.stats.problem import most_components, why_not_permute

_LARGEST_LOG_VALUE = 1000


def report_samples(plan: ScanPlan) -> None:
    """Say what each cohort brings to the scan, and then how the cohorts fit together."""
    said: set[tuple[str, str]] = set()
    for cohort in plan.cohort_names:
        if cohort in plan.cohorts:
            _report_matching(cohort, plan.cohorts[cohort], said)
            _report_sets(cohort, plan.cohorts[cohort])
            _warn_of_wide_conditionals(cohort, plan.cohorts[cohort])
            _warn_of_raw_counts(cohort, plan.cohorts[cohort])
        else:
            warn(f"{cohort} lacks {plan.settings.response} or every set's layer, so all its tests are absent.")
    _warn_of_sex(plan)
    report_overlap(plan.features, {name: cohort.result_rows for name, cohort in plan.cohorts.items()})
    if plan.moved:
        warn(
            f"Cohorts disagree on the position of {counted(len(plan.moved), 'feature')} ({listing(plan.moved, 3)}). "
            "Each cohort's windows use its own; the result shows the first cohort's."
        )


def _report_matching(cohort: str, plan: CohortPlan, said: set[tuple[str, str]]) -> None:
    """`said` has the lines so far, each with its parent cohort, since the levels of one leave out the same samples."""
    sample_design, settings = plan.sample_design, plan.settings
    matching = sample_design.matching
    note(f"{cohort}: {counted(len(plan.rows), 'feature')} and {counted(len(matching.names), 'sample')}.")
    for reason, names in matching.left_out.items():
        line = f"  Left out {len(names):,} {reason}: {listing(names, 2)}."
        if (plan.parent, line) not in said and not (
            plan.level and reason.endswith(f" {settings.split_by}={plan.level}")
        ):
            note(line)
        said.add((plan.parent, line))
    for sentence in sample_design.notes:
        note(f"  {sentence}")
    if matching.respelled:
        pairs = [f"{name} = {spelling}" for name, spelling in matching.respelled]
        note(f"  Matched names that differ only in case, punctuation, an X or leading zeros: {listing(pairs, 2)}.")
    if sample_design.confounders:
        note(f"  Adjusted for {listing(sample_design.confounders, 20)}.")
    why = why_not_permute(settings.family, sample_design.design, adjusted=settings.hidden_factors > 0)
    if settings.permutations is None and why:
        note(f"  The p-values are analytic only: {why}.")
    for sentence in sample_design.warnings:
        warn(f"{cohort}: {sentence}")


def _warn_of_sex(plan: ScanPlan) -> None:
    """Warn once for all cohorts, since nearly every scan of a whole genome includes X."""
    columns = {
        name: column
        for name, cohort in plan.cohorts.items()
        if (column := cohort.sample_design.unadjusted_sex) and _tests_a_sex_chromosome(cohort)
    }
    if columns:
        warn(
            f"Chromosome X or Y is scanned in both sexes in {listing(columns)}, and sex is no confounder. Hits there "
            f"may only reflect sex. Add --adjust {next(iter(columns.values()))}."
        )


def _tests_a_sex_chromosome(cohort: CohortPlan) -> bool:
    rows = cohort.rows[np.isin(cohort.features.chrom[cohort.rows], ("X", "Y"))]
    return any(windows.sizes[rows].any() for windows in cohort.windows.values())


def _report_sets(cohort: str, plan: CohortPlan) -> None:
    unplaced = int((plan.features.position[plan.rows] == 0).sum())
    if unplaced and any(spec.kind.needs_position for spec in plan.settings.specs):
        note(f"  No position is known for {counted(unplaced, 'feature')}.")
    for spec in plan.settings.specs:
        if spec.name not in plan.windows:
            note(f"  {spec.name}: absent, since the cohort has no layer {spec.layer}.")
            continue
        sizes = plan.windows[spec.name].sizes[plan.rows]
        if filled := int((sizes > 0).sum()):
            mean = counted(round(sizes.sum() / filled), "covariate")
            empty = f", none for {len(sizes) - filled:,}" * (filled < len(sizes))
            note(f"  {spec.name}: {mean} on average for {counted(filled, 'feature')}{empty}.")
        elif len(sizes):
            warn(f"{cohort}: the set {spec.name} is empty for every feature. Check the layers' annotations.")


def _warn_of_wide_conditionals(cohort: str, plan: CohortPlan) -> None:
    design, options = plan.model.design, plan.model.options
    n_terms = len(design.confounders) + plan.settings.hidden_factors + design.strata.max() + 1
    most = most_components(len(design.strata) - n_terms, options.family)
    for at, _, b in options.conditionals:
        windows = plan.windows.get(options.sets[b])
        if windows and (wider := int((windows.sizes[plan.rows] > most).sum())):
            warn(
                f"{cohort}: {options.tests[at]} takes {most} components of {options.sets[b]}, which has more "
                f"covariates for {counted(wider, 'feature')}. Unless they are well correlated, it rejects too often."
            )


def _warn_of_raw_counts(cohort: str, plan: CohortPlan) -> None:
    settings = plan.settings
    as_response = FAMILIES[settings.family].response != "measurement" or settings.rank_normal
    for name, layer in plan.layers.items():
        low, high = layer.summary.get("minimum") or 0, layer.summary.get("maximum") or 0
        if low >= 0 and high > _LARGEST_LOG_VALUE and not (as_response and name == settings.response):
            other = ", or test it with --family negative_binomial" if name == settings.response else ""
            warn(
                f"{cohort}/{name} runs from {low:g} to {high:,.0f}, like counts that are not on a log scale. "
                f"Ingest it with --transform logcpm or log2p1{other}."
            )
