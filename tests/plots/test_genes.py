"""The figures of one gene."""

from dataclasses import replace

import numpy as np
import pytest

import daskglobal as dg
from tests.plots.test_arms import texts
from tests.studies import put_cohort

SETS = {"copy_number": "200kb", "methylation": "50kb"}


@pytest.fixture(scope="module")
def gene(tmp_path_factory):
    """The explanation of g3, at 1.2 Mb, and the values that were stored for it."""
    path = tmp_path_factory.mktemp("gene") / "study.zarr"
    layers, _ = put_cohort(path)
    windows = layers["copy_number"].loc["c9":"c13"], layers["methylation"].loc["m28":"m30"]
    return dg.explain(path, "g3", sets=SETS, permutations=0), layers["expression"].loc["g3"], *windows


def covariances(window, response):
    return window.astype(float).to_numpy() @ (response - response.mean()).to_numpy(float)


def test_the_response_stands_against_the_lead_covariate(gene):
    explanation, response, copies, _ = gene
    lead = copies.index[np.abs(covariances(copies, response)).argmax()]
    ax = dg.plots.scatter(explanation, "copy_number")
    np.testing.assert_allclose(ax.collections[0].get_offsets(), np.column_stack([copies.loc[lead], response]))
    assert (ax.get_xlabel(), ax.get_title("left")) == (f"copy_number, {lead}", "G3 in a")


def test_samples_are_marked_by_a_cut_in_another_set(gene):
    explanation, response, copies, probes = gene
    choice = {"copy_number": "median", "methylation": "m29"}
    ax = dg.plots.scatter(explanation, "methylation", by="copy_number", covariates=choice, cuts={"copy_number": 0.2})
    assert texts(ax.get_legend().texts) == ["≤ 0.2", "> 0.2"]
    expected = np.column_stack([probes.loc["m29"], response])[copies.median() > 0.2]
    np.testing.assert_allclose(ax.collections[1].get_offsets(), expected)


def test_ranked_samples_keep_their_marks(gene):
    explanation, response, _, probes = gene
    ax = dg.plots.ranked_response(explanation, covariates={"methylation": "m28"}, cuts={"methylation": 0})
    np.testing.assert_allclose(ax.collections[0].get_offsets()[:, 1], np.sort(response))
    high = [bar.get_center()[0] for bar in ax.containers[-1]]
    assert high == sorted(response.rank()[probes.loc["m28"] > 0])


@pytest.mark.parametrize("draw", [lambda one: dg.plots.scatter(one, "copy_number"), dg.plots.ranked_response])
def test_censored_times_are_hollow(gene, draw):
    explanation, response, *_ = gene
    event = response > response.quantile(0.3)
    ax = draw(replace(explanation, event=event))
    hollow, filled = ax.collections
    assert (len(hollow.get_facecolors()), len(filled.get_facecolors())) == (0, 1)
    np.testing.assert_allclose(np.sort(hollow.get_offsets()[:, 1]), np.sort(response[~event]))
    np.testing.assert_allclose(np.sort(filled.get_offsets()[:, 1]), np.sort(response[event]))
    assert "censored" in ax.get_ylabel()


def test_contributions_are_signed_shares_at_their_distances(gene):
    explanation, response, _, probes = gene
    ax = dg.plots.contributions(explanation, "methylation")
    drawn = dict(point for line in ax.lines if line.get_marker() in ("^", "v") for point in line.get_xydata())
    scores = covariances(probes, response)
    np.testing.assert_allclose([drawn[kb] for kb in (-40, 0, 40)], scores * abs(scores) / (scores @ scores), rtol=1e-4)


def test_a_window_s_samples_are_in_the_order_of_the_response(gene):
    explanation, response, copies, _ = gene
    expected = copies.sub(copies.median(axis=1), axis=0)[response.sort_values().index]
    np.testing.assert_allclose(
        dg.plots.window_heatmap(explanation, "copy_number").images[0].get_array(), expected, atol=1e-6
    )


def test_classes_are_named_and_get_a_band_each(gene):
    high = gene[1] > gene[1].quantile(0.75)
    classes = replace(gene[0], response=high.map({True: "tumour", False: "benign"}))
    ax = dg.plots.scatter(classes, "copy_number")
    assert texts(ax.get_yticklabels()) == ["benign", "tumour"]
    np.testing.assert_array_equal(ax.collections[0].get_offsets()[:, 1].round(), high)
    assert dg.plots.window_heatmap(classes, "copy_number").get_xticks().tolist() == [14.5, 34.5]  # 30 and 10 samples.


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda e: dg.plots.contributions(e, "joint"), "no set 'joint'"),
        (lambda e: dg.plots.scatter(e, "methylation", covariates={"methylation": "m1"}), "Choose from: median, m28"),
        (lambda e: dg.plots.ranked_response(e, cuts={"copy": 0}), "no set 'copy'"),
        (lambda e: dg.plots.window_heatmap(e.tests, "methylation"), "Make one with explain"),
    ],
)
def test_what_the_gene_lacks_is_refused(gene, draw, message):
    with pytest.raises(dg.InputError, match=message):
        draw(gene[0])
