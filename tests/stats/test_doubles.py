import numpy as np

from daskglobal.stats.kernels import doubles
from daskglobal.stats.kernels.linking import Kernel


def test_the_logarithm_of_a_vector_is_right_to_rounding():
    def take_logs(values):
        for number in range(len(values)):
            doubles.store(values, number, doubles.log(doubles.load(values, number)))

    exponents = (
        np.random.default_rng(0).uniform(-1, 1, (3, 100, doubles.WIDTH)) * np.array([1e-9, 1, 700])[:, None, None]
    )
    values = np.exp(exponents).reshape(-1, doubles.WIDTH)
    values[0, :3] = 1, np.sqrt(0.5), np.sqrt(2)
    expected = np.log(values)
    Kernel(take_logs, {"nopython": True})(values)
    np.testing.assert_allclose(values, expected, rtol=1e-15)
