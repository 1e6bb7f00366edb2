"""The vector kernel, with its bounds and corrections, must count exactly what the plain computation counts."""

import collections
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from daskglobal.stats.batches import global_tests
from daskglobal.stats.fdr import adjusted
from daskglobal.stats.outcomes import Status
from daskglobal.stats.permutation import freedman_lane
from daskglobal.stats.permutation.generator import among, rounds
from daskglobal.stats.problem import Covariates, Design, Options, Responses
from tests.plain import Linear, skip_missing

N, FEATURES, PERMUTATIONS = 45, 37, 3001


def problem(kind):
    rng = np.random.default_rng(0)
    segments = np.cumsum(rng.normal(size=(120, N)) * (rng.random((120, N)) < 0.05), axis=0) + rng.normal(size=N)
    probes = rng.normal(size=(150, N))
    start = np.sort(rng.integers(0, 90, FEATURES))
    y = rng.normal(size=(FEATURES, N)) + segments[start + 5] * rng.choice([0, 0.2, 1], (FEATURES, 1))
    confounders = rng.normal(size=(4 * ("confounders" in kind), N))
    if "ties" in kind:
        y, segments, probes = (y > 1.5) * 1.0, np.round(segments / 2), (probes > 1) * 1.0
        y[:, :2] = 0, 1
    if "missing" in kind:
        y[rng.random(y.shape) < rng.choice([0, 0.03, 0.4], (FEATURES, 1))] = np.nan
        probes[rng.random(probes.shape) < 0.02] = np.nan
    sets = [
        Covariates(segments, np.arange(120), start, start + 25),
        Covariates(probes, np.arange(150), start, start + rng.choice([1, 2, 5, 55], FEATURES)),
    ]
    return y, sets, Design(confounders, np.zeros(N, int))


def run(kind, tests=("x", "z", "joint", "balanced"), early_stop=False, deep=False):
    y, sets, design = problem(kind)
    return global_tests(
        Responses(y), sets, design, Options(("x", "z"), tests, "gaussian", PERMUTATIONS, early_stop, 3, deep=deep)
    )


@pytest.mark.parametrize("kind", ["clean", "confounders", "ties", "missing", "missing, confounders, ties"])
def test_counts_equal_the_plain_computation(kind, monkeypatch):
    chosen = []

    class AsForALongRun(freedman_lane.Truncation):
        def __init__(self, *args, **_):
            super().__init__(*args, permutations=10**7, early_stop=False)

        def choose(self, running):
            chosen.append(super().choose(running))
            return chosen[-1]

    monkeypatch.setattr(freedman_lane, "Truncation", AsForALongRun)
    y, sets, design = problem(kind)
    orders = np.concatenate(list(rounds(3, design.strata, PERMUTATIONS)))
    tests = ("x", "z", "joint", "balanced", "t2", "t2_corr")
    full, stopped, squares = run(kind), run(kind, early_stop=True), run(kind, tests)
    assert (chosen[0].remainder_bound * (chosen[0].stop - chosen[0].start) > 0).any(), (
        "the low-rank bound must be in use"
    )
    for f in range(FEATURES):
        windows = {name: s.values[s.start[f] : s.stop[f]].T for name, s in zip("xz", sets, strict=True)}
        if np.nanvar(y[f]) == 0:  # The missing values took every 1, and Q is 0/0.
            assert (squares["status"][f] == Status.constant_response).all()
            assert np.isnan(squares["p_perm"][f]).all()
            continue
        plain = Linear(y[f], windows, design.confounders.T)
        moved = among(orders, plain.present)
        plain.present = plain.present[plain.present]
        for at, test in enumerate(tests):
            tally = np.cumsum(plain.exceeds(test, moved))
            assert squares["p_perm"][f, at] == (1 + tally[-1]) / (1 + PERMUTATIONS)
            if at < 4:
                assert full["p_perm"][f, at] == (1 + tally[-1]) / (1 + PERMUTATIONS)
                used = np.argmax(tally == 100) + 1 if tally[-1] >= 100 else PERMUTATIONS
                assert stopped["n_perm"][f, at] == used
                assert stopped["p_perm"][f, at] == (100 / used if tally[-1] >= 100 else full["p_perm"][f, at])


