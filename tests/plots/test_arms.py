import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest

import daskglobal as dg
from tests.findings.summaries.handmade import ARMS, COLON, H, N, colon_and_breast, result_of

NA = np.nan


def texts(artists):
    return [artist.get_text() for artist in artists]


def overlapping(artists):
    artists[0].figure.draw_without_rendering()
    return [
        pair
        for pair in itertools.combinations(artists, 2)
        if pair[0].get_window_extent().overlaps(pair[1].get_window_extent())
    ]


def test_each_arm_is_a_named_point_between_two_cohorts():
    ax = dg.plots.compare_cohorts(colon_and_breast(), "colon", "breast", test="cn")
    assert {text.get_text(): text.xy for text in ax.texts[1:]} == {
        "2p": (1, 1 / 4),
        "2q": (1 / 3, 1 / 2),
        "10q": (0, 1 / 2),
    }
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("colon", "breast")
    assert ax.get_title("left") == "selected by cn (p ≤ 0.001)"


def test_bars_show_new_discoveries_and_cross_out_what_cannot_be_counted():
    ax = dg.plots.arm_bars(colon_and_breast(), cohort="colon", measure="joint_new")
    np.testing.assert_allclose(
        [[bar.get_height() for bar in bars] for bars in ax.containers], [[0, 1, NA], [2 / 3, 1 / 2, NA]]
    )
    assert texts(ax.get_legend().texts) == ["cn", "me"]
    assert [round(line.get_xdata()[0]) for line in ax.lines] == [2, 2]


def test_a_heatmap_leaves_an_absent_layer_blank():
    given = plt.subplots()[1]
    assert dg.plots.arm_heatmap(colon_and_breast(), test="me", ax=given) is given
    assert texts(given.texts) == ["25", "50", "uncoloured: out of fewer than 10 features"]
    assert texts(given.get_yticklabels()) == ["colon", "breast"]


def test_a_share_of_few_features_does_not_set_the_colour_scale():
    p = [[H]] + [[H], [N], [N], [N]] * 5 + [[N]] * 10
    result = result_of({"a": dict(enumerate(p))}, tests=("cn",), sets=("cn",), arms=["1p"] + ["1q"] * 20 + ["2p"] * 10)
    image = dg.plots.arm_heatmap(result).images[0]
    np.testing.assert_array_equal(image.get_array().filled(NA), [[NA, 1 / 4, 0]])
    assert image.get_clim() == (0, 1 / 4)


def test_the_names_of_33_cohorts_and_46_arms_stay_apart():
    arms = [f"{chrom}{arm}" for chrom in range(1, 24) for arm in "pq"]
    p = np.random.default_rng(0).choice([H, N], (33, len(arms), 1))
    cohorts = {f"cohort_{at}": dict(enumerate(rows)) for at, rows in enumerate(p)}
    ax = dg.plots.arm_heatmap(result_of(cohorts, tests=("cn",), sets=("cn",), arms=arms))
    assert (len(ax.get_yticklabels()), len(ax.get_xticklabels())) == (33, 46)
    assert not overlapping(ax.get_yticklabels()) + overlapping(ax.get_xticklabels())


def test_a_name_with_dollars_is_not_a_formula():
    result = result_of({r"$\oops{$": COLON, "_b": COLON}, tests=("_cn", "me", "joint"), sets=("_cn", "me"), arms=ARMS)
    result.attrs["settings"] = {}
    for ax in (dg.plots.arm_heatmap(result), dg.plots.compare_cohorts(result, r"$\oops{$", "_b")):
        ax.figure.draw_without_rendering()
    assert ax.get_xlabel() == r"\$\oops{\$"
    assert texts(dg.plots.arm_bars(result, cohort="_b").get_legend().texts) == ["_cn", "me", "joint"]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda r: dg.plots.compare_cohorts(r, "colon", "breast", test="me"), "no me layer"),
        (lambda r: dg.plots.compare_cohorts(r, "colon", "breast", measure="dilution"), "not defined for joint"),
        (lambda r: dg.plots.arm_heatmap(r, measure="hits"), "Choose from: share_selected"),
        (lambda r: dg.plots.arm_bars(r), "cohort= one of: colon, breast"),
        (lambda r: dg.plots.arm_heatmap(r, ax=plt.figure()), "one matplotlib Axes"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_refused(draw, message):
    with pytest.raises(dg.InputError, match=message):
        draw(colon_and_breast())
