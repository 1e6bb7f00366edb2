"""The methods paragraph. It states only what the result and the report show to have been done."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from daskglobal.engine.sets.kinds.window import Window
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.errors import counted
from daskglobal.findings.advice import FEWEST_PATIENTS
from daskglobal.findings.hits.calls import conditional_tests
from daskglobal.findings.hits.patients import PROMOTER_BASES, Cuts
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import View
from daskglobal.stats.combinations import COMBINATIONS
from daskglobal.stats.outcomes import ENOUGH_EXCEEDANCES, STOP_AT
from daskglobal.stats.problem import GIVEN
from daskglobal.stores.study.samples import count_left_out

_MODELS = {"gaussian": "linear", "binomial": "logistic", "poisson": "Poisson", "cox": "Cox proportional hazards"}
_COLUMNS = {
    "p": "an analytic p-value",
    "q": "a Benjamini–Hochberg adjusted analytic p-value",
    "q_by": "a Benjamini–Yekutieli adjusted analytic p-value",
    "p_perm": "a permutation p-value",
    "q_perm": "a Benjamini–Hochberg adjusted permutation p-value",
    "q_perm_by": "a Benjamini–Yekutieli adjusted permutation p-value",
    "p_deep": "a permutation p-value",
    "q_deep": "a Benjamini–Hochberg adjusted permutation p-value",
    "p_random": "a p-value against random sets",
}


def methods(selection: Selection, hits: pd.DataFrame, *, pooled: bool) -> str:
    """The paragraph for a result and its table of hits. `pooled` says whether the report pools slopes."""
    view = selection.view
    parts = [_patients(view), _features(view), _model(view), _p_values(view), _effects(view), _calls(selection, hits)]
    sentences = [sentence for part in parts for sentence in part]
    if pooled:
        sentences.append(
            "Slopes were pooled over cohorts with random effects (Paule and Mandel 1982) and a t interval. No "
            "effect in "
            "any cohort was tested with fixed effects, and heterogeneity with Cochran's Q."
        )
    return " ".join(sentences)


def _patients(view: View) -> Iterator[str]:
    settings, attrs = view.settings, view.dataset.attrs
    recorded = [view.cohort_attrs(cohort) for cohort in view.cohorts]
    sizes = [len(each["samples"]) for each in recorded if each.get("samples")]
    where = f"the cohort {view.cohorts[0]}" if len(view.cohorts) == 1 else f"each of {len(view.cohorts)} cohorts"
    size = f" ({_span(sizes)} patients)" if sizes else ""
    yield (
        f"Associations with {settings.get('response', 'the response')} were tested in {where}{size} by the multi-set "
        f"global test (Menezes et al. 2016), as implemented in daskglobal {attrs.get('version', '')}."
    )
    parents = dict.fromkeys(map(view.parent, view.cohorts))
    if column := settings.get("split_by"):
        yield f"These were the levels of {column} in {_and(parents)}, each analysed on its own."
        splits = {parent: split for parent, split in attrs.get("split", {}).items() if parent in parents}
        small = [
            f"{parent}:{level} ({counted(size, 'patient')})"
            for parent, split in splits.items()
            for level, size in split.get("small_levels", {}).items()
        ]
        if small:
            yield f"Levels that were too small to test were left out: {_and(small)}."
        if without := sum(split.get("without_level", 0) for split in splits.values()):
            yield f"No level was known for {counted(without, 'patient')}."
    # The levels of a cohort repeat what it left out as a whole, so each name counts once for each cohort of the study.
    left_out: dict[str, dict[str, set[str]]] = {parent: {} for parent in parents}
    for cohort, each in zip(view.cohorts, recorded, strict=True):
        for reason, names in each.get("left_out", {}).items():
            if reason != f"with no value for {column}":
                left_out[view.parent(cohort)].setdefault(reason, set()).update(names)
    counts = [count_left_out({reason: sorted(names) for reason, names in each.items()}) for each in left_out.values()]
    phrases = {
        "patients_lost": ("patient", "who lacked a layer or a clinical value"),
        "normals": ("sample", "of normal tissue"),
        "repeats": ("further sample", "of patients who had several"),
    }
    totals = {field: sum(getattr(each, field) for each in counts) for field in phrases}
    if omitted := [
        f"{counted(totals[field], noun)} {rest}" for field, (noun, rest) in phrases.items() if totals[field]
    ]:
        yield f"We left out {_and(omitted)}."


def _features(view: View) -> Iterator[str]:
    settings, attrs = view.settings, view.dataset.attrs
    specs = [SetSpec.parse(name, spelling) for name, spelling in settings.get("sets", {}).items()]
    named = [region.rpartition("/")[2] for region in settings.get("regions", ())]
    regions = f" in {_and(named)}" if named else ""
    build = f", on genome build {attrs['genome']}" if attrs.get("genome") else ""
    sets = _and(map(_set, specs))
    yield f"For each of {counted(len(view.features), 'feature')}{regions}, the covariates were {sets}{build}."
    if any(isinstance(spec.kind, Window) for spec in specs):
        yield "A gene's position was its transcription start site, or its midpoint if the annotation gave no strand."
    recorded = [view.cohort_attrs(cohort).get("scales", {}) for cohort in view.cohorts]
    scales = {
        layer: dict.fromkeys(each[layer] for each in recorded if each.get(layer))
        for layer in dict.fromkeys([settings.get("response"), *(spec.layer for spec in specs)])
    }
    if known := [f"{layer} as {' or '.join(each)}" for layer, each in scales.items() if each]:
        yield f"We took {_and(known)}."
    if share := settings.get("min_expressed"):
        floor = "their minimum" if settings.get("expressed_above") is None else f"{settings['expressed_above']:g}"
        filtered = (view["status"] == "filtered").any(axis=-1).sum(axis=1).tolist()
        yield (
            f"Only features above {floor} in at least {100 * share:g}% of a cohort's patients were tested, "
            f"which left out {_span(filtered)}{' in each' * (len(filtered) > 1)}."
        )
    if others := [_test(test) for test in view.tests if test in COMBINATIONS or GIVEN in test]:
        yield f"Besides each set's own test, we computed {_and(others)}."


def _model(view: View) -> Iterator[str]:
    settings = view.settings
    confounders = [_and(settings["adjust"])] if settings.get("adjust") else []
    by_cohort, parents = settings.get("adjust_by_cohort") or {}, set(map(view.parent, view.cohorts))
    confounders += [f"{_and(own)} in {cohort}" for cohort, own in by_cohort.items() if own and cohort in parents]
    terms = [f"adjusted for {', and for '.join(confounders)}"] if confounders else []
    if settings.get("keep_where"):
        terms.append(f"restricted to samples with {' and '.join(settings['keep_where'])}")
    if settings.get("strata"):
        terms.append(f"stratified by {settings['strata']}")
    if offset := _offset(view):
        terms.append(f"with {offset} as an offset")
    if settings.get("family") == "negative_binomial":
        given = settings.get("dispersion")
        terms.append(f"with the dispersion {'estimated under the null' if given is None else f'given ({given})'}")
    family = settings.get("family", "gaussian")
    yield ", ".join([f"A {_MODELS.get(family, family.replace('_', ' '))} model was used", *terms]) + "."
    yield from _hidden_factors(view)
    weights = settings.get("weights") or {}
    options = {
        "rank_normal": "The response was replaced by its normal scores.",
        "standardize": "Covariates were scaled to unit variance.",
        "weights": f"Covariates were weighted ({_and(f'{name} by {how}' for name, how in weights.items())}).",
        "directional": f"Covariates that act in one direction were favoured (weight {settings.get('directional')}).",
        "random_sets": f"Each set was also compared with {settings.get('random_sets')} random sets of its size.",
    }
    yield from (sentence for key, sentence in options.items() if settings.get(key))


def _hidden_factors(view: View) -> Iterator[str]:
    if not (count := view.settings.get("hidden_factors")):
        return
    yield (
        f"The model also held {counted(count, 'hidden factor')}: the leading principal components of the standardised "
        f"{view.settings.get('response', 'response')} on the other chromosomes."
    )
    if whole := [name for name in view.cohorts if view.cohort_attrs(name).get("factors_from") == "all features"]:
        yield (
            f"In {_and(whole)} the other chromosomes had too few features, so the factors came from all features, "
            "and may have absorbed local effects."
        )


def _p_values(view: View) -> Iterator[str]:
    settings = view.settings
    scanned = [cohort for cohort in view.cohorts if view.cohort_attrs(cohort).get("layers") != []]
    counts = [count for count in map(view.permutations, scanned) if count]
    if not counts:
        yield "P-values were analytic."
        return
    where = "" if len(counts) == len(scanned) else f", in {counted(len(counts), 'cohort')},"
    stop = f", stopping at the {STOP_AT}th exceedance (Besag and Clifford 1991)" if settings.get("early_stop") else ""
    permuted = _residuals(view) if _is_adjusted(view) else "the patients"
    within = " within strata" if settings.get("strata") else ""
    yield (
        f"P-values were computed analytically and{where} from {_span(counts)} "
        f"permutations of {permuted}{within}, with the seed {settings.get('seed', 0)}{stop}."
    )
    conditional = [at for at, test in enumerate(view.tests) if GIVEN in test]
    if not _is_adjusted(view) and not np.isnan(view["p_perm"][..., conditional]).all():
        yield f"A conditional test permuted {_residuals(view)}."
    if view.has("log10_p_deep") and settings.get("deep", True):
        yield (
            f"Where fewer than {ENOUGH_EXCEEDANCES} permutations reached the statistic, the p-value was estimated "
            "by multilevel splitting."
        )
        if view.has("log10_p_deep_se") and (bounds := int(np.isinf(view["log10_p_deep_se"]).sum())):
            yield f"For {counted(bounds, 'test')} that did not settle, it is an upper bound."


def _is_adjusted(view: View) -> bool:
    """Whether the null model's residuals were permuted. Otherwise the patients were."""
    if any(view.settings.get(name) for name in ("adjust", "adjust_by_cohort", "hidden_factors")):
        return True
    return not _is_linear(view) and bool(view.settings.get("strata") or _offset(view))


