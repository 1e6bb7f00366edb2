"""Scores from 16-bit integers must be exact for the rounded rows, and their error bound must never change a count."""

import numpy as np
import pytest

from daskglobal.stats.batches import global_tests
from daskglobal.stats.kernels.lanes import LANES, aligned
from daskglobal.stats.kernels.rounded_scores import (
    BLOCK_PAIRS,
    TILE_PERMUTATIONS,
    permuted_scores,
    response_offsets,
    rounded,
)
from daskglobal.stats.permutation.generator import among, rounds
from daskglobal.stats.problem import Covariates, Design, Options, Responses
from tests.plain import Linear


@pytest.mark.parametrize(("n", "columns"), [(3, 1), (144, 2), (145, 5), (1001, 4)])
def test_scores_of_rounded_rows_are_exact_even_for_a_perfect_fit(n, columns):
    rng = np.random.default_rng(n)
    y = rng.standard_t(2, (LANES, n))
    y[0], y[1], y[2] = 1, -np.eye(n)[0], np.arange(n) < 2 * BLOCK_PAIRS  # The sums that come nearest to overflow.
    x = np.concatenate([y[None], rng.normal(size=(columns - 1, LANES, n)) * 1e-30]).reshape(-1, n)
    responses, rows = rounded(y, block_pairs=n), rounded(x, block_pairs=BLOCK_PAIRS)
    whole_y, whole_x = (part.pairs.view("<i2")[:, :n].astype(np.int64) for part in (responses, rows))
    errors = ((whole_x * rows.step[:, None] - x) ** 2).sum(1) / rows.step**2
    np.testing.assert_allclose(rows.squared_error / rows.step**2, errors, atol=1e-6)
    assert (errors <= n / 4).all()

    permutations = np.array([np.arange(n), *(rng.permutation(n) for _ in range(6))], np.uint16)
    y_lanes, x_lanes = aligned(n, dtype=np.int32), aligned(columns, rows.pairs.shape[1], dtype=np.int32)
    y_lanes[:], x_lanes[:] = (whole_y.T & 0xFFFF) * 0x10001, rows.pairs.reshape(columns, LANES, -1).swapaxes(1, 2)
    scores, room = aligned(8, columns), aligned(BLOCK_PAIRS, TILE_PERMUTATIONS, dtype=np.int32)
    permuted_scores(y_lanes, x_lanes, columns, response_offsets(permutations), room, scores)
    exact = np.einsum("cli,lpi->pcl", whole_x.reshape(columns, LANES, n), whole_y[:, permutations])
    np.testing.assert_allclose(scores[:7], exact, rtol=1e-6, atol=1e3)  # Single precision, for sums near 2³¹.


@pytest.mark.parametrize("n_confounders", [0, 3])
def test_counts_are_exact_over_several_blocks_with_outliers_gaps_and_distant_units(n_confounders):
    rng, n, features, permutations = np.random.default_rng(1), 451, np.arange(11), 1500
    y, x, z = rng.standard_t(1.5, (11, n)), rng.standard_t(1.5, (33, n)) * 1e12, rng.normal(size=(11, n)) * 1e-12
    y[::2][rng.random((6, n)) < 0.1] = np.nan
    sets = [
        Covariates(x, np.arange(33), 3 * features, 3 * features + 3),
        Covariates(z, features, features, features + 1),
    ]
    design, tests = Design(rng.normal(size=(n_confounders, n)), np.zeros(n, int)), ("x", "z", "joint", "balanced")
    found = global_tests(Responses(y), sets, design, Options(("x", "z"), tests, permutations=permutations))["p_perm"]
    orders = np.concatenate(list(rounds(0, design.strata, permutations)))
    for f in features:
        plain = Linear(y[f], {"x": x[3 * f : 3 * f + 3].T, "z": z[[f]].T}, design.confounders.T)
        moved = among(orders, plain.present)
        plain.present = plain.present[plain.present]
        assert list(found[f]) == [(1 + plain.exceeds(test, moved).sum()) / (1 + permutations) for test in tests]
