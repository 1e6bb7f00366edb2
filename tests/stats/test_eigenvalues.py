import numpy as np
import pytest

from daskglobal.stats.spectra import SetMatrices

KINDS = {
    "independent": lambda rng, k, n: rng.normal(size=(k, n)),
    "nearly of low rank": lambda rng, k, n: (
        rng.normal(size=n) + np.cumsum(rng.normal(size=(k, n)) * (rng.random((k, n)) < 0.01), 0)
    ),
    "identical rows": lambda rng, k, n: rng.normal(size=(2, n))[rng.integers(2, size=k)],
    "graded": lambda rng, k, n: rng.normal(size=(k, n)) * 10 ** rng.uniform(-8, 8, (k, 1)),
    "orthonormal": lambda rng, k, n: np.eye(n)[np.arange(k) % n],
    "whole numbers": lambda rng, k, n: rng.integers(-1, 2, (k, n)) * (rng.random((k, n)) < 2 / n) * 1.0,
    "tiny": lambda rng, k, n: rng.normal(size=(k, n)) * 1e-60,
}


@pytest.mark.parametrize("n", [3, 12, 150])
@pytest.mark.parametrize("kind", KINDS)
def test_eigenvalues_equal_lapacks_and_ignore_their_neighbours(kind, n):
    rng = np.random.default_rng(n)
    rows = KINDS[kind](rng, 400, n)
    start = np.sort(rng.integers(100, size=(80, 2)), axis=0) + np.array([0, 200])
    stop = start + rng.integers([1, 0], min(n, 80), (80, 2))
    factors, weights = SetMatrices(rows, start, stop), rng.uniform(0.1, 9, (80, 2))
    together = factors.spectra(np.arange(80), weights, np.ones((80, n))).eigenvalues
    for feature, found in enumerate(together):
        merged = np.vstack([np.sqrt(weights[feature, m]) * factors.matrix(feature, m) for m in (0, 1)])
        expected = np.linalg.svd(merged, compute_uv=False) ** 2
        np.testing.assert_allclose(found[: len(expected)], expected, rtol=0, atol=2e-14 * expected.sum())
        (alone,) = factors.spectra(np.array([feature]), weights[[feature]], np.ones((1, n))).eigenvalues
        assert np.array_equal(alone, found[: len(alone)])
        assert not found[len(alone) :].any()
