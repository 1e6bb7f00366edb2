"""The filter on expression."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import false_discovery_control

import daskglobal as dg
from tests.studies import SETS, put, put_cohort

SETTINGS = {"sets": SETS, "permutations": 0}


@pytest.fixture(scope="module")
def sparse(tmp_path_factory):
    """Gene i is above a floor of −3 in the first i samples, of 40."""
    path = tmp_path_factory.mktemp("sparse") / "study.zarr"
    layers, places = put_cohort(path)
    values = layers["expression"].abs().where(np.arange(40) < np.arange(60)[:, None], -3)
    values.loc["g20", "s000":"s014"] = np.nan
    values.loc["g30"] = np.where(np.arange(40) < 30, 0.1, 0.2).astype("f4")
    put(path, "a", "expression", values.astype("f4"), places["expression"], replace=True)
    return path, values, layers["samples"]


def test_filtered_features_have_no_numbers_and_do_not_count_in_q_values(sparse):
    plain, result = (
        dg.scan(sparse[0], min_expressed=share, **SETTINGS).sel(cohort="a").compute() for share in (0, 0.2)
    )
    filtered = (result["status"] == "filtered").all("test")
    assert result["feature"][filtered].values.tolist() == [f"g{i}" for i in (*range(8), 20)]
    assert result[["p", "q"]].where(filtered).count().to_dataarray().sum() == 0
    kept = result.sel(feature=~filtered, test="joint")
    xr.testing.assert_equal(kept["p"], plain["p"].sel(feature=~filtered, test="joint"))
    np.testing.assert_allclose(kept["q"], false_discovery_control(kept["p"]))


def test_a_threshold_is_on_the_stored_scale_and_counts_the_samples_of_the_scan(sparse):
    path, values, clinical = sparse
    status = dg.scan(path, min_expressed=0.5, expressed_above=0.1, keep_where="batch=x,y", **SETTINGS)["status"]
    expected = (values.loc[:, clinical["batch"] != "z"] > 0.1001).mean(axis=1) < 0.5
    assert expected["g30"]
    assert (status.sel(cohort="a", test="joint") == "filtered").values.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"min_expressed": 0.2}, "no floor.*--expressed-above"),
        ({"min_expressed": 1}, "above its own minimum in 100"),
        ({"min_expressed": 20}, "share of the samples"),
        ({"expressed_above": 2}, "threshold of --min-expressed"),
        ({"min_expressed": 0.2, "response": "age"}, "age is clinical"),
    ],
)
def test_a_filter_that_could_not_work_is_refused(cohort, settings, message):
    with pytest.raises(dg.InputError, match=message):
        dg.scan(cohort[0], sets={"copy_number": "arm"}, **settings)


def test_a_scan_of_many_rare_genes_names_the_flag(sparse, cohort, tmp_path, caplog):
    dg.scan_to_zarr(cohort[0], tmp_path / "dense", **SETTINGS)
    dg.scan_to_zarr(sparse[0], tmp_path / "filtered", min_expressed=0.2, **SETTINGS)
    assert "--min-expressed" not in caplog.text
    dg.scan_to_zarr(sparse[0], tmp_path / "plain", **SETTINGS)
    assert "about 5% in a" in caplog.text
    assert "add --min-expressed" in caplog.text