def _residuals(view: View) -> str:
    """The residuals that are permuted where the null model has confounders."""
    if view.settings.get("family") == "cox":
        return "the null model's martingale residuals, among patients of similar risk"
    if not _is_linear(view):
        return "the null model's Pearson residuals"
    if _is_first_release(view):
        return "the null model's least-squares residuals (Freedman–Lane)"
    return "the residuals of a robust (Huber) fit of the null model (Freedman–Lane)"


def _offset(view: View) -> str:
    """The offset in words, or nothing if there was none."""
    settings = view.settings
    of_layer = any(settings.get("response") in view.cohort_attrs(name).get("layers", ()) for name in view.cohorts)
    offset = settings.get("offset") or ("library" if settings.get("family") == "negative_binomial" and of_layer else "")
    return {"none": "", "library": "the logarithm of the library size"}.get(offset, offset)


def _is_first_release(view: View) -> bool:
    return not view.has("p_deep") and view.dataset.attrs.get("version") == "0.1.0"


def _is_linear(view: View) -> bool:
    return bool(view.settings.get("family", "gaussian") == "gaussian")


def _effects(view: View) -> Iterator[str]:
    if view.has("explained") and not np.isnan(view["explained"]).all():
        yield (
            "The share of variance that a set explains was estimated by restricted maximum likelihood, in the test's "
            "own random-effects model."
        )
    if view.has("slope") and not np.isnan(view["slope"]).all():
        error = "with the larger of the usual and the HC3 standard error" if _is_linear(view) else "on the link's scale"
        yield (
            f"A set's slope is the coefficient of the {'weighted ' * bool(view.settings.get('weights'))}mean of "
            f"its covariates, {error}."
        )


