"""Every test of a feature's sets, singly and combined. This is the same in all families."""

from collections.abc import Mapping

import numpy as np

from daskglobal.arraytypes import Floats, Records
from daskglobal.stats.combinations import COMBINATIONS
from daskglobal.stats.combinations.balanced import balanced
from daskglobal.stats.combinations.forms import CombinedP, SumOfSquares, TestedSets, WeightedSum
from daskglobal.stats.fitted_sets import AnalyticTest, FittedSets, PermutationTest
from daskglobal.stats.outcomes import ENOUGH_EXCEEDANCES, Status, blank, permutation_p
from daskglobal.stats.problem import Options

_EFFECTS = ("explained", "explained_se", "n_support")


def multiset_tests(fitted: FittedSets, options: Options) -> Records:
    """The outcomes by (feature, test). Conditional tests stay blank."""
    filled = fitted.sums.n_covariates > 0
    n_features, n_sets = filled.shape
    outcomes = blank((n_features, len(options.tests)))
    permuted: dict[int, WeightedSum | SumOfSquares] = {}

    for m in range(n_sets):
        permuted[m] = alone = WeightedSum((filled & (np.arange(n_sets) == m)).astype(float))
        outcomes[:, m] = _test_weighted_sum(fitted, alone.weights, None)
    of_sets = outcomes[:, :n_sets]
    if "joint" in options.tests:
        total = fitted.sums.q.sum(1, keepdims=True)
        np.divide(fitted.sums.q, total, out=of_sets["share"], where=filled & (total != 0))

    known_sums: dict[bytes, Records] = {}

    def test_sum(form: WeightedSum) -> Records:
        if (key := form.weights.tobytes()) not in known_sums:
            known_sums[key] = _test_weighted_sum(fitted, form.weights, of_sets)
        return known_sums[key]

    sets = TestedSets(
        fitted.sums.n_covariates,
        of_sets["log10_p"],
        fitted.null_sd,
        fitted.df,
        fitted.matrices.matrix,
        lambda s: test_sum(s)["log10_p"],
    )
    for at, test in enumerate(options.tests):
        if test not in COMBINATIONS:
            continue
        match form := COMBINATIONS[test].form(sets):
            case WeightedSum():
                outcomes[:, at], permuted[at] = test_sum(form), form
            case SumOfSquares(matrices):
                outcomes[:, at], permuted[at] = _describe_all_sets(of_sets, test_sum(balanced(sets))), form
                whitened = np.einsum("fam,fm->fa", matrices, np.where(filled, of_sets["z"], 0))
                outcomes["statistic"][:, at] = (whitened**2).sum(1)
            case CombinedP(log10_p):
                outcomes[:, at] = _describe_all_sets(of_sets, test_sum(balanced(sets)))
                outcomes["log10_p"][:, at] = log10_p

    if options.permutations:
        _permute(fitted, permuted, outcomes, options)
    return outcomes


def _permute(
    fitted: FittedSets, statistics: Mapping[int, WeightedSum | SumOfSquares], outcomes: Records, options: Options
) -> None:
    """Fill in the permutation p-values of the statistics, which come by their places among the tests."""
    places = list(statistics)
    ok = outcomes["status"][:, places] == Status.ok
    # A weighted sum with one term is that set's own test, and the sets come first.
    own_column = np.arange(len(places))
    source = np.tile(own_column, (len(outcomes), 1))
    for column, statistic in enumerate(statistics.values()):
        if isinstance(statistic, WeightedSum):
            lone = np.count_nonzero(statistic.weights, axis=1) == 1
            source[lone, column] = statistic.weights[lone].argmax(1)
    found = fitted.permute(list(statistics.values()), ok & (source == own_column), options)
    found = PermutationTest._make(np.take_along_axis(values, source, axis=1) for values in found)
    for field, values in _permutation_p_values(found, options).items():
        outcomes[field][:, places] = np.where(ok, values, np.nan)
    outcomes["n_perm"][:, places] = found.n_perm


def _permutation_p_values(found: PermutationTest, options: Options) -> dict[str, Floats]:
    """`p_deep` is the counted p-value, or the one from splitting. Where neither settles it, the count is its bound."""
    p_perm = permutation_p(found.exceedances, found.n_perm, early_stop=options.early_stop)
    counted, split = found.exceedances >= ENOUGH_EXCEEDANCES, ~np.isnan(found.log10_p_split)
    binomial_se = np.sqrt((1 - p_perm) / np.maximum(found.exceedances, 1)) / np.log(10)
    return {
        "p_perm": p_perm,
        "p_deep": np.where(split, 10**found.log10_p_split, p_perm),
        "log10_p_deep": np.where(split, found.log10_p_split, np.log10(p_perm)),
        "log10_p_deep_se": np.where(split, found.log10_p_split_se, np.where(counted, binomial_se, np.inf)),
    }


def _test_weighted_sum(fitted: FittedSets, weights: Floats, of_sets: Records | None) -> Records:
    """The outcomes of Σ wₘ Qₘ, by feature. A sum with one term takes its numbers from `of_sets`, if that is given."""
    sums, taking_part = fitted.sums, weights > 0
    n_terms = taking_part.sum(1)
    outcomes = blank(n_terms.shape)

    features = np.flatnonzero(n_terms)
    signed, unsigned = ((weights * values).sum(1)[features] for values in (sums.signed, sums.unsigned))
    lead_set = np.where(taking_part, weights * sums.largest, -np.inf).argmax(1)[features]
    outcomes["status"][features] = Status.ok
    outcomes["n_covariates"] = (taking_part * sums.n_covariates).sum(1)
    outcomes["direction"][features] = signed / np.where(unsigned > 0, unsigned, 1)
    outcomes["lead_set"][features], outcomes["lead_row"][features] = lead_set, sums.lead_row[features, lead_set]

    if of_sets is not None:
        lone, features = np.flatnonzero(n_terms == 1), np.flatnonzero(n_terms > 1)
        for field in AnalyticTest._fields:
            outcomes[field][lone] = of_sets[field][lone, taking_part[lone].argmax(1)]
    if len(features):
        for field, values in fitted.test(features, weights[features])._asdict().items():
            outcomes[field][features] = values
    return outcomes


def _describe_all_sets(of_sets: Records, on_equal_terms: Records) -> Records:
    """The outcomes of a combination that is no weighted sum, before its numbers.

    The strongest set gives the lead. The combination has no model of its own, so its effect is that of `balanced`.
    """
    strength = np.where(of_sets["status"] == Status.ok, of_sets["z"], -np.inf)
    strongest = of_sets[np.arange(len(of_sets)), strength.argmax(1)]
    outcomes = blank(strongest.shape, Status.ok)
    outcomes["lead_set"], outcomes["lead_row"] = strongest["lead_set"], strongest["lead_row"]
    outcomes["n_covariates"] = of_sets["n_covariates"].sum(1)
    for field in _EFFECTS:
        outcomes[field] = on_equal_terms[field]
    return outcomes
