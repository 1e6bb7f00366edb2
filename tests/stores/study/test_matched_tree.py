import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import daskglobal as dg
from tests.studies import loci, noise, put

PATIENTS = [f"TCGA-AA-{number:04d}" for number in range(10)]
RNA, DNA = [f"{name}-01A-11R" for name in PATIENTS], [f"{name}.01A".replace("-", ".") for name in PATIENTS]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path, rng = tmp_path_factory.mktemp("matched") / "s.zarr", np.random.default_rng(0)
    genes, probes = loci("g", 2, 1000), loci("p", 3, 700)
    expression = noise(genes, [*RNA, f"{PATIENTS[0]}-11A", "TCGA-BB-0001-01"], rng)
    methylation = noise(probes, DNA[::-1], rng)
    clinical = pd.DataFrame({"pam50": ["LumA", "Basal"] * 4 + ["unknown"], "position": np.arange(9.0)}, PATIENTS[:9])
    put(path, "a", "methylation", methylation, probes)
    put(path, "a", "expression", expression, genes)
    put(path, "a", "samples", clinical)
    put(path, "b", "expression", expression, genes)
    return path, expression[RNA], methylation[DNA]


def test_layers_correlate_on_the_scans_patients_without_reading_until_asked(study):
    path, expression, methylation = study
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        cohort = dg.match_samples(path)["a"]
        genes, probes = cohort["expression"]["value"], cohort["methylation"]["value"]
        correlations = xr.corr(genes.sel(feature="g1"), probes, dim="sample")
    scan = dg.scan(path, sets={"methylation": "1kb"}, cohorts=["a"])
    assert cohort["sample"].values.tolist() == scan.attrs["cohorts"]["a"]["samples"] == PATIENTS
    assert probes["stored_sample"].values.tolist() == DNA
    right = np.corrcoef(expression, methylation)[:4, 4:]
    np.testing.assert_allclose(correlations, right[1], atol=1e-5)
    np.testing.assert_allclose(xr.corr(genes, probes.rename(feature="probe"), dim="sample"), right, atol=1e-5)


def test_clinical_columns_group_the_samples_and_missing_ones_are_in_no_group(study):
    path, expression, _ = study
    gene = dg.match_samples(dg.open_study(path), "expression", "a")["a/expression"]["value"].sel(feature="g0")
    means = gene.groupby("pam50").mean().to_series().to_dict()
    values = expression.loc["g0"].to_numpy()
    assert means == pytest.approx({"LumA": values[0:8:2].mean(), "Basal": values[1:8:2].mean()}, abs=1e-6)
    assert gene["clinical_position"].fillna(-1).values.tolist() == [*range(9), -1, -1]


def test_features_keep_their_positions_in_tables_and_align_with_plain_indexes(study):
    values = dg.match_samples(study[0])["a/expression"]["value"]
    assert values.to_dataframe().loc[("g3", PATIENTS[1]), ["chrom", "position", "pam50"]].tolist() == [
        "2",
        2000,
        "Basal",
    ]
    weighted = values * xr.DataArray([2, 1], {"feature": ["g3", "g0"]})
    assert weighted["position"].to_series().to_dict() == {"g0": 1000, "g3": 2000}
    assert values.reindex(feature=["g2", "new"])["chrom"].values[0] == "2"
    assert values.sel(chrom="2").sel(position=slice(1500, None))["feature"].values.tolist() == ["g3"]


def test_a_matched_tree_scans_as_its_study_does(study):
    settings = {"sets": {"methylation": "1kb"}, "cohorts": ["a"], "adjust": ["pam50"], "permutations": 0}
    xr.testing.assert_allclose(dg.scan(dg.match_samples(study[0]), **settings)["p"], dg.scan(study[0], **settings)["p"])


def test_cohorts_and_layers_are_chosen_by_name(study):
    assert dg.match_samples(study[0])["b"].sizes["sample"] == 11
    assert list(dg.match_samples(study[0], layers=["methylation"]).children) == ["a"]
    with pytest.raises(dg.InputError, match="Did you mean 'methylation'"):
        dg.match_samples(study[0], layers=["methylatoin"])


def test_a_stored_layer_can_be_indexed_by_position(study):
    values = dg.open_study(study[0])["a/expression"]["value"]
    assert values.swap_dims(feature="position").isel(position=slice(2))["feature"].values.tolist() == ["g0", "g1"]
