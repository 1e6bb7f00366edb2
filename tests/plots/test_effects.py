import numpy as np
import pytest
from scipy.stats import t

import daskglobal as dg
from tests.findings.summaries.handmade import colon_and_breast
from tests.plots.handmade import SLOPE_SE, with_effects
from tests.plots.test_arms import overlapping, texts


def intervals(ax):
    return np.array([segment[:, 0] for segment in ax.collections[0].get_segments() if len(segment)])


def test_each_cohort_has_its_interval_above_the_pooled_one():
    ax = dg.plots.forest(with_effects(), "myc", "cn")
    assert texts(ax.get_yticklabels()) == ["colon", "breast", "lung", "pooled"]
    np.testing.assert_allclose(intervals(ax), np.add.outer([1, 2, 1.5], [-1.96 * SLOPE_SE, 1.96 * SLOPE_SE]), atol=1e-4)
    # With equal errors, the random-effects interval is the one-sample t interval of the slopes.
    low, high = t.interval(0.95, 2, 1.5, 0.5 / np.sqrt(3))
    drawn = {line.get_marker(): list(line.get_xdata()) for line in ax.lines}
    assert high > ax.get_xlim()[1] > 2.2  # So the interval ends in an arrow there.
    assert drawn["D"] == pytest.approx([1.5])
    assert drawn["None"] == pytest.approx([low, *drawn[">"]])
    assert {"1.00 (0.80 to 1.20)", "1.5 (0.3 to 2.7)", "1×10⁻¹³"} <= set(texts(ax.texts))
    assert "I² = 96%" in ax.texts[-1].get_text()  # Q is 50, on 2 degrees of freedom.
    assert not overlapping([text for text in ax.texts if text.get_text()])


def test_a_pooled_interval_that_fits_is_a_diamond():
    result = with_effects()
    result["slope_se"][2] = 100  # Lung widens the axis, and adds a degree of freedom but no weight.
    result["slope"][:, 0] = 1
    margin = t.ppf(0.975, 2) * SLOPE_SE / np.sqrt(2)
    corners = dg.plots.forest(result, "MYC", "cn").patches[0].get_xy()[:4, 0]
    np.testing.assert_allclose(corners, [1 - margin, 1, 1 + margin, 1], rtol=1e-4)


def test_a_cohort_without_a_slope_says_why_and_one_patient_s_slope_is_hollow():
    assert "no covariates" in texts(dg.plots.forest(with_effects(), "TERT", "cn").texts)
    faces = dg.plots.forest(with_effects(), "IFNA16", "cn").collections[1].get_facecolors()
    assert (faces == 1).all()


def test_cohorts_that_share_patients_are_drawn_and_not_pooled(caplog):
    result = with_effects()
    result.attrs["cohorts"]["lung"]["samples"] = ["colon-0"]
    assert "pooled" not in texts(dg.plots.forest(result, "MYC", "cn").get_yticklabels())
    assert "colon and lung share 1 sample name" in caplog.text
    assert "pooled" in texts(dg.plots.forest(result, "MYC", "cn", distinct_patients=True).get_yticklabels())


def test_a_cohort_that_was_split_stands_for_its_levels():
    result = with_effects(["brca:LumA", "brca:Basal, other", "lung"])
    for level in result["cohort"].values[:2]:
        result.attrs["cohorts"][level]["parent"] = "brca"
    ax = dg.plots.forest(result, "MYC", "cn", cohorts="brca")
    assert texts(ax.get_yticklabels()) == ["brca:LumA", "brca:Basal, other", "pooled"]
    assert texts(dg.plots.forest(result, "MYC", "cn", cohorts="brca:LumA").get_yticklabels()) == ["brca:LumA"]


def test_a_result_of_the_first_release_says_what_a_new_scan_adds():
    with pytest.raises(dg.InputError, match="Scan again with --overwrite"):
        dg.plots.forest(colon_and_breast().assign_attrs(version="0.1.0"), "A", "cn")
