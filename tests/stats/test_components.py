"""Approximate components must never leave more of Q out than their bound says."""

import numpy as np
import pytest

from daskglobal.stats.kernels.components import leading_components


def matrices():
    rng = np.random.default_rng(0)
    yield "segments", np.cumsum(rng.normal(size=(20, 60)) * (rng.random((20, 60)) < 0.05), axis=0) + rng.normal(size=60)
    yield "independent", rng.normal(size=(30, 60))
    yield "equal eigenvalues", np.eye(60)[:12]
    yield "rank 2", rng.normal(size=(15, 2)) @ rng.normal(size=(2, 60)) * 1e-12
    yield "the largest row is off the first component", np.vstack([2 * np.eye(60)[0], np.tile(np.eye(60)[1], (9, 1))])


@pytest.mark.parametrize("name", dict(matrices()))
def test_what_is_left_out_lies_between_zero_and_the_bound(name):
    x = dict(matrices())[name]
    values, count = np.maximum(np.linalg.eigvalsh(x @ x.T)[::-1], 0), 6
    rows, ranges = np.vstack([x, x]), np.array([0, len(x)])
    found, shortfall = leading_components(rows, ranges, ranges + len(x), np.tile(values, (2, 1)), np.array([1, count]))
    for kept in range(1, count + 1):
        left_out = np.linalg.eigvalsh(x.T @ x - found[1 : 1 + kept].T @ found[1 : 1 + kept])
        assert left_out[0] >= -1e-12 * values[0]
        assert left_out[-1] <= values[kept] + shortfall[kept] + 1e-12 * values[0]
    if name == "segments":
        assert shortfall[-1] <= 0.1 * values[count] + 1e-9 * values[0]
