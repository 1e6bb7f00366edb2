"""A gene's whole figure, and what it shares with the single ones: units, beta values, colours and editable text."""

import io
import re

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.text import Text
from scipy.special import logit

import daskglobal as dg
from tests.plots.handmade import silenced_gene, with_effects
from tests.plots.test_arms import texts
from tests.studies import loci, noise, put

GENE, BETA = silenced_gene()


def points(ax):
    return np.concatenate([collection.get_offsets() for collection in ax.collections])


def test_expression_stands_against_the_gene_s_own_copy_number_and_its_promoter_s_beta():
    copies, methylation, *windows = dg.plots.gene(GENE).axes
    own = GENE.values["copy_number"][["in1", "in2"]].mean(axis=1)
    np.testing.assert_allclose(points(copies), np.column_stack([own, GENE.response]))
    np.testing.assert_allclose(points(methylation), np.column_stack([BETA, GENE.response]))
    assert (copies.get_xlabel(), methylation.get_xlabel()) == ("copy_number (log₂ ratio)", "methylation (β)")
    assert copies.get_ylabel() == "expression (log₂[1 + x])"
    assert methylation.get_title("left") == "promoter, 200 bp upstream of the TSS"
    assert windows[1].get_title("left") == "whole window: p = 6×10⁻¹⁶, explains 36%"


def test_the_window_shows_the_gene_s_extent_and_strand():
    ax = dg.plots.contributions(GENE, "copy_number")
    (bar,) = (line for line in ax.lines if line.get_linewidth() == 3)
    (head,) = (line for line in ax.lines if line.get_marker() in ("<", ">"))
    assert list(bar.get_xdata()) == [-50, 0]
    assert (head.get_marker(), list(head.get_xdata())) == ("<", [-50])
    assert "BRCA1 (− strand)" in texts(ax.texts)


def test_a_clinical_column_colours_the_patients():
    ax = dg.plots.gene(GENE, by="subtype").axes[1]
    assert texts(ax.get_legend().texts) == ["basal (10)", "luminal (28)", "missing (2)"]
    np.testing.assert_allclose(ax.collections[0].get_offsets()[:, 0], BETA[:10])


def test_numbers_colour_the_patients_by_name_and_not_by_order():
    ax = dg.plots.scatter(GENE, "copy_number", by=GENE.clinical["age"][::-1])
    expected = mpl.colormaps["viridis"](np.arange(40) / 39)
    np.testing.assert_allclose(ax.collections[0].get_facecolors()[:, :3], expected[:, :3], atol=0.02)


def test_classes_beyond_the_colours_are_gathered():
    ax = dg.plots.scatter(GENE, "copy_number", by=pd.Series([f"c{at % 10}" for at in range(40)], GENE.response.index))
    assert texts(ax.get_legend().texts)[-1] == "all others (12)"
    assert len(points(ax)) == 40


def test_a_scatter_plot_spaces_logits_as_beta_values_and_keeps_their_coordinates():
    ax = dg.plots.scatter(GENE, "methylation", covariates={"methylation": "promoter"})
    np.testing.assert_allclose(points(ax)[:, 0], logit(BETA))
    ticks = dict(zip(texts(ax.get_xticklabels()), ax.get_xticks(), strict=True))
    left, right, *drawn = ax.transData.transform([(x, 0) for x in (ticks["0.2"], ticks["0.8"], *logit(BETA))])[:, 0]
    np.testing.assert_allclose(0.2 + 0.6 * (drawn - left) / (right - left), BETA, atol=1e-3)


def test_the_usual_cut_sets_a_few_methylated_tumours_apart():
    ax = dg.plots.ranked_response(GENE, covariates={"methylation": "promoter"})
    assert [bar.get_center()[0] for bar in ax.containers[-1]] == [1, 2, 3, 4]
    assert "promoter, cut at 0.3" in ax.texts[-1].get_text()


@pytest.mark.parametrize(
    "draw",
    [
        lambda: dg.plots.gene(GENE, by="subtype"),
        lambda: dg.plots.ranked_response(GENE, by="subtype"),
        lambda: dg.plots.contributions(GENE, "methylation"),
        lambda: dg.plots.qq(with_effects(), cohort="colon"),
        lambda: dg.plots.forest(with_effects(), "MYC", "cn"),
    ],
)
def test_no_legend_or_text_covers_a_point(draw):
    figure = draw().figure
    figure.draw_without_rendering()
    boxes = [one.get_window_extent() for ax in figure.axes for one in [*ax.texts, ax.get_legend()] if one]
    places = [
        transform.transform(xy)
        for ax in figure.axes
        for transform, xy in [
            *((ax.transData, one.get_offsets()) for one in ax.collections if hasattr(one, "get_sizes")),
            *((one.get_transform(), one.get_xydata()) for one in ax.lines if one.get_marker() != "None"),
        ]
    ]
    assert boxes
    assert not any(box.contains(*point) for box in boxes for point in np.concatenate(places))
    assert all(figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.get_points())


@pytest.mark.parametrize("own_axes", [False, True])
def test_saved_figures_keep_text_as_text_and_leave_the_settings_alone(own_axes):
    before = dict(mpl.rcParams)
    dg.plots.scatter(GENE, "methylation", ax=plt.subplots()[1] if own_axes else None)
    svg, pdf = io.BytesIO(), io.BytesIO()
    plt.savefig(svg, format="svg")
    plt.gcf().savefig(pdf, format="pdf")
    assert re.search("<text[^>]*>BRCA1 in brca</text>", svg.getvalue().decode())
    assert b"/FontFile2" in pdf.getvalue()
    assert b"/Type3" not in pdf.getvalue()
    assert dict(mpl.rcParams) == before


def test_a_pdf_of_many_pages_is_written_as_matplotlib_would():
    figure, files = dg.plots.contributions(GENE, "methylation").figure, []
    figure.set_layout_engine("none")
    for _ in range(2):
        files.append(io.BytesIO())
        with PdfPages(files[-1], metadata={"CreationDate": None}) as pages:
            pages.savefig(figure)
        vars(figure).pop("savefig", None)
    assert files[0].getvalue() == files[1].getvalue()


def test_the_figure_goes_on_a_part_of_the_user_s():
    left, right = plt.figure().subfigures(1, 2)
    assert dg.plots.gene(GENE, sets="methylation", figure=right) is right
    assert (len(left.axes), len(right.axes)) == (0, 2)
    assert "BRCA1 in brca (40 patients)" in texts(right.findobj(Text))


def test_normal_tissue_is_ticked_along_the_axes(tmp_path):
    rng, genes, probes = np.random.default_rng(0), loci("g", 1, 10**6, ["1"]), loci("m", 1, 10**6, ["1"])
    samples = [f"TCGA-AA-{at:04d}-{kind}" for kind, count in (("01", 12), ("11", 3)) for at in range(count)]
    expression, methylation = noise(genes, samples[:-1], rng), noise(probes, samples, rng)
    put(tmp_path / "s", "a", "expression", expression, genes)
    put(tmp_path / "s", "a", "methylation", methylation, probes)
    ax = dg.plots.gene(dg.explain(tmp_path / "s", "g0", sets={"methylation": "1kb"}, permutations=0)).axes[0]
    assert len(points(ax)) == 12
    np.testing.assert_allclose(ax.lines[0].get_xdata(), methylation.iloc[0, 12:])
    np.testing.assert_allclose(ax.lines[1].get_ydata(), expression.iloc[0, 12:])
