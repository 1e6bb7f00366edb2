"""What users of pandas, xarray and matplotlib would try: it works, or it is one clear error."""

import inspect

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import daskglobal as dg
from tests.plots.handmade import silenced_gene, with_effects

RESULT, GENE = with_effects(), silenced_gene()[0]
COLON = RESULT.sel(cohort="colon")
USUAL = {
    "manhattan": {"result": COLON},
    "qq": {"result": COLON},
    "compare_tests": {"result": COLON, "x": "cn", "y": "me"},
    "compare_cohorts": {"result": RESULT, "x": "colon", "y": "breast"},
    "arm_bars": {"result": COLON},
    "arm_heatmap": {"result": RESULT},
    "forest": {"result": RESULT, "feature": "MYC", "test": "cn"},
    "scatter": {"explanation": GENE, "x": "copy_number"},
    "ranked_response": {"explanation": GENE},
    "contributions": {"explanation": GENE, "name": "methylation"},
    "window_heatmap": {"explanation": GENE, "name": "methylation"},
    "gene": {"explanation": GENE},
}
NONSENSE = [{"a": ["b"]}, pd.DataFrame({"a": [1, 2]}), np.eye(2) / 2, np.nan, slice(0, 2), "no such", object(), [[]]]


def named(ax):
    return {text.get_text() for text in ax.texts}


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["MYC", "tert"], {"MYC", "TERT"}),
        ("TERT", {"TERT"}),
        (pd.Index(["id1"]), {"MLH1"}),
        (pd.Series(["MLH1"], [7]), {"MLH1"}),
        (RESULT["symbol"][:2], {"MYC", "MLH1"}),
        ({"MYC": "c-Myc"}, {"c-Myc"}),
        (np.int64(1), {"MYC"}),
        (None, set()),
        ([], set()),
    ],
)
def test_a_manhattan_plot_names_genes_or_a_number_of_them(labels, expected):
    assert named(dg.plots.manhattan(COLON, labels=labels)) == expected


def test_a_named_gene_without_a_point_is_reported(caplog):
    assert named(dg.plots.manhattan(COLON, labels=["MYC", "TERT"], regions="8")) == {"TERT"}
    assert "No point is drawn for MYC" in caplog.text


