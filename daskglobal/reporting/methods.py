"""The methods paragraph, from what the scan recorded."""

from collections.abc import Iterable, Iterator

from daskglobal.engine.sets.kinds.window import Window
from daskglobal.engine.sets.spec import SetSpec
from daskglobal.errors import counted
from daskglobal.findings.selection import Selection
from daskglobal.findings.view import View
from daskglobal.stats.outcomes import STOP_AT
from daskglobal.stats.problem import GIVEN

_MODELS = {
    "gaussian": "linear",
    "binomial": "logistic",
    "poisson": "Poisson",
    "negative_binomial": "negative binomial",
    "multinomial": "multinomial",
    "cox": "Cox proportional hazards",
}
_COMBINATIONS = {
    "joint": "the test of the merged sets",
    "t2": "the sum of the sets' squared standardised statistics",
    "t2_corr": "the sum of the sets' squared standardised statistics, allowing for their correlation",
    "balanced": "the sum of the sets' standardised statistics",
    "omnibus": "the Cauchy combination of the sets' p-values and that of their balanced sum",
}
_COLUMNS = {
    "p": "an analytic p-value",
    "q": "a Benjamini–Hochberg adjusted analytic p-value",
    "q_by": "a Benjamini–Yekutieli adjusted analytic p-value",
    "p_perm": "a permutation p-value",
    "q_perm": "a Benjamini–Hochberg adjusted permutation p-value",
    "q_perm_by": "a Benjamini–Yekutieli adjusted permutation p-value",
    "p_deep": "a deep permutation p-value",
    "q_deep": "x",
    "p_random": "a p-value against random sets",
}


def methods(selection: Selection, hits, *, pooled) -> str:
    view = selection.view
    scope = "within each cohort and test" if selection.column.startswith("q") else "not adjusted for multiple testing"
    last = f"Features were selected at {_COLUMNS[selection.column]} of {selection.threshold:g} or less, {scope}."
    return " ".join([*_design(view), *_model(view), *_p_values(view), last])


def _design(view: View) -> Iterator[str]:
    settings, attrs = view.settings, view.dataset.attrs
    sizes = [len(view.cohort_attrs(cohort).get("samples", ())) for cohort in view.cohorts]
    where = f"the cohort {view.cohorts[0]}" if len(sizes) == 1 else f"each of {len(sizes)} cohorts"
    yield (
        f"Associations with {settings.get('response', 'the response')} were tested in {where} "
        f"({_span(sizes)} samples) by the multi-set global test (Menezes et al. 2016), "
        f"as implemented in daskglobal {attrs.get('version', '')}."
    )
    specs = [SetSpec.parse(name, spelling) for name, spelling in settings.get("sets", {}).items()]
    sets = _and(map(_set, specs))
    regions = f" in {_and(settings['regions'])}" if settings.get("regions") else ""
    build = f", on genome build {attrs['genome']}" if attrs.get("genome") else ""
    yield f"For each of {counted(len(view.features), 'feature')}{regions}, the covariates were {sets}{build}."
    if any(isinstance(spec.kind, Window) for spec in specs):
        yield "A gene's position was its transcription start site, or its midpoint if the annotation gave no strand."
    if others := [_test(test) for test in view.tests if test not in view.sets]:
        yield f"Besides each set's own test, we computed {_and(others)}."


def _model(view: View) -> Iterator[str]:
    settings = view.settings
    terms = [f"adjusted for {_and(settings['adjust'])}"] if settings.get("adjust") else []
    if settings.get("keep_where"):
        terms.append(f"restricted to samples with {' and '.join(settings['keep_where'])}")
    if settings.get("strata"):
        terms.append(f"stratified by {settings['strata']}")
    counts = settings.get("family") == "negative_binomial"
    of_layer = settings.get("response") in view.cohort_attrs(view.cohorts[0]).get("layers", ())
    offset = settings.get("offset") or ("library" if counts and of_layer else "none")
    if offset != "none":
        terms.append(f"with {'the logarithm of the library size' if offset == 'library' else offset} as an offset")
    if counts:
        given = settings.get("dispersion")
        terms.append(f"with the dispersion {'estimated under the null' if given is None else f'given ({given})'}")
    yield ", ".join([f"A {_MODELS[settings.get('family', 'gaussian')]} model was used", *terms]) + "."
    weights = settings.get("weights") or {}
    options = {
        "rank_normal": "The response was replaced by its normal scores.",
        "standardize": "Covariates were scaled to unit variance.",
        "weights": f"Covariates were weighted ({_and(f'{name} by {how}' for name, how in weights.items())}).",
        "directional": f"Covariates that act in one direction were favoured (weight {settings.get('directional')}).",
        "random_sets": f"Each set was also compared with {settings.get('random_sets')} random sets of its size.",
    }
    yield from (sentence for key, sentence in options.items() if settings.get(key))


def _p_values(view: View) -> Iterator[str]:
    counts = [view.permutations(cohort) for cohort in view.cohorts]
    if not any(counts):
        yield "P-values were analytic."
        return
    settings = view.settings
    what = "the null model's residuals (Freedman–Lane)" if settings.get("adjust") else "the samples"
    where = "" if all(counts) else f", in {counted(sum(map(bool, counts)), 'cohort')},"
    stop = f", stopping at the {STOP_AT}th exceedance (Besag and Clifford 1991)" if settings.get("early_stop") else ""
    within = " within strata" if settings.get("strata") else ""
    yield (
        f"P-values were computed analytically and{where} from {_span([count for count in counts if count])} "
        f"permutations of {what}{within} (seed {settings.get('seed', 0)}){stop}."
    )


def _set(spec: SetSpec) -> str:
    return f"{spec.layer} {spec.kind.describe()}" + (f" ({spec.name})" if spec.name != spec.layer else "")


def _test(test: str) -> str:
    if GIVEN in test:
        return "the test of {} given the leading principal components of {}".format(*test.split(GIVEN))
    return f"{_COMBINATIONS[test]} ({test})"


def _span(counts: list[int]) -> str:
    return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))


def _and(items: object) -> str:
    words = (
        [str(item) for item in items] if isinstance(items, Iterable) and not isinstance(items, str) else [str(items)]
    )
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
