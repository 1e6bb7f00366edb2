import numpy as np
import pytest

from daskglobal.simulation.design import Scenario, draw

N = 40_000


def explained(y, x):
    """R² of the least-squares fit on covariates in rows."""
    return 1 - np.linalg.lstsq(np.column_stack([np.ones(len(y)), x.T]), y)[1][0] / (len(y) * y.var())


def one(effect, **options):
    return (values[0] for values in draw(Scenario(N, effect, 0.5, (3, 3), **options), range(1), 0))


@pytest.mark.parametrize(
    ("effect", "by_x", "by_z", "with_products"),
    [
        ("x_only", 1 / 2, 0, 1 / 2),
        ("additive", 1 / 3, 1 / 3, 2 / 3),
        ("multiplicative", 1 / 4, 1 / 4, 3 / 4),
        ("complementary", 1 / 8, 1 / 8, 1 / 4),
    ],
)
def test_each_effect_explains_its_share_of_the_variance(effect, by_x, by_z, with_products):
    y, x, z = one(effect)
    everything = np.vstack([x, z, (x[:, None] * z).reshape(-1, N)])
    found = [explained(y, covariates) for covariates in (x, z, everything)]
    assert found == pytest.approx([by_x, by_z, with_products], abs=0.015)


def test_complementary_sets_act_in_different_halves():
    y, x, z = one("complementary")
    found = [explained(y[half], values[:, half]) for half in (slice(N // 2), slice(N // 2, N)) for values in (x, z)]
    assert found == pytest.approx([0.5, 0, 0, 0.5], abs=0.02)


def test_sets_have_the_stated_correlations():
    _, x, z = one("additive", correlation=0.8)
    within = [[1, 0.8, 0.64], [0.8, 1, 0.8], [0.64, 0.8, 1]]
    np.testing.assert_allclose(np.cov(x, z), np.kron(np.eye(2), within), atol=0.03)
    _, x, z = one("additive", correlated_sets=True)
    np.testing.assert_allclose(np.cov(x, z - x)[3:], np.eye(6)[3:], atol=0.03)
