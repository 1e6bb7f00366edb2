import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import daskglobal as dg
from daskglobal.stats.families import glm_tail
from daskglobal.stats.kernels.symmetric import scaled_eigenvalues
from tests.plain import imhof
from tests.stats.variables.test_families import NUMBERS, data


def forms(seed, n, k, c, tail_df):
    """Z, U and A's diagonal, with heavy tails and a first covariate that stands out."""
    rng = np.random.default_rng(seed)
    u = np.linalg.qr(rng.standard_t(tail_df, (n, c)))[0].T.copy()
    z = rng.standard_t(tail_df, (k, n)) * rng.lognormal(0, 1, (k, 1)) * 10.0 ** rng.integers(-5, 5)
    z -= z @ u.T @ u
    return z, u, (z * z).sum(0)


@pytest.mark.parametrize("tail_df", [1.5, 30])
@pytest.mark.parametrize(("n", "k", "c"), [(60, 1, 1), (60, 7, 4), (90, 30, 2), (600, 4, 1)])
def test_determinants_give_the_tail_of_the_eigenvalues_from_end_to_end(n, k, c, tail_df):
    z, u, delta = forms(n + k, n, k, c, tail_df)
    largest = np.linalg.eigvalsh((z / delta) @ z.T)[-1]  # About the end of S's range.
    for s in [1e-4, 0.05, 0.6, 1.0, *np.geomspace(1.3, 0.8 * largest, 4)]:
        found = glm_tail.by_determinants(z, u, s * delta)
        assert found == pytest.approx(glm_tail.by_eigenvalues(z, u, s * delta), rel=1e-7, abs=1e-10), s


def test_both_ways_agree_with_imhofs_integral_of_the_full_matrix():
    z, u, delta = forms(0, 50, 5, 3, 5)
    maker = np.eye(50) - u.T @ u
    expected = imhof(np.linalg.eigvalsh(z.T @ z - maker @ np.diag(2 * delta) @ maker))
    for way in (glm_tail.by_determinants, glm_tail.by_eigenvalues):
        assert math.exp(way(z, u, 2 * delta)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("share", [0.001, 0.05, 0.4])
def test_with_a_constant_diagonal_the_tail_is_the_beta_distributions(share):
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(2000, 7)))[0].T.copy()
    expected = stats.beta.logsf(share, 2, (2000 - 7) / 2)
    assert glm_tail.log_p_value(basis[3:], basis[:3], np.full(2000, share)) == pytest.approx(expected, rel=1e-8)


def test_a_statistic_beyond_its_range_gets_a_tiny_finite_p_value():
    z, u, delta = forms(0, 200, 2, 1, 30)
    assert -math.inf < glm_tail.log_p_value(z, u, 300 * delta) < -1000


@pytest.mark.parametrize("family", ["binomial", "negative_binomial", "multinomial"])
def test_the_way_to_the_tail_changes_no_number(family, monkeypatch):
    y, sets, confounders, _ = data(family, n=200)
    found = dg.global_test(y, sets, confounders, family)
    monkeypatch.setattr(glm_tail, "by_determinants", lambda *_: None)
    np.testing.assert_allclose(found[NUMBERS], dg.global_test(y, sets, confounders, family)[NUMBERS], rtol=1e-7)


@pytest.mark.parametrize("family", ["binomial", "negative_binomial", "multinomial", "cox"])
def test_no_matrix_of_samples_by_samples_is_made(family):
    y, sets, confounders, _ = data(family, n=3000)
    dg.global_test(y, sets, confounders, family)  # Compiling takes memory too.
    tracemalloc.start()
    try:
        table = dg.global_test(y, sets, confounders, family)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert table.loc["x", "log10_p"] < -5
    assert peak < 3000**2  # An eighth of one such matrix.


@pytest.mark.parametrize("size", [1, 2, 16, 17, 87])
@pytest.mark.parametrize("rank", [0, 1, 100])
def test_the_compiled_eigenvalues_are_lapacks(size, rank):
    rng = np.random.default_rng(size)
    z = rng.normal(size=(rank, size))
    matrix = 1e-30 * (z.T @ z - np.diag(rng.integers(1, 4, size)))
    expected = np.linalg.eigvalsh(matrix) / np.linalg.norm(matrix)
    np.testing.assert_allclose(np.sort(scaled_eigenvalues(matrix)), expected, atol=1e-14)
