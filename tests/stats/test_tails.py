import mpmath
import numpy as np
import pytest

from daskglobal.stats.kernels import doubles, tails
from daskglobal.stats.kernels.linking import Kernel
from daskglobal.stats.kernels.tails import log_ratio_tails, log_tail
from tests.plain import imhof


@pytest.mark.parametrize(("k", "df"), [(1, 2), (2, 3), (5, 6), (3, 50), (40, 50), (200, 999), (990, 999), (2, 20_000)])
def test_equal_eigenvalues_give_the_beta_distribution(k, df):
    for q in [1e-9, 1e-3, 0.9 * k / df, k / df, min(1.1 * k / df, 0.995), 0.5, 0.99, 1 - 1e-6]:
        with mpmath.workdps(40):
            expected = mpmath.log(mpmath.betainc((df - k) / 2, k / 2, 0, 1 - mpmath.mpf(q), regularized=True))
        found = log_ratio_tails(np.ones((1, k)), np.array([q]), np.array([df]))[0]
        assert found == pytest.approx(float(expected), rel=1e-9, abs=1e-8)


def test_spectra_of_many_shapes_agree_with_imhofs_integral():
    rng = np.random.default_rng(0)
    for _ in range(150):
        df = rng.choice([2, 3, 5, 15, 60, 300])
        values = np.zeros(df)
        k = rng.integers(1, df + 1)
        values[:k] = np.exp(rng.choice([0.05, 1, 5]) * rng.normal(size=k))
        values[0] *= rng.choice([1, 30])
        draw = rng.chisquare(1, df) * (values / values.max() + 1) ** rng.choice([0, 2])
        weights = values - values @ draw / draw.sum()
        assert np.exp(log_tail(weights, 0.0, 0.0)) == pytest.approx(imhof(weights), abs=2e-8)


def test_a_perfect_fit_and_no_fit_stay_finite():
    log_p = log_ratio_tails(np.array([[2.0, 1.0]] * 2), np.array([2.0, 0.0]), np.array([30, 30]))
    assert -1000 < log_p[0] < -400
    assert log_p[1] == 0


@pytest.mark.parametrize("count", [0, 1, 2, 301])
def test_the_integrand_by_products_is_that_by_complex_logarithms(count):
    def transforms(a, many, count, x, y):
        real, imaginary = tails._transforms(a, many, count, doubles.load(x, 0), doubles.load(y, 0))
        doubles.store(x, 0, real)
        doubles.store(y, 0, imaginary)

    compiled, rng = Kernel(transforms, {"nopython": True}), np.random.default_rng(count)
    for k in (0, 1, 5, 80):
        a, y = rng.normal(0.5, size=k), rng.uniform(0.01, 9, doubles.WIDTH)
        w = y * (rng.uniform(-0.5, 0.5, len(y)) + 1j)
        expected = np.exp(-(np.log(1 - np.outer(w, a)).sum(1) + count * np.log(1 + 0.1 * w)) / 2)
        x = w.real.copy()
        compiled(a, -0.1, count, x, y)
        np.testing.assert_allclose(x + 1j * y, expected, rtol=1e-12)
        one_by_one = [complex(*tails._transform(a, -0.1, count, point.real, point.imag)) for point in w]
        np.testing.assert_allclose(one_by_one, expected, rtol=1e-12)