@pytest.mark.parametrize(
    ("function", "arguments", "title"),
    [
        ("manhattan", {"result": RESULT, "cohort": RESULT["cohort"][1], "test": ["cn"]}, "breast: cn"),
        ("manhattan", {"regions": 8, "threshold": xr.DataArray(0.01)}, "colon, 8: joint (coloured at p_perm ≤ 0.01)"),
        ("manhattan", {"result": COLON.transpose().chunk(), "regions": pd.Index(["3", "8q"])}, "colon, 3, 8q"),
        ("manhattan", {"result": COLON.where(COLON["p"] < 0.01), "column": "p"}, "colon"),
        ("manhattan", {"result": COLON.sortby("symbol").sel(test="cn"), "ax": None}, "colon: cn"),
        ("qq", {"tests": RESULT["test"][:2], "column": None}, "colon"),
        ("compare_tests", {"x": np.str_("me"), "y": RESULT["test"][0]}, "colon"),
        ("arm_bars", {"tests": {"cn"}, "measure": None}, "colon: selected by cn"),
        ("forest", {"feature": RESULT["feature"][1], "cohorts": np.array(["colon", "breast"])}, "MLH1: cn"),
        ("forest", {"result": RESULT.sel(feature="id0", test="cn"), "test": None}, "MYC: cn"),
        ("scatter", {"by": GENE.clinical["age"] > 50, "cuts": pd.Series({"copy_number": 0.2})}, "BRCA1"),
        ("scatter", {"by": GENE.clinical["subtype"].astype("category").to_xarray()}, "BRCA1"),
        ("ranked_response", {"by": pd.cut(GENE.clinical["age"], 3)}, "BRCA1"),
        ("ranked_response", {"by": (GENE.clinical["age"] // 1).astype("Int64")[5:]}, "BRCA1"),
    ],
)
def test_values_are_taken_as_pandas_numpy_and_xarray_hold_them(function, arguments, title):
    assert getattr(dg.plots, function)(**USUAL[function] | arguments).get_title("left").startswith(title)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        ("manhattan", {"labels": ["MYK"]}, "no feature in this result called 'MYK'"),
        ("manhattan", {"labels": COLON["p"][:, 0] < 0.01}, "how many hits to name, or a list of genes"),
        ("manhattan", {"figsize": (3, 3)}, "no argument of manhattan called 'figsize'.*ax"),
        ("manhattan", {"result": COLON["p"]}, "Give the whole Dataset"),
        ("manhattan", {"result": COLON.to_dataframe()}, "got DataFrame"),
        ("manhattan", {"test": ["cn", "me"]}, "Give one name"),
        ("manhattan", {"threshold": "0.05"}, "Give one number"),
        ("qq", {"result": COLON[["p"]]}, "no variable log10_p"),
        ("forest", {"test": None}, "several sets.*cn, me"),
        ("forest", {"test": "joint"}, "joint has no slope"),
        ("forest", {"feature": "TERT", "cohorts": "lung"}, "no slope for TERT in lung"),
        ("scatter", {"by": "subtyp"}, "Did you mean 'subtype'"),
        ("scatter", {"by": np.arange(40)}, "Series indexed by sample"),
        ("scatter", {"by": pd.Series(np.arange(40))}, "indexed by sample.*s0, s1"),
        ("scatter", {"cuts": 0.2}, "a value for each set"),
        ("scatter", {"covariates": "median"}, "a value for each set"),
        ("gene", {"explanation": "BRCA1"}, "Make one with explain"),
        ("gene", {"ax": None}, "Choose from.*figure"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_figure_behind(function, arguments, message):
    with pytest.raises(dg.InputError, match=message):
        getattr(dg.plots, function)(**USUAL[function] | arguments)
    assert not plt.get_fignums()


def test_axes_come_from_a_grid_of_one_and_need_no_projection():
    grid = plt.subplots(squeeze=False)[1]
    assert dg.plots.qq(COLON, ax=grid) is grid[0, 0]
    for wrong in (plt.subplots(2)[1], plt.subplots(), plt.figure().add_subplot(projection="polar")):
        with pytest.raises(dg.InputError, match="ax "):
            dg.plots.qq(COLON, ax=wrong)


def test_a_keyword_given_by_position_gets_the_right_call():
    with pytest.raises(dg.InputError, match=r"Call qq\(result, cohort=, tests="):
        dg.plots.qq(RESULT, "colon")


@pytest.mark.parametrize("function", [*USUAL, "report"])
def test_nonsense_in_any_argument_is_an_input_error(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    call = dg.report if function == "report" else getattr(dg.plots, function)
    usual = USUAL.get(function, {"result": RESULT, "path": "report.html"})
    for name in inspect.signature(call).parameters:
        for value in NONSENSE:
            if (name, type(value)) not in [("labels", dict)]:
                with pytest.raises(dg.InputError):
                    call(**usual | {name: value})
    assert not plt.get_fignums()


@pytest.mark.parametrize("column", ["p_deep", "q_deep"])
def test_deep_p_values_select_and_are_drawn_beyond_floating_point(column):
    result = RESULT.copy(deep=True)
    result["log10_p_deep"][0, 0], result["p_deep"][0, 0], result["q_deep"][0, 0] = -400, 0, 0
    colon = result.sel(cohort="colon")
    assert dg.plots.manhattan(colon, column=column, labels=1).texts[0].xy[1] == 400
    assert dg.plots.qq(colon, column=column).lines[-1].get_ydata().max() == 400
    assert dg.plots.compare_tests(colon, "cn", "me", column=column).collections[0].get_offsets().max() == 400
    for function in ("compare_cohorts", "arm_bars", "arm_heatmap"):
        assert f"({column} ≤" in getattr(dg.plots, function)(**USUAL[function], column=column).get_title("left")


@pytest.mark.parametrize("function", [name for name, usual in USUAL.items() if "result" in usual])
def test_a_figure_repeats_what_the_scan_warned_of(function, caplog):
    result = USUAL[function]["result"].copy(deep=True)
    result.attrs["cohorts"]["colon"]["warnings"] = ["The factors may absorb effects."]
    getattr(dg.plots, function)(**USUAL[function] | {"result": result})
    assert caplog.text.count("colon: The factors may absorb effects.") == 1
