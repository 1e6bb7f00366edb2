"""A scan gives what `global_test` gives for each feature's own windows."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import false_discovery_control

import daskglobal as dg
from tests.studies import SETS, assert_same_tests, loci, noise, put, put_cohort, window

EVERY_TEST = ["t2", "t2_corr", "balanced", "omnibus", "methylation_given_copy_number"]
GENES = ["g0", "g13", "g29", "g30", "g59"]


def scanned(study, **settings):
    return dg.scan(study, **{"sets": SETS, "permutations": 200, "early_stop": False} | settings).compute()


@pytest.mark.parametrize(
    "options", [{}, {"rank_normal": True}, {"standardize": True}, {"directional": 1.0}, {"seed": 5}], ids=str
)
def test_every_test_equals_the_one_on_plain_arrays(cohort, options):
    path, layers, places = cohort
    result = scanned(path, adjust="age", strata="batch", tests=EVERY_TEST, **options)
    for gene in GENES:
        sets = {name: window(layers, places, gene, name) for name in SETS}
        clinical = {"confounders": layers["samples"][["age"]], "strata": layers["samples"]["batch"]}
        table = dg.global_test(
            layers["expression"].loc[gene], sets, tests=EVERY_TEST, permutations=200, **clinical, **options
        )
        assert_same_tests(result.sel(cohort="a", feature=gene), table)


def test_missing_values_and_shuffled_columns_change_nothing_else(tmp_path):
    layers, places = put_cohort(tmp_path / "s")
    rng = np.random.default_rng(1)
    for name in ("expression", "copy_number", "methylation"):
        layers[name] = layers[name].mask(rng.random(layers[name].shape) < 0.05)
        put(
            tmp_path / "s", "a", name, layers[name].sample(frac=1, axis=1, random_state=rng), places[name], replace=True
        )
    layers["samples"].loc["s007", "batch"] = ""
    put(tmp_path / "s", "a", "samples", layers["samples"][::-1], replace=True)
    result = scanned(tmp_path / "s", adjust=["age", "batch"])
    assert result.attrs["cohorts"]["a"]["left_out"] == {"with no value for batch": ["s007"]}
    for gene in GENES:
        sets = {name: window(layers, places, gene, name) for name in SETS}
        table = dg.global_test(layers["expression"].loc[gene], sets, layers["samples"], permutations=200)
        assert_same_tests(result.sel(cohort="a", feature=gene), table)


def test_weights_come_from_distance_or_from_a_column(tmp_path):
    layers, places = put_cohort(tmp_path / "s")
    places["copy_number"]["quality"] = np.arange(len(places["copy_number"])) % 4 * 0.5
    put(tmp_path / "s", "a", "copy_number", layers["copy_number"], places["copy_number"], replace=True)
    result = scanned(tmp_path / "s", weights={"copy_number": "quality", "methylation": "distance:30kb"})
    for gene in GENES:
        sets = {name: window(layers, places, gene, name) for name in SETS}
        distance = places["methylation"]["position"] - places["expression"].loc[gene, "position"]
        weights = {"copy_number": places["copy_number"]["quality"], "methylation": 0.5 ** (distance.abs() / 30_000)}
        table = dg.global_test(layers["expression"].loc[gene], sets, weights=weights, permutations=200)
        assert_same_tests(result.sel(cohort="a", feature=gene), table)


@pytest.mark.parametrize(("spelling", "width"), [("expression:1Mb", 10**6), ("expression:chromosome", 10**9)])
def test_a_feature_is_left_out_of_its_own_set(cohort, spelling, width):
    path, layers, places = cohort
    result = scanned(path, sets={"neighbours": spelling})
    for gene in GENES:
        others = window(layers, places, gene, "expression", width).drop(columns=gene)
        table = dg.global_test(layers["expression"].loc[gene], {"neighbours": others}, permutations=200)
        assert_same_tests(result.sel(cohort="a", feature=gene), table)


def test_layers_without_coordinates_scan_through_lists(tmp_path):
    rng, samples = np.random.default_rng(0), [f"s{i:02d}" for i in range(25)]
    protein, mirna = (noise(loci(name, 3, 1), samples, rng) for name in ("P", "miR"))
    put(tmp_path / "s", "a", "protein", protein)
    put(tmp_path / "s", "a", "mirna", mirna)
    (tmp_path / "targets.gmt").write_text("miR0\tna\tP1\tP2\nmiR4\tna\tP1\tP9\n")
    result = scanned(tmp_path / "s", response="protein", sets={"mirna": f"list:{tmp_path}/targets.gmt"}).sel(cohort="a")
    table = dg.global_test(protein.loc["P1"], {"mirna": mirna.loc[["miR0", "miR4"]].T}, permutations=200)
    assert_same_tests(result.sel(feature="P1"), table)
    assert result["status"].sel(feature="P0").item() == "no_covariates"


@pytest.mark.parametrize("given", [None, 0.3, "phi"])
def test_counts_get_a_library_size_offset_and_analytic_p_values(tmp_path, caplog, given):
    layers, places = put_cohort(tmp_path / "s")
    rng = np.random.default_rng(2)
    counts = layers["expression"] * 0 + rng.negative_binomial(3, 3 / (3 + 40 * rng.uniform(0.5, 2, 40)), (60, 40))
    put(tmp_path / "s", "a", "counts", counts, places["expression"].assign(phi=0.3))
    result = dg.scan(tmp_path / "s", "counts", SETS, family="negative_binomial", dispersion=given).compute()
    assert "analytic only" in caplog.text
    for gene in GENES:
        sets = {name: window(layers, places, gene, name) for name in SETS}
        null = {"offset": np.log(counts.sum()), "dispersion": given and 0.3}
        assert_same_tests(
            result.sel(cohort="a", feature=gene),
            dg.global_test(counts.loc[gene], sets, family="negative_binomial", **null),
        )


def test_q_values_cover_one_cohort_and_test_and_only_what_was_tested(tmp_path):
    layers, places = put_cohort(tmp_path / "s")
    put_cohort(tmp_path / "s", "b", seed=1)
    layers["expression"].iloc[:7] = 1.0
    put(tmp_path / "s", "a", "expression", layers["expression"], places["expression"], replace=True)
    for _, table in scanned(tmp_path / "s").to_dataframe().groupby(["cohort", "test"]):
        ok = table[table["status"] == "ok"]
        for p, q in (("p", "q"), ("p_perm", "q_perm")):
            np.testing.assert_allclose(ok[q], false_discovery_control(ok[p]))
            np.testing.assert_allclose(ok[f"{q}_by"], false_discovery_control(ok[p], method="by"))
        assert table.drop(ok.index)[["statistic", "p", "q", "p_perm", "q_perm"]].isna().all(axis=None)


def test_cohorts_line_up_though_their_features_and_layers_differ(tmp_path, caplog):
    layers, places = put_cohort(tmp_path / "s")
    genes = places["expression"].iloc[10:].copy()
    genes.loc["g20", "position"] = 400_000
    genes.loc["g21", ["chrom", "position"]] = "", 0
    genes.loc["new"] = "2", 1, "NEW"
    values = noise(genes, layers["expression"].columns, np.random.default_rng(3))
    put(tmp_path / "s", "b", "expression", values, genes)
    put(tmp_path / "s", "b", "copy_number", layers["copy_number"], places["copy_number"])
    put(tmp_path / "s", "c", "copy_number", layers["copy_number"], places["copy_number"])
    result = scanned(tmp_path / "s", tests=["copy_number_given_methylation"])

    def statuses(cohort, gene):
        return result["status"].sel(cohort=cohort, feature=gene).values.tolist()

    assert statuses("b", "g0") == statuses("a", "new") == statuses("c", "g30") == ["absent"] * 4
    assert statuses("b", "g30") == ["ok", "absent", "ok", "absent"]
    assert statuses("b", "g21") == ["no_position", "absent", "no_position", "absent"]
    assert result["position"].sel(feature="g20") == places["expression"].loc["g20", "position"]
    assert "disagree on the position of 1 feature (g20)" in caplog.text
    own = window(layers, places | {"expression": genes}, "g20", "copy_number")
    table = dg.global_test(values.loc["g20"], {"copy_number": own}, permutations=200).drop(columns="share")
    assert_same_tests(result.sel(cohort="b", feature="g20", test=["copy_number"]), table)
    stored = dg.scan_to_zarr(tmp_path / "s", tmp_path / "r", **result.attrs["settings"])
    xr.testing.assert_identical(stored.compute(), result)


def test_a_region_changes_only_the_q_values(cohort):
    whole, part = scanned(cohort[0]), scanned(cohort[0], regions=["chr2:1Mb-3Mb", "1:0-600kb"])
    assert part["feature"].values.tolist() == ["g0", "g1", *(f"g{i}" for i in range(33, 40))]
    rates = ["q", "q_by", "q_perm", "q_perm_by", "q_deep"]
    xr.testing.assert_equal(part.drop_vars(rates), whole.sel(feature=part["feature"]).drop_vars(rates))


def in_memory(layers, places):
    shuffled = {name: at.sample(frac=1, random_state=0) for name, at in places.items()}
    nodes = {
        f"a/{name}": xr.Dataset(
            {"value": (("sample", "feature"), layers[name].loc[at.index].T)},
            {"feature": at.index, "sample": layers[name].columns, "chrom": ("feature", "chr" + at["chrom"])}
            | {name: ("feature", column) for name, column in at.drop(columns="chrom").items()},
        )
        for name, at in shuffled.items()
    }
    return xr.DataTree.from_dict(nodes | {"/": xr.Dataset(attrs={"genome": "hg19"})})


def test_a_study_built_in_memory_scans_like_the_stored_one(cohort):
    path, layers, places = cohort
    xr.testing.assert_equal(scanned(in_memory(layers, places)), scanned(path))


def test_a_study_cut_or_changed_in_a_notebook_scans_as_it_is_held(cohort):
    path, layers, places = cohort
    kept = layers["expression"].columns[5:30]
    study = dg.open_study(path).sel(sample=kept)
    study["a/methylation"]["value"] = abs(study["a/methylation"]["value"])
    result = scanned(study)
    layers = layers | {"methylation": layers["methylation"].abs()}
    sets = {name: window(layers, places, "g13", name).loc[kept] for name in SETS}
    assert_same_tests(
        result.sel(cohort="a", feature="g13"),
        dg.global_test(layers["expression"].loc["g13", kept], sets, permutations=200),
    )
    assert result.attrs["study"] == ""


def test_renamed_samples_and_features_of_a_stored_layer_are_respected(cohort):
    path, layers, places = cohort
    study = dg.open_study(path)
    layer = study["a/methylation"].to_dataset()
    study["a/methylation"] = layer.assign_coords(
        sample=layer["sample"].values[::-1], feature="x" + layer["feature"].values
    )
    covariates = window(layers, places, "g13", "methylation").add_prefix("x")
    table = dg.global_test(
        layers["expression"].loc["g13"].to_numpy(), {"methylation": covariates[::-1]}, permutations=200
    )
    assert_same_tests(scanned(study, sets={"methylation": "100kb"}).sel(cohort="a", feature="g13"), table)


def test_a_subgroup_is_chosen_by_its_clinical_values(cohort):
    path, layers, _ = cohort
    kept = layers["samples"].index[layers["samples"]["batch"] != "y"]
    result = scanned(path, keep_where="Batch=x,Z", regions="1p")
    xr.testing.assert_equal(result, scanned(dg.open_study(path)["a"].sel(sample=kept), regions="1p"))
    assert len(result.attrs["cohorts"]["a"]["left_out"]["without batch=x,Z"]) == 40 - len(kept)


def test_a_study_that_plain_xarray_opened_scans_lazily_with_its_replaced_layers(tmp_path):
    layers, places = put_cohort(tmp_path)
    put(tmp_path, "a", "methylation", -layers["methylation"], places["methylation"], replace=True)
    tree = xr.open_datatree(tmp_path, engine="zarr", consolidated=False)
    xr.testing.assert_equal(scanned(tree), scanned(tmp_path))
    assert not tree["a/copy_number"]["value"].variable._in_memory


def test_a_study_that_was_made_anew_is_not_read_with_the_old_samples(tmp_path):
    put_cohort(tmp_path / "s")
    study, result = dg.open_study(tmp_path / "s"), dg.scan(tmp_path / "s", sets=SETS)
    shutil.rmtree(tmp_path / "s")
    put_cohort(tmp_path / "s", seed=1)
    for stale in (study["a/expression"]["value"], result, dg.scan(study, sets=SETS)):
        with pytest.raises(dg.InputError, match="has changed since it was opened"):
            stale.compute()


def test_counts_that_were_restored_from_logarithms_get_their_own_library_sizes(tmp_path):
    layers, places = put_cohort(tmp_path)
    counts = layers["expression"] * 0 + np.random.default_rng(0).poisson(np.linspace(20, 200, 40), (60, 40))
    put(tmp_path, "a", "counts", counts, places["expression"])
    put(tmp_path, "a", "logs", np.log2(1 + counts), places["expression"])
    study = dg.open_study(tmp_path)
    study["a/logs"]["value"] = np.round(2 ** study["a/logs"]["value"] - 1)
    results = [dg.scan(study, name, SETS, family="negative_binomial", regions="1:0-2Mb") for name in ("counts", "logs")]
    xr.testing.assert_equal(*(result.compute() for result in results))


def test_coordinates_that_pandas_made_floats_or_left_missing_are_understood(cohort, tmp_path):
    path, layers, places = cohort
    tree = in_memory(layers, places)
    tree["a/copy_number"].coords["chrom"] = (
        "feature",
        [float(name[3:]) for name in tree["a/copy_number"]["chrom"].values],
    )
    xr.testing.assert_equal(scanned(tree), scanned(path))
    study = dg.open_study(path)
    study["a/expression"].coords["symbol"] = "feature", np.array([np.nan, "B"] * 30, object)
    assert dg.scan_to_zarr(study, tmp_path, sets=SETS)["symbol"].values[:2].tolist() == ["", "B"]


def test_a_lazy_result_takes_the_usual_xarray_steps(cohort):
    result = dg.scan(dg.open_study(cohort[0])["a"], sets=SETS, permutations=0)
    hits = result.where((result["p"].sel(test="joint", drop=True) < 1e-3).compute(), drop=True).sortby("symbol")
    assert set(hits.sel(test="joint").to_dataframe()["status"]) == {"ok"}
    assert set(hits["feature"].values) <= {f"g{i}" for i in range(0, 60, 3)}
    assert isinstance(result.sel(feature=["g9", "g2"])["lead"].to_series(), pd.Series)
