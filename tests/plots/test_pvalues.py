import numpy as np
import pytest

import daskglobal as dg
from tests.findings.summaries.handmade import COLON, H, N, colon_and_breast, result_of
from tests.plots.test_arms import overlapping, texts


def heights(lines):
    y = np.concatenate([line.get_ydata() for line in lines])
    return np.sort(y[~np.isnan(y)])


def test_manhattan_draws_every_placed_feature_with_a_number():
    ax = dg.plots.manhattan(colon_and_breast(), cohort="colon", test="cn")
    np.testing.assert_allclose(heights(ax.lines), -np.log10([N] * 3 + [H] * 5))
    assert texts(ax.get_xticklabels()) == ["2", "10"]


def test_manhattan_names_the_strongest_hit_even_where_p_underflows():
    result = colon_and_breast()
    result["log10_p"].loc[{"cohort": "colon", "feature": "e"}] = -400
    (label,) = dg.plots.manhattan(result, cohort="colon", labels=1).texts
    assert (label.get_text(), label.xy[1]) == ("E", 400)


def test_a_second_test_hangs_below_the_axis_along_an_arm():
    ax = dg.plots.manhattan(colon_and_breast(), cohort="colon", test="cn", against="me", regions="2q")
    points = [line for line in ax.lines if line.get_marker() == "o"]
    np.testing.assert_allclose(heights(points), [*np.log10([H, N]), *-np.log10([N, N, H])])
    assert ax.get_xlabel() == "chromosome 2 (Mb)"


def test_names_of_neighbouring_hits_stay_apart():
    p = {f"GENE{at}": [10.0 ** -(20 - at / 10)] for at in range(4)} | {f"far{at}": [N] for at in range(900)}
    ax = dg.plots.manhattan(result_of({"a": p}, tests=("x",), sets=("x",), arms=["1p"] * len(p)))
    assert len(ax.texts) > 1
    for text in ax.texts:
        text.arrowprops = text.arrow_patch = None
    assert not overlapping(ax.texts)


def test_features_are_marked_by_which_of_two_tests_select_them():
    ax = dg.plots.compare_tests(colon_and_breast(), "me", "cn", cohort="colon")
    assert texts(ax.get_legend().texts) == ["both (1)", "me only (2)", "cn only (3)", "neither (1)"]
    np.testing.assert_allclose(ax.collections[1].get_offsets(), -np.log10([[H, N], [0.001, N]]))


def test_uniform_p_values_lie_on_the_diagonal_of_a_qq_plot():
    p = np.append(np.random.default_rng(0).permutation(np.arange(1, 5000) / 5000), [np.nan] * 500)
    ax = dg.plots.qq(result_of({"a": dict(enumerate(p[:, None]))}, tests=("x",), sets=("x",)))
    expected, observed = ax.lines[-1].get_data()
    np.testing.assert_allclose(observed, expected)
    assert observed.max() == pytest.approx(np.log10(5000))


def test_a_qq_plot_skips_an_absent_layer_unless_it_is_asked_for():
    assert texts(dg.plots.qq(colon_and_breast(), cohort="breast").get_legend().texts) == ["cn", "joint"]
    with pytest.raises(dg.InputError, match="me has no p in breast"):
        dg.plots.qq(colon_and_breast(), cohort="breast", tests="me")


def test_manhattan_needs_positions():
    with pytest.raises(dg.InputError, match="has a position"):
        dg.plots.manhattan(result_of({"a": COLON}))