def _calls(selection: Selection, hits: pd.DataFrame) -> Iterator[str]:
    view = selection.view
    scope = "within each cohort and test" if selection.column.startswith("q") else "not adjusted for multiple testing"
    column = f"{_COLUMNS[selection.column]} ({selection.column})"
    yield f"Features were selected at {column} of {selection.threshold:g} or less, {scope}."
    yield (
        "A hit was called positive or negative where three quarters of its statistic came from associations of "
        "that sign."
    )
    has_numbers = np.asarray(selection.tested.any(axis=(0, 1)))
    if conditioned := [name for name in view.sets if has_numbers[list(conditional_tests(view, name).values())].any()]:
        yield (
            f"For {_and(conditioned)}, the conditional test gave that sign, and a hit that it did not select was "
            "called "
            "indirect."
        )
    if view.has("n_support"):
        yield (
            f"Hits of which fewer than {FEWEST_PATIENTS} patients made half the statistic were flagged and listed last."
        )
    if (hits["locus"] != "").any():
        yield "Hits on one arm whose windows' copy numbers were strongly correlated were grouped into loci."
    if "silenced" in hits:
        yield (
            f"A negative methylation hit was called silenced if a probe within {PROMOTER_BASES:,} bases of its "
            "start had "
            f"a beta value of {Cuts().methylated:g} or more in some patients, in whom the gene was clearly lower."
        )


def _set(spec: SetSpec) -> str:
    return f"{spec.layer} {spec.kind.describe()}" + (f" ({spec.name})" if spec.name != spec.layer else "")


def _test(test: str) -> str:
    if GIVEN in test:
        return "the test of {} given the leading principal components of {}".format(*test.split(GIVEN))
    return f"{COMBINATIONS[test].description} ({test})"


def _span(counts: list[int]) -> str:
    return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))


def _and(items: object) -> str:
    words = (
        [str(item) for item in items] if isinstance(items, Iterable) and not isinstance(items, str) else [str(items)]
    )
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
