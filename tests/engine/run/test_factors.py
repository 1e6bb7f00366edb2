"""Hidden factors, against principal components from a plain singular value decomposition."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli import main
from daskglobal.engine.plan import costs
from daskglobal.engine.plan import factors as factor_plans
from daskglobal.engine.run import factors
from tests.studies import SETS, assert_same_tests, loci, noise, put, put_cohort, window

SETTINGS = {"sets": SETS, "hidden_factors": 3, "permutations": 200}


def components(values, count):
    """By (sample, factor), of a features × samples frame."""
    values = values[(values.nunique(axis=1) > 1) & (values.notna().mean(axis=1) >= 0.5)].astype(float)
    z = values.sub(values.mean(axis=1), axis=0).div(values.std(axis=1, ddof=0), axis=0).fillna(0)
    return pd.DataFrame(np.linalg.svd(z, full_matrices=False)[2][:count].T, values.columns).add_prefix("pc")


def assert_same_components(scores, chrom, expected):
    found = scores[scores["chrom"] == chrom].set_index("sample").filter(like="factor_")
    assert found.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(np.abs(found.to_numpy().T @ expected), np.eye(3) * np.sqrt(len(found) - 1), atol=1e-6)


@pytest.fixture(scope="module")
def gappy(tmp_path_factory):
    """A cohort whose response has gaps, a constant gene, a gene that is mostly missing and one without a position."""
    path = tmp_path_factory.mktemp("factors") / "study.zarr"
    layers, places = put_cohort(path)
    expression = layers["expression"].mask(np.random.default_rng(1).random((60, 40)) < 0.03)
    expression.loc["g40"], expression.loc["g41", "s010":] = 0.1, np.nan
    places["expression"].loc["g59", ["chrom", "position"]] = "", 0
    put(path, "a", "expression", expression.astype("f4"), places["expression"], replace=True)
    return path, layers | {"expression": expression}, places


@pytest.mark.parametrize("gene", ["g3", "g33"])
def test_a_gene_is_adjusted_for_the_components_of_the_other_chromosomes(gappy, gene):
    path, layers, places = gappy
    chrom = places["expression"]["chrom"]
    elsewhere = layers["expression"][~chrom.isin([chrom[gene], ""])]
    confounders = pd.concat([layers["samples"]["age"], components(elsewhere, 3)], axis=1)
    sets = {name: window(layers, places, gene, name) for name in SETS}
    expected = dg.global_test(layers["expression"].loc[gene], sets, confounders=confounders)
    found = dg.scan(path, adjust="age", **SETTINGS | {"permutations": 0}).sel(cohort="a", feature=gene)
    assert_same_tests(found, expected)


def test_the_factors_follow_the_samples_in_use(gappy):
    path, layers, places = gappy
    chosen = layers["samples"]["batch"] != "x"
    scores = dg.hidden_factors(path, keep_where="batch=y,z", **SETTINGS).scores
    for own, others in (("2", ["1"]), ("", ["1", "2"])):
        rows = places["expression"]["chrom"].isin(others)
        assert_same_components(scores, own, components(layers["expression"].loc[rows, chosen], 3))


def test_regions_chunks_explain_and_a_resumed_scan_have_the_same_factors(gappy, tmp_path, monkeypatch):
    path = gappy[0]
    monkeypatch.setattr(factors, "BLOCK_VALUES", 7 * 40)
    whole = dg.scan(path, **SETTINGS).compute()
    numbers = ["statistic", "log10_p", "p_perm"]
    monkeypatch.setattr(costs, "MOST_VALUES", 3000)
    for study in (path, dg.open_study(path).chunk(feature=11)):
        part = dg.scan(study, regions="2:1-3Mb", **SETTINGS)[numbers].compute()
        xr.testing.assert_equal(part, whole[numbers].sel(feature=part["feature"]))

    with monkeypatch.context() as patch:  # Stop the scan once its parts are written, and lose half of them.
        patch.setattr("daskglobal.engine.run.result_writer.write_complete", None)
        with pytest.raises(TypeError):
            dg.scan_to_zarr(path, tmp_path / "r", **SETTINGS)
    parts = sorted(tmp_path.glob("r/.unfinished/*/*-*"))
    assert len(parts) > 4
    for part in parts[::2]:
        part.unlink()
    xr.testing.assert_identical(dg.scan_to_zarr(path, tmp_path / "r", **SETTINGS).compute(), whole)

    explained, expected = dg.explain(path, "g33", result=tmp_path / "r"), whole.sel(cohort="a", feature="g33")
    assert explained.tests["log10_p"].tolist() == expected["log10_p"].values.tolist()
    sums = dg.pairs(path, ["g3", "g33"], result=whole).groupby(["feature", "set"])["contribution"].sum()
    statistics = whole["statistic"].sel(cohort="a").to_series()
    np.testing.assert_allclose(sums, statistics.loc[sums.index.tolist()])


def test_raw_counts_give_the_factors_of_their_logarithms_and_need_a_flag_to_permute(tmp_path):
    rng = np.random.default_rng(0)
    layers, places = put_cohort(tmp_path)
    counts = (np.exp(layers["expression"] / 2) * rng.uniform(20, 200, 40)).round()
    put(tmp_path, "a", "expression", counts, places["expression"], replace=True)
    settings = {"sets": SETS, "hidden_factors": 3, "family": "negative_binomial"}
    depth = counts.sum().astype(float)
    logs = np.log1p(counts / depth * np.exp(np.log(depth).mean()))
    assert_same_components(dg.hidden_factors(tmp_path, **settings).scores, "1", components(logs[30:], 3))
    assert dg.scan(tmp_path, **settings | {"offset": "none"}).attrs["cohorts"]["a"]["permutations"] == 0


def test_the_small_scaffolds_of_a_draft_genome_are_left_out_together(tmp_path, monkeypatch):
    monkeypatch.setattr(factor_plans, "_MOST_GROUPS", 1)
    layers, _ = put_cohort(tmp_path)
    places = loci("g", 20, 300_000, ("1", "2", "3")).replace({"chrom": {"1": "2"}})
    places.iloc[:5, 0] = "1"
    put(tmp_path, "a", "expression", layers["expression"], places, replace=True)
    scores = dg.hidden_factors(tmp_path, **SETTINGS).scores
    assert_same_components(scores, "other", components(layers["expression"][places["chrom"] == "2"], 3))
    assert_same_components(scores, "2", components(layers["expression"][places["chrom"] != "2"], 3))


def test_a_layer_on_one_chromosome_takes_all_its_features_and_warns_every_reader(tmp_path, caplog):
    layers, places = put_cohort(tmp_path / "s")
    put(tmp_path / "s", "a", "expression", layers["expression"][:30], places["expression"][:30], replace=True)
    scores = dg.hidden_factors(tmp_path / "s", **SETTINGS).scores
    assert_same_components(scores, "1", components(layers["expression"][:30], 3))
    for call in (
        lambda: dg.scan_to_zarr(tmp_path / "s", tmp_path / "r", **SETTINGS),
        lambda: dg.scan_to_zarr(tmp_path / "s", tmp_path / "r", **SETTINGS),
        lambda: dg.explain(tmp_path / "s", "g3", result=tmp_path / "r"),
        lambda: dg.summary(tmp_path / "r"),
        lambda: dg.open_result(tmp_path / "r"),
        lambda: dg.export(tmp_path / "r", tmp_path / "table.tsv"),
    ):
        caplog.clear()
        call()
        assert caplog.text.count("can absorb real effects") == 1


@pytest.mark.parametrize(
    ("kind", "regions", "warned"),
    [("chromosome", None, False), ("all", None, True), ("region:2", None, True), ("region:2", "2", False)],
)
def test_a_set_that_reaches_other_chromosomes_draws_a_warning(cohort, kind, regions, warned):
    result = dg.scan(cohort[0], sets={"copy_number": kind}, regions=regions, hidden_factors=2)
    assert ["reaches beyond" in line for line in result.attrs["cohorts"]["a"]["warnings"]] == [True] * warned


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"hidden_factors": 11}, "at most a quarter of the samples, here 10"),
        ({"hidden_factors": 2.5}, "whole number"),
        ({"hidden_factors": 2, "response": "age"}, "age is clinical"),
    ],
)
def test_factors_are_refused_where_they_make_no_sense(cohort, settings, message):
    with pytest.raises(dg.InputError, match=message):
        dg.scan(cohort[0], sets={"copy_number": "arm"}, **settings)


def test_associations_with_clinical_columns_are_those_of_least_squares(gappy, tmp_path):
    path, layers, _ = gappy
    flags = ["--set", "copy_number=1Mb", "--hidden-factors", "3"]
    files = ["--scores", str(tmp_path / "s.tsv"), "--associations", str(tmp_path / "a.tsv")]
    assert "closest clinical column" in CliRunner().invoke(main, ["factors", str(path), *flags, *files]).output
    scores, table = (pd.read_csv(tmp_path / name, sep="\t").query("chrom == 2") for name in ("s.tsv", "a.tsv"))
    assert len(table) == 3 * 2
    for row in table.itertuples():
        design = sm.add_constant(pd.get_dummies(layers["samples"][[row.column]], drop_first=True, dtype=float))
        fit = sm.OLS(scores[f"factor_{row.factor}"].to_numpy(), design).fit()
        assert (row.r2, row.p) == pytest.approx((fit.rsquared, fit.f_pvalue), rel=1e-4)


@pytest.mark.parametrize("batch_effect", [0, 1])
def test_factors_restore_the_level_under_a_batch_and_cost_no_power_without_one(tmp_path, batch_effect):
    rng, samples = np.random.default_rng(5), [f"s{i:03d}" for i in range(150)]
    genes, batch = loci("g", 500, 10_000, ("1", "2", "3", "4")), rng.integers(2, size=150) - 0.5
    methylation, expression = (noise(genes, samples, rng) for _ in range(2))
    acting = np.arange(len(genes)) % 4 == 0
    expression[acting] += 0.25 * methylation[acting]
    for name, values in (("expression", expression), ("methylation", methylation)):
        put(tmp_path, "a", name, values + batch_effect * np.outer(rng.normal(0, 1.5, len(genes)), batch), genes)
    plain, adjusted = (
        dg.scan(tmp_path, sets={"methylation": "nearest"}, hidden_factors=count, permutations=0)["p"].values.ravel()
        <= 0.05
        for count in (0, 5)
    )
    assert 0.035 < adjusted[~acting].mean() < 0.065
    if batch_effect:
        assert plain[~acting].mean() > 0.3
    else:
        assert adjusted[acting].mean() > plain[acting].mean() - 0.03 > 0.7
