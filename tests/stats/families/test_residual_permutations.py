import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.linalg import block_diag

import daskglobal as dg
from daskglobal.stats.batches import global_tests
from daskglobal.stats.permutation.generator import rounds
from daskglobal.stats.problem import Covariates, Design, Options, Responses
from tests.plain import Linear, skip_missing
from tests.stats.variables.test_families import data, negative_binomial_fit

TESTS = ["x", "z", "joint", "balanced", "t2"]


def pearson_inputs(family, y, design, offset):
    """From statsmodels' fit: the Pearson residuals by (sample, class), and W^½ over their entries."""
    if family == "multinomial":
        shares = sm.MNLogit(y, design).fit(disp=False, tol=1e-12).predict()
        residuals, weights = np.eye(3)[y] - shares, [np.diag(share) - np.outer(share, share) for share in shares]
    elif family == "binomial":
        mu = sm.Logit(y, design).fit(disp=False, tol=1e-12).predict()
        residuals, weights = (y - mu)[:, None], (mu * (1 - mu))[:, None, None]
    else:
        fit = negative_binomial_fit(y, design, offset)
        mu, phi = fit.predict(), fit.params[-1]
        residuals, weights = ((y - mu) / (1 + phi * mu))[:, None], (mu / (1 + phi * mu))[:, None, None]
    values, vectors = np.linalg.eigh(weights)
    root = block_diag(*((vectors * np.sqrt(values * (values > 1e-12))[:, None]) @ vectors.transpose(0, 2, 1)))
    return (np.linalg.pinv(root, rcond=1e-7) @ residuals.ravel()).reshape(residuals.shape), root


def plain_p_values(residuals, root, design, sets, orders):
    """The linear tests of the permuted residuals, against W^½ X with W^½ C as confounders."""
    eye = np.eye(residuals.shape[1])
    weighted = root @ np.kron(design, eye)
    maker = np.eye(len(root)) - weighted @ np.linalg.pinv(weighted, rcond=1e-7)
    df = (len(design) - design.shape[1]) * max(len(eye) - 1, 1)
    moved = residuals[orders].reshape(len(orders), -1) @ maker
    unweighted = Linear(np.arange(len(design) * 1.0), sets, design)
    found = dict.fromkeys(TESTS, 0)
    for name, x in sets.items():
        z = maker @ root @ np.kron(x, eye)
        q, trace = ((moved @ z) ** 2).sum(1) / (moved**2).sum(1), (z**2).sum()
        found[name] = q
        found["joint"] += q
        found["balanced"] += q / unweighted.sd(name)
        found["t2"] += (q - trace / df) ** 2 / (df * ((z.T @ z) ** 2).sum() - trace**2)
    return [np.mean(values >= values[0] * (1 - 1e-9)) for values in found.values()]


def shared_orders(blocks, present):
    return np.array([skip_missing(order, present) for order in [np.arange(len(blocks)), *next(rounds(4, blocks, 250))]])


