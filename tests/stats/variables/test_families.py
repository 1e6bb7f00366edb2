import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import daskglobal as dg
from daskglobal.stats.families.glm import fitted
from daskglobal.stats.families.null_model import FitDesign
from daskglobal.stats.kernels.glm_fits import MEAN
from daskglobal.stats.permutation.generator import rounds
from tests.plain import Linear, skip_missing
from tests.stats.variables import plain_families as plain

FAMILIES = ["binomial", "poisson", "negative_binomial", "multinomial", "cox"]
NUMBERS = ["statistic", "z", "p"]


def data(family, seed=0, n=40):
    rng = np.random.default_rng(seed)
    common, confounders = rng.normal(size=(n, 1)), rng.normal(size=(n, 2))
    sets = {"x": rng.normal(size=(n, 3)) + common, "z": 3 * rng.normal(size=(n, 2)) + common}
    eta = 0.4 * common[:, 0] + 0.3 * confounders[:, 0]
    rank = np.argsort(np.argsort(eta + rng.logistic(size=n)))
    y = {
        "binomial": 2 * rank // n,
        "multinomial": 3 * rank // n,
        "poisson": rng.poisson(np.exp(1 + eta)),
        "negative_binomial": rng.poisson(np.exp(3 + eta) * rng.gamma(2, 0.5, n)),
        "cox": (np.ceil(6 * rng.exponential(np.exp(-eta))), np.arange(n) % 4 > 0),
    }[family]
    return y, sets, confounders, rng


def pick(y, samples):
    return tuple(part[samples] for part in y) if isinstance(y, tuple) else y[samples]


def permuted_statistics(family, y, sets, orders):
    """Each test's statistic under each order of the response."""
    linear = Linear(np.arange(len(orders[0]) * 1.0), sets)
    merged = {
        **sets,
        "joint": np.hstack(list(sets.values())),
        "balanced": np.hstack([x / np.sqrt(linear.sd(name)) for name, x in sets.items()]),
    }
    found, z = {}, []
    for test, x in merged.items():
        if family == "cox":
            q, mean, variance = np.transpose([plain.cox(*pick(y, order), x) for order in orders])
            found[test], standardised = q / mean, (q - mean) / np.sqrt(variance)
        else:
            found[test] = s = np.array([plain.multinomial(y[order], x) for order in orders])
            # z is linear in S, since no order changes the null moments. Two orders give the line.
            ends = [s.argmin(), s.argmax()]
            standardised = np.interp(s, s[ends], [plain_multinomial(y[orders[end]], x)[1] for end in ends])
        z += [standardised] * (test in sets)
    rho = linear.covariance("x", "z") / linear.sd("x") / linear.sd("z")
    found["t2"] = z[0] ** 2 + z[1] ** 2
    found["t2_corr"] = (found["t2"] - 2 * rho * z[0] * z[1]) / (1 - rho**2)
    return found


def plain_multinomial(classes, x, confounders=None):
    design = np.column_stack([np.ones(len(x)), *([] if confounders is None else [confounders])])
    shares = sm.MNLogit(classes, design).fit(disp=False, tol=1e-12).predict()
    weights = [np.diag(share) - np.outer(share, share) for share in shares]
    return plain.glm(np.eye(shares.shape[1])[classes] - shares, weights, design, x)


def negative_binomial_fit(y, design, offset):
    model = sm.NegativeBinomial(y, design, offset=offset)
    return model.fit(model.fit(disp=False, maxiter=200).params, method="newton", disp=False, tol=1e-12)


@pytest.mark.parametrize("missing", [[], [2, 9]])
@pytest.mark.parametrize("family", ["multinomial", "cox"])
def test_permutation_counts_equal_brute_force(family, missing):
    y, sets, _, _ = data(family, 1, n=16)
    present = ~np.isin(np.arange(16), missing)
    gaps = (np.where(present, y[0], np.nan), y[1]) if family == "cox" else np.where(present, y, np.nan)
    table = dg.global_test(gaps, sets, family=family, tests=["balanced", "t2", "t2_corr"], permutations=150, seed=4)
    orders = [skip_missing(order, present) for order in [np.arange(16), *next(rounds(4, np.zeros(16), 150))]]
    kept = {name: x[present] for name, x in sets.items()}
    for test, values in permuted_statistics(family, pick(y, present), kept, orders).items():
        unit = 1 if test.startswith("t2") else 100 / (present.sum() - (family != "cox"))
        assert table.loc[test, "statistic"] == pytest.approx(unit * values[0], rel=1e-6), test
        assert table.loc[test, "p_perm"] == pytest.approx(np.mean(values >= values[0] - 1e-9 * abs(values[0]))), test


