import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import digamma, polygamma

import daskglobal as dg
from daskglobal.stats.contributions import contributions
from daskglobal.stats.kernels.dispersion import likeliest_dispersion
from daskglobal.stats.problem import Covariates, Design, Options, Responses
from tests.stats.variables.test_families import FAMILIES, data, negative_binomial_fit, pick

WITH_SLOPES = [family for family in FAMILIES if family != "multinomial"]


def glm_fit(family, y, design, offset=None, dispersion=None):
    """statsmodels' fit, with its score residuals and working weights."""
    if family == "negative_binomial":
        model = sm.families.NegativeBinomial(alpha=dispersion or negative_binomial_fit(y, design, offset).params[-1])
    else:
        model = {"binomial": sm.families.Binomial, "poisson": sm.families.Poisson}[family]()
    fit = sm.GLM(y, design, model, offset=offset).fit(tol=1e-13)
    weights = model.weights(fit.mu)
    return fit, weights * fit.resid_working, weights


def plain_slope(family, y, covariate, confounders, offset=None, dispersion=None):
    columns = np.column_stack([confounders, covariate])
    if family == "cox":
        fit = sm.PHReg(y[0], columns, y[1], ties="breslow").fit()
        return fit.params[-1], fit.bse[-1]
    design = sm.add_constant(columns)
    fit, residuals, weights = glm_fit(family, y, design, offset, dispersion)
    bread = np.linalg.inv(design.T * weights @ design)
    leverage = weights * np.diag(design @ bread @ design.T)
    hc3 = bread @ (design.T * (residuals / (1 - leverage)) ** 2 @ design) @ bread
    return fit.params[-1], max(fit.bse[-1], np.sqrt(hc3[-1, -1]))


def plain_sample_parts(family, y, x, confounders):
    """rᵢ (XXᵗr)ᵢ, for the covariates' weighted residuals X. For survival without tied events."""
    n = len(x)
    design = np.column_stack([np.ones(n), confounders])
    if family == "cox":
        risk = np.exp(confounders @ sm.PHReg(y[0], confounders, y[1]).fit().params) if confounders.size else 1
        shares = (y[0] >= y[0][y[1], None]) * risk
        shares = shares / shares.sum(1, keepdims=True)
        r, w = y[1] - shares.sum(0), np.diag(shares.sum(0)) - shares.T @ shares
        x = x - design @ np.linalg.lstsq(design, x)[0]
        design = design[:, 1:] - design[:, 1:].mean(0)
    elif family == "multinomial":
        shares = sm.MNLogit(y, design).fit(disp=False, tol=1e-12).predict()
        r = (np.eye(3)[y] - shares).ravel()
        w = np.einsum("ij,iab->iajb", np.eye(n), [np.diag(p) - np.outer(p, p) for p in shares]).reshape(3 * n, -1)
        design, x = np.kron(design, np.eye(3)), np.kron(x, np.eye(3))
    else:
        _, r, weights = glm_fit(family, y, design)
        w = np.diag(weights)
    x = x - design @ np.linalg.pinv(design.T @ w @ design, rcond=1e-10) @ design.T @ w @ x
    return (r * (x @ (x.T @ r))).reshape(n, -1).sum(1)


def untied(family, seed):
    y, sets, confounders, rng = data(family, seed, n=60)
    return (y[0] + rng.random(60), y[1]) if family == "cox" else y, sets, confounders


def split(family, y, x, confounders):
    responses = Responses(y[0][None], y[1] * 1.0) if family == "cox" else Responses(y[None] * 1.0)
    design = Design(confounders.T, np.zeros(len(x), int))
    return contributions(responses, [Covariates.whole(x.T)], design, Options(("x",), ("x",), family))[0]


