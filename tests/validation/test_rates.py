import numpy as np
import pytest
from scipy import stats

from validation.claims import area
from validation.rates import interval, rates, verdict


def test_batches_that_vary_no_more_than_chance_get_clopper_and_pearsons_interval():
    exact = stats.binomtest(50, 1000).proportion_ci()
    assert interval(np.full(10, 5), np.full(10, 100)) == pytest.approx((0.05, exact.low, exact.high))


def test_intervals_cover_the_rate_when_tests_in_a_batch_depend_on_each_other():
    rng = np.random.default_rng(0)
    draws = rng.binomial(500, rng.beta(2, 38, (400, 60)))
    bounds = np.array([interval(rejected, np.full(60, 500))[1:] for rejected in draws])
    assert 0.92 < np.mean((bounds[:, 0] < 0.05) & (bounds[:, 1] > 0.05)) < 0.98


def test_the_verdict_follows_the_numbers_and_skips_what_was_not_tested():
    even = np.append((np.arange(5000) + 0.5) / 5000, np.full(5000, np.nan))
    frame = rates({"some data": [{("x", "analytic"): even / 2, ("x", "permutation"): even}] * 3})
    assert frame["ratio"].tolist() == pytest.approx([2, 2, 2, 1, 1, 1])
    analytic, permutation = verdict(frame).splitlines()
    assert "too high in 3 of 3 rates. The worst is 2.0 times" in analytic
    assert "too high in 0 of 3 rates" in permutation


def test_a_difference_of_areas_has_the_error_of_repeated_experiments():
    rng, associated = np.random.default_rng(1), np.arange(200) < 100
    first = rng.normal(size=(500, 200)) - associated
    second = first + rng.normal(size=first.shape)
    found = [area(a, associated, b) for a, b in zip(first, second, strict=True)]
    values = [each.value for each in found]
    assert np.mean(values) == pytest.approx(stats.norm.cdf(0.5**0.5) - stats.norm.cdf(0.5), abs=0.004)
    assert np.mean([each.error for each in found]) == pytest.approx(np.std(values), rel=0.1)
