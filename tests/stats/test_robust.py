import numpy as np
import pytest

from daskglobal.stats.kernels.robust import robust_residuals
from tests.plain import huber_residuals


@pytest.mark.parametrize("n_present", [9, 10, 59, 60])
@pytest.mark.parametrize("kind", ["normal", "outliers", "ties"])
def test_the_residuals_are_those_of_plain_reweighting(kind, n_present):
    rng = np.random.default_rng(n_present)
    present = rng.permutation(60) < n_present
    design = np.column_stack([np.ones(n_present), np.arange(n_present) % 2, rng.normal(size=(n_present, 2))])
    design = design[:, :2] if kind == "ties" else design
    basis = np.zeros((design.shape[1], 60))
    basis[:, present] = np.linalg.qr(design)[0].T
    y = {"normal": rng.normal, "outliers": rng.standard_cauchy, "ties": rng.poisson}[kind](size=(30, 60)) * present
    r = y - y @ basis.T @ basis
    r /= np.linalg.norm(r, axis=1, keepdims=True)
    start = np.zeros(len(y), np.int64)
    found = robust_residuals(r, np.tile(present, (len(y), 1)), basis, start, start + 1, start + len(basis))
    expected = np.array([huber_residuals(row[present], design) for row in y])
    np.testing.assert_allclose(found[:, present], expected / np.linalg.norm(expected, axis=1)[:, None], atol=1e-8)
    assert not found[:, ~present].any()