@pytest.mark.parametrize("n_confounders", [0, 2])
@pytest.mark.parametrize("family", WITH_SLOPES)
def test_the_slope_is_statsmodels_coefficient_of_the_weighted_mean(family, n_confounders):
    y, sets, confounders, _ = data(family, n=60)
    confounders, weights, present = confounders[:, :n_confounders], np.array([1, 2, 5]), np.arange(60) != 7
    gaps = (np.where(present, y[0], np.nan), y[1]) if family == "cox" else np.where(present, y, np.nan)
    table = dg.global_test(gaps, sets, confounders, family, {"x": weights})
    for name, mean in {"x": sets["x"] @ weights / 8, "z": sets["z"].mean(1)}.items():
        expected = plain_slope(family, pick(y, present), mean[present], confounders[present])
        assert table.loc[name, ["slope", "slope_se"]].tolist() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("family", "dispersion"), [("poisson", None), ("negative_binomial", None), ("negative_binomial", 0.2)]
)
def test_the_slope_of_counts_takes_the_offset_and_the_dispersion(family, dispersion):
    y, sets, confounders, rng = data(family, n=60)
    offset = rng.normal(3, 0.3, 60)
    found = dg.global_test(y, sets, confounders, family, offset=offset, dispersion=dispersion).loc["x"]
    expected = plain_slope(family, y, sets["x"].mean(1), confounders, offset, dispersion)
    assert found[["slope", "slope_se"]].tolist() == pytest.approx(expected, rel=1e-5)


def test_the_log_hazard_ratio_is_fitted_within_strata():
    (time, event), sets, confounders, _ = data("cox", n=60)
    strata = np.arange(60) % 3
    fit = sm.PHReg(time, np.column_stack([confounders, sets["x"].mean(1)]), event, strata=strata).fit()
    found = dg.global_test((time, event), sets, confounders, "cox", strata=strata).loc["x", ["slope", "slope_se"]]
    assert found.tolist() == pytest.approx([fit.params[-1], fit.bse[-1]], rel=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_covariate_that_separates_has_a_p_value_and_no_slope(family):
    rank = np.arange(40)
    y = {"cox": (50 - rank, rank % 4 > 0), "multinomial": rank // 14}.get(family, 1 * (rank >= 20))
    x = rank >= 10 if family in ("poisson", "negative_binomial") else rank
    found = dg.global_test(y, {"x": x}, family=family).loc["x"]
    assert found["p"] < 0.01
    assert found[["slope", "slope_se"]].isna().all()


@pytest.mark.parametrize("n_confounders", [0, 2])
@pytest.mark.parametrize("family", FAMILIES)
def test_support_counts_the_samples_that_make_half_of_the_positive_parts(family, n_confounders):
    y, sets, confounders = untied(family, 1)
    confounders = confounders[:, :n_confounders]
    table = dg.global_test(y, sets, confounders, family)
    for name, x in {**sets, "joint": np.hstack(list(sets.values()))}.items():
        parts = plain_sample_parts(family, y, x, confounders)
        running = np.cumsum(np.sort(parts[parts > 0])[::-1])
        assert table.loc[name, "n_support"] == 1 + np.count_nonzero(running < running[-1] / 2)
        found = split(family, y, x, confounders).samples[:, 0]
        np.testing.assert_allclose(found, table.loc[name, "statistic"] * parts / parts.sum(), rtol=1e-4, atol=1e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_each_covariate_has_its_own_test_and_slope_and_the_parts_add_up(family):
    y, sets, confounders, _ = data(family, 2, n=60)
    found = split(family, y, sets["x"], confounders)
    statistic = dg.global_test(y, sets, confounders, family).loc["x", "statistic"]
    assert [found.covariates["contribution"].sum(), found.samples[:, 0].sum()] == pytest.approx([statistic] * 2)
    for row, column in zip(found.covariates, sets["x"].T, strict=True):
        assert row["log10_p"] == pytest.approx(dg.global_test(y, {"x": column}, confounders, family)["log10_p"].item())
        expected = plain_slope(family, y, column, confounders) if family in WITH_SLOPES else [np.nan, np.nan]
        assert [row["slope"], row["slope_se"]] == pytest.approx(expected, rel=1e-5, nan_ok=True)


@pytest.mark.parametrize(("mean", "phi"), [(0.05, 20), (2, 1), (30, 0.1), (1e6, 3), (1e5, 1e-4)])
def test_the_dispersion_is_a_root_of_the_plain_score(mean, phi):
    rng = np.random.default_rng(0)
    mu = mean * rng.lognormal(0, 0.5, 500)
    y = rng.poisson(mu * rng.gamma(1 / phi, phi, 500)) * 1.0
    size = 1 / likeliest_dispersion(y, mu, np.nan)
    score = (digamma(y + size) - digamma(size) - np.log1p(mu / size) + (mu - y) / (size + mu)).sum()
    curvature = (polygamma(1, y + size) - polygamma(1, size) + 1 / size - 2 / (size + mu)).sum()
    curvature += ((y + size) / (size + mu) ** 2).sum()
    assert abs(score / curvature) < 1e-8 * size
    assert 1 / size == pytest.approx(phi, rel=0.6)