@pytest.mark.parametrize("missing", [[], [2, 9]])
@pytest.mark.parametrize("family", ["binomial", "negative_binomial", "multinomial"])
def test_counts_equal_brute_force_on_the_pearson_residuals(family, missing):
    y, sets, confounders, rng = data(family, 3)
    strata, present = np.arange(40) % 2, ~np.isin(np.arange(40), missing)
    offset = rng.normal(0, 0.3, 40)
    more = {"offset": offset} if family == "negative_binomial" else {}
    gaps = np.where(present, y, np.nan)
    table = dg.global_test(gaps, sets, confounders, family, None, TESTS, 250, 4, strata=strata, deep=False, **more)

    design = np.column_stack([np.ones(40), strata, confounders])[present]
    inputs = pearson_inputs(family, y[present], design, offset[present])
    expected = plain_p_values(
        *inputs, design, {name: x[present] for name, x in sets.items()}, shared_orders(strata, present)
    )
    assert table["p_perm"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("n_strata", [1, 2, 5, 20])
def test_cox_counts_equal_brute_force_on_martingale_residuals_within_bins(n_strata):
    (time, event), sets, confounders, rng = data("cox", 3)
    time, strata = time + rng.random(40), np.arange(40) // (40 // n_strata)
    event = rng.random(40) < 0.6
    table = dg.global_test((time, event), sets, confounders, "cox", None, TESTS, 250, 4, strata=strata, deep=False)

    of_event, of_censoring = (sm.PHReg(time, confounders, e, strata=strata).fit().params for e in (event, ~event))
    at_risk = ((time >= time[event, None]) & (strata == strata[event, None])) * np.exp(confounders @ of_event)
    martingale = event - (at_risk / at_risk.sum(1, keepdims=True)).sum(0)
    size = 40 // n_strata
    ranks = pd.Series(confounders @ (of_event - of_censoring)).groupby(strata).rank().to_numpy()
    blocks = 5 * strata + ((ranks - 0.5) * min(5, size // 2) // size).astype(int)
    design = np.column_stack([np.eye(n_strata)[strata], confounders])
    expected = plain_p_values(martingale[:, None], np.eye(40), design, sets, shared_orders(blocks, np.ones(40, bool)))
    assert table["p_perm"].tolist() == pytest.approx(expected)


def test_patients_of_one_risk_share_a_bin():
    """With one binary confounder, the bins are its levels."""
    (time, event), sets, _, _ = data("cox", 1)
    level = np.arange(40) % 3 // 2
    p_perm = dg.global_test((time, event), sets, level, "cox", permutations=250, seed=4, deep=False)["p_perm"]
    slope = [sm.PHReg(time, level[:, None], e).fit().params[0] for e in (event, ~event)]
    at_risk = (time >= time[event, None]) * np.exp(slope[0] * level)
    martingale = event - (at_risk / at_risk.sum(1, keepdims=True)).sum(0)
    orders = shared_orders(level if slope[0] > slope[1] else 1 - level, np.ones(40, bool))
    expected = plain_p_values(martingale[:, None], np.eye(40), sm.add_constant(level), sets, orders)
    assert p_perm.tolist() == pytest.approx(expected[:3])


@pytest.mark.parametrize("family", ["binomial", "negative_binomial", "multinomial", "cox"])
def test_the_deep_p_value_agrees_with_counting_far_more_permutations(family):
    y, sets, confounders, _ = data(family, 0, n=60)
    trait = -np.log(y[0]) if family == "cox" else np.log1p(y)
    noise = sets["x"] / sets["x"].std()

    def row(strength, permutations):
        x = noise + strength * trait[:, None] / trait.std()
        return dg.global_test(y, {"x": x}, confounders, family, permutations=permutations).loc["x"]

    strength = next(strength for strength in np.arange(0, 2, 0.05) if row(strength, 0)["p"] < 2e-3)
    deep, counted = row(strength, 300), row(strength, 60_000)
    assert deep["p_deep"] != deep["p_perm"]
    assert deep["log10_p_deep"] == pytest.approx(counted["log10_p_deep"], abs=0.6)


def test_a_given_dispersion_changes_the_analytic_p_and_not_the_permutations():
    y, sets, confounders, _ = data("negative_binomial")
    given, estimated = (
        dg.global_test(y, sets, confounders, "negative_binomial", permutations=300, dispersion=phi) for phi in (0, None)
    )
    assert given["p_perm"].tolist() == estimated["p_perm"].tolist()
    assert (given["p"] != estimated["p"]).all()


@pytest.mark.parametrize("permute_adjusted", [True, False])
@pytest.mark.parametrize("family", ["binomial", "negative_binomial", "multinomial", "cox"])
def test_a_feature_has_the_same_numbers_alone_and_in_company(family, permute_adjusted):
    responses = [data(family, seed)[0] for seed in range(5)]
    _, _, confounders, rng = data(family)
    y = np.array([y[0] if family == "cox" else y for y in responses], float)
    y[3, :4] = np.nan
    every = Responses(y, responses[0][1] * 1.0 if family == "cox" else None)
    start = np.array([0, 0, 2, 3, 6])
    sets = [Covariates(rng.normal(size=(10, 40)), np.arange(10), start, start + size) for size in (4, [1, 0, 2, 2, 1])]
    design = Design(confounders.T, np.zeros(40, int))
    options = Options(
        ("a", "b"), ("a", "b", "joint", "a_given_b"), family, 300, True, permute_adjusted=permute_adjusted
    )
    together = global_tests(every, sets, design, options)
    for feature in range(5):
        alone = slice(feature, feature + 1)
        found = global_tests(every.of(alone), [covariates.of(alone) for covariates in sets], design, options)
        assert found.tobytes() == together[alone].tobytes()
    assert (together["n_perm"][:, 0] > 0).all()
    assert ((together["n_perm"][:, 3] > 0) == permute_adjusted).all()