def test_permutations_keep_their_level_with_60_samples_and_15_confounders():
    rng = np.random.default_rng(5)
    confounders = rng.normal(size=(15, 60))
    y = confounders.sum(0) + rng.normal(size=(4000, 60))
    x = (rng.normal(size=(4000, 8, 60)) + confounders[:8]).reshape(-1, 60)
    start = 8 * np.arange(4000)
    sets, options = [Covariates(x, np.arange(len(x)), start, start + 8)], Options(("x",), ("x",), permutations=99)
    p = global_tests(Responses(y), sets, Design(confounders, np.zeros(60, int)), options)["p_perm"]
    assert 0.04 < np.mean(p <= 0.05) < 0.06


def test_permutations_keep_their_level_with_outliers_and_confounders_together():
    """Least-squares residuals reject 1.8% here: one null in 60 has both outliers in the same sample."""
    rng, features = np.random.default_rng(6), np.arange(6000)
    confounders, (y, x) = rng.normal(size=(3, 60)), rng.normal(size=(2, 6000, 60))
    for values in (y, x):
        values[features, rng.integers(60, size=6000)] += 1000
    sets, options = [Covariates(x, features, features, features + 1)], Options(("x",), ("x",), "gaussian", 999, True)
    p = global_tests(Responses(y), sets, Design(confounders, np.zeros(60, int)), options)["p_perm"]
    assert np.mean(p <= 0.002) < 0.004
    assert 0.04 < np.mean(p <= 0.05) < 0.06


def test_another_vector_width_gives_the_same_counts_and_deep_p_values(tmp_path):
    script = (
        "import numpy, sys; from daskglobal.stats.kernels.lanes import LANES;"
        "from tests.stats.test_permutations import run;"
        "assert LANES == 8; numpy.save(sys.argv[1], run('missing, confounders, ties', deep=True))"
    )
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    subprocess.run([sys.executable, "-c", script, tmp_path / "out.npy"], env=os.environ | generic, check=True)
    theirs, ours = np.load(tmp_path / "out.npy"), run("missing, confounders, ties", deep=True)
    np.testing.assert_array_equal(theirs["p_perm"], ours["p_perm"])
    assert (ours["log10_p_deep"] < -5).any()
    np.testing.assert_allclose(theirs["log10_p_deep"], ours["log10_p_deep"], rtol=1e-9)
    np.testing.assert_allclose(theirs["log10_p"], ours["log10_p"], rtol=1e-9, atol=1e-10)


def test_a_feature_has_the_same_bits_in_any_company():
    y, sets, design = problem("missing, confounders")
    options = Options(("x", "z"), ("x", "z", "joint", "omnibus", "z_given_x"), permutations=300, deep=True)
    together = global_tests(Responses(y), sets, design, options)
    for f in range(FEATURES):
        alone = global_tests(Responses(y[[f]]), [s.of([f]) for s in sets], design, options)
        assert alone.tobytes() == together[f].tobytes()


@pytest.mark.parametrize(("strata", "present", "ways"), [("00000", "11111", 120), ("0101011", "1101110", 12)])
def test_permutations_are_uniform_within_strata_and_past_missing_samples(strata, present, ways):
    strata, present = np.array(list(strata), int), np.array(list(present), int) > 0
    orders = np.concatenate(list(rounds(1, strata, 30_000)))
    assert (strata[orders] == strata).all()
    kept = among(orders, present)
    np.testing.assert_array_equal(kept[:200], [skip_missing(order, present) for order in orders[:200]])
    counts = collections.Counter(map(bytes, kept))
    assert len(counts) == ways
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


def test_more_permutations_extend_fewer_and_seeds_differ():
    few, more, other = (
        np.concatenate(list(rounds(seed, np.zeros(9), b))) for seed, b in ((0, 300), (0, 999), (1, 300))
    )
    np.testing.assert_array_equal(few, more[:300])
    assert len({*map(bytes, few)} & {*map(bytes, other)}) < 3


def test_q_values_agree_with_scipy_and_skip_untested_features():
    p = np.random.default_rng(0).random((200, 3)) ** 4
    p[::7, 0], p[:, 2] = np.nan, np.nan
    for q, method in zip(adjusted(p), ("bh", "by"), strict=True):
        np.testing.assert_array_equal(np.isnan(q), np.isnan(p))
        for column in range(2):
            seen = ~np.isnan(p[:, column])
            np.testing.assert_allclose(q[seen, column], stats.false_discovery_control(p[seen, column], method=method))