@pytest.mark.parametrize(
    ("family", "y"),
    [
        ("multinomial", np.array([0, 0, 0, 1, 1, 2, 2])),
        ("cox", (np.array([1, 1, 2, 2, 2, 3, 3]), np.array([1, 1, 1, 1, 0, 0, 0]))),
    ],
)
def test_permutations_approach_the_full_enumeration_for_seven_samples(family, y):
    sets = data(family, 2, n=7)[1]
    # Each distinct arrangement of the outcomes stands for equally many permutations.
    distinct = {np.array(pick(y, list(order))).tobytes(): list(order) for order in itertools.permutations(range(7))}
    table = dg.global_test(y, sets, family=family, tests=["balanced", "t2", "t2_corr"], permutations=100_000)
    for test, values in permuted_statistics(family, y, sets, list(distinct.values())).items():
        exact = np.mean(values >= values[0] - 1e-9 * abs(values[0]))
        assert table.loc[test, "p_perm"] == pytest.approx(exact, abs=0.006), test


def test_multinomial_with_confounders_agrees_with_the_plain_formulas():
    y, sets, confounders, _ = data("multinomial")
    found = dg.global_test(y, sets, confounders, "multinomial").loc["x", NUMBERS]
    assert found.tolist() == pytest.approx(plain_multinomial(y, sets["x"], confounders), rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_negative_binomial_null_fit_agrees_with_statsmodels(seed):
    y, _, confounders, rng = data("negative_binomial", seed, n=80)
    design, offset = sm.add_constant(confounders), rng.normal(15, 0.3, 80)
    fit = negative_binomial_fit(y, design, offset)
    null = FitDesign(np.linalg.qr(design)[0].T.copy(), 1, np.zeros(80, int), offset)
    found, phi = fitted(y * 1.0, null, logistic=False, dispersion=np.nan)
    assert phi == pytest.approx(fit.params[-1], rel=1e-6)
    np.testing.assert_allclose(found[MEAN], fit.predict(), rtol=1e-6)


@pytest.mark.parametrize("dispersion", [None, 0.2])
def test_the_negative_binomial_test_is_the_score_test_of_statsmodels_fit(dispersion):
    y, sets, confounders, rng = data("negative_binomial")
    design, offset = sm.add_constant(confounders), rng.normal(0, 0.3, 40)
    phi = dispersion or negative_binomial_fit(y, design, offset).params[-1]
    mu = sm.GLM(y, design, sm.families.NegativeBinomial(alpha=phi), offset=offset).fit(tol=1e-13).mu
    expected = plain.glm(((y - mu) / (1 + phi * mu))[:, None], (mu / (1 + phi * mu))[:, None, None], design, sets["x"])
    table = dg.global_test(y, sets, confounders, "negative_binomial", offset=offset, dispersion=dispersion)
    assert table.loc["x", NUMBERS].tolist() == pytest.approx(expected, rel=1e-5)


def test_counts_that_vary_less_than_poisson_get_the_poisson_test():
    _, sets, confounders, rng = data("poisson")
    y = rng.binomial(12, 0.8, 40)
    tables = [dg.global_test(y, sets, confounders, family) for family in ("poisson", "negative_binomial")]
    pd.testing.assert_frame_equal(*tables)


@pytest.mark.parametrize("tied", [False, True])
def test_stratified_cox_agrees_with_the_plain_formulas_on_statsmodels_fit(tied):
    (time, event), sets, confounders, rng = data("cox")
    time, strata = time if tied else time + rng.random(40), np.arange(40) % 3
    fit = sm.PHReg(time, confounders, event, strata=strata, ties="breslow").fit()
    risk = np.exp(confounders @ fit.params)
    orders = [np.array(order)[strata] for order in itertools.permutations(range(3))]
    q, mean, variance = np.mean([plain.cox(time, event, sets["x"], order, confounders, risk) for order in orders], 0)
    z = (q - mean) / np.sqrt(variance)
    found = dg.global_test((time, event), sets, confounders, "cox", strata=strata).loc["x", NUMBERS]
    assert found.tolist() == pytest.approx([100 * q / (38 * mean), z, stats.norm.sf(z)], rel=1e-6)


def test_cox_finds_an_effect_in_matched_pairs_that_share_one_time():
    case, pairs = np.arange(80) % 2, np.arange(80) // 2
    x = np.random.default_rng(0).normal(size=(80, 5)) + case[:, None]
    assert dg.global_test((np.ones(80), case), {"x": x}, family="cox", strata=pairs).loc["x", "p"] < 0.01


@pytest.mark.parametrize("family", FAMILIES)
@given(st.integers(0, 10**6))
def test_order_changes_nothing_joint_merges_and_balanced_ignores_units(family, seed):
    y, sets, confounders, rng = data(family, seed)
    order, strata = rng.permutation(40), np.arange(40) % 2
    table = dg.global_test(y, sets, confounders, family, tests=["balanced"], strata=strata)
    moved = {"x": sets["x"][order, ::-1], "z": 1e4 * sets["z"][order]}
    other = dg.global_test(pick(y, order), moved, confounders[order], family, tests=["balanced"], strata=strata[order])
    merged = dg.global_test(y, {"all": np.hstack(list(sets.values()))}, confounders, family, strata=strata)
    np.testing.assert_allclose(other.drop("joint")[NUMBERS], table.drop("joint")[NUMBERS], rtol=1e-5, atol=1e-8)
    np.testing.assert_allclose(merged[NUMBERS], table.loc[["joint"], NUMBERS], rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_given_b_takes_a_tenth_of_the_degrees_of_freedom(family):
    y, sets, _, rng = data(family)
    sets["x"] = np.hstack([sets["x"], rng.normal(size=(40, 5))])
    leading = np.linalg.svd(sets["x"] - sets["x"].mean(0))[0][:, : 39 // 10]
    found = dg.global_test(y, sets, family=family, tests=["z_given_x"], permutations=50).loc["z_given_x"]
    permutes = family != "poisson"
    expected = dg.global_test(y, {"z": sets["z"]}, leading, family, permutations=50 * permutes).loc["z"]
    assert found[NUMBERS].tolist() == pytest.approx(expected[NUMBERS].tolist(), rel=1e-6)
    assert found["p_perm"] == pytest.approx(expected["p_perm"], nan_ok=True)
    assert np.isnan(found["p_perm"]) != permutes


RANK = np.arange(40)


@pytest.mark.parametrize(
    ("family", "y", "confounder", "status"),
    [
        ("binomial", RANK >= 20, RANK, "not_converged"),
        ("binomial", (RANK % 2) * (RANK >= 5), RANK < 5, "not_converged"),  # One level has one class alone.
        ("multinomial", np.where(RANK < 10, 2, RANK % 2), RANK, "not_converged"),
        ("poisson", (RANK % 7) * (RANK >= 5), RANK < 5, "not_converged"),
        ("negative_binomial", (RANK % 7) ** 3 * (RANK >= 5), RANK < 5, "not_converged"),
        ("cox", (RANK + 1, RANK % 2), RANK, "not_converged"),  # The lowest at risk always fails first.
        ("cox", (RANK + 1, RANK % 2), RANK % 2, "not_converged"),
        ("binomial", 0 * RANK, RANK, "constant_response"),
        ("multinomial", 0 * RANK + 2, RANK, "constant_response"),
        ("negative_binomial", 0 * RANK, RANK, "constant_response"),
        ("poisson", 3 + RANK % 2, RANK % 2, "constant_response"),
        ("cox", (RANK + 1, 0 * RANK), RANK, "constant_response"),
        ("binomial", np.where(RANK < 3, RANK % 2, np.nan), RANK, "too_few_samples"),
    ],
)
def test_a_null_model_without_a_fit_gets_a_status_and_no_number(family, y, confounder, status):
    table = dg.global_test(y, data(family)[1], confounder, family, tests=["balanced", "omnibus", "z_given_x"])
    assert set(table["status"]) == {status}
    assert table[[*NUMBERS, "log10_p", "p_perm", "direction"]].isna().all(axis=None)


def test_classes_that_barely_overlap_still_get_a_number():
    y, x = np.isin(RANK, [19, *range(21, 40)]) * 1.0, data("binomial")[1]["x"]
    design = sm.add_constant(RANK)
    mu = sm.Logit(y, design).fit(disp=False, tol=1e-12).predict()
    expected = plain.glm((y - mu)[:, None], (mu * (1 - mu))[:, None, None], design, x)
    found = dg.global_test(y, {"x": x}, RANK, "binomial").loc["x", NUMBERS]
    assert found.tolist() == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
def test_direction_is_positive_where_covariates_raise_the_mean_or_the_hazard(family):
    y = {"binomial": RANK >= 20, "poisson": RANK // 4, "cox": (50 - RANK, RANK % 4 > 0)}[family]
    table = dg.global_test(y, {"up": RANK, "down": -RANK}, data(family)[2], family)
    assert table["direction"].tolist() == pytest.approx([1, -1, 0], abs=1e-9)


def test_spellings_of_an_event_give_the_same_test():
    (time, event), sets, _, _ = data("cox")
    expected = dg.global_test((time, event), sets, family="cox")
    for yes, no in [("1:DECEASED", "0:LIVING"), ("Dead", "Alive")]:
        pd.testing.assert_frame_equal(dg.global_test((time, np.where(event, yes, no)), sets, family="cox"), expected)


@pytest.mark.parametrize(
    ("family", "y", "more", "message"),
    [
        ("binomial", RANK % 3, {}, "2 is not 0 or 1"),
        ("poisson", RANK - 1, {}, "-1 is not a count"),
        ("negative_binomial", RANK / 2, {}, "0.5 is not a count"),
        ("multinomial", RANK, {}, "40 classes"),
        ("gaussian", np.where(RANK % 2, "a", "b"), {}, "Use the binomial family"),
        ("cox", RANK, {}, "the pair"),
        ("cox", (RANK - 1, RANK % 2), {}, "-1 is not a time"),
        ("cox", (RANK, 1 + RANK % 2), {}, "cannot tell whether '2"),
        ("poisson", RANK, {"permutations": 9, "offset": RANK}, "Cannot permute.* negative_binomial"),
        ("cox", (RANK, RANK % 2), {"permutations": 9, "strata": RANK}, "Cannot permute"),
    ],
)
def test_what_does_not_suit_the_family_is_refused(family, y, more, message):
    with pytest.raises(dg.InputError, match=message):
        dg.global_test(y, data("poisson")[1], family=family, **more)
