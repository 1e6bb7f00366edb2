"""Bad input gets one message before any work."""

import pytest
import xarray as xr

import daskglobal as dg
from tests.studies import SETS, put, put_cohort


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sets": {"copynumber": "1Mb"}}, "no layer 'copynumber'. Did you mean 'copy_number'"),
        ({"sets": None}, "no set to test"),
        ({"sets": ["copy_number"]}, "sets must map"),
        ({"sets": {"joint": "copy_number:1Mb"}}, "cannot name a set"),
        ({"sets": {"../x": "copy_number:1Mb"}}, "cannot name a set"),
        ({"sets": {"copy_number": "list:nowhere.gmt"}}, "nowhere.gmt"),
        ({"sets": {"copy_number": "region:7"}}, "empty for every feature"),
        ({"response": "expresion"}, "Did you mean 'expression'"),
        ({"cohorts": ["b"]}, "no cohort 'b'"),
        ({"adjust": ["Age"]}, "Did you mean 'age'"),
        ({"adjust": ["sample"]}, "like an identifier"),
        ({"regions": ["8q"]}, "No feature lies in 8q"),
        ({"regions": ["8z"]}, "not a region"),
        ({"tests": ["t2"], "permutations": 0}, "permutation p-value only"),
        ({"tests": ["t3"]}, "no test 't3'"),
        ({"family": "normal"}, "no family"),
        ({"permutations": 1.5}, "whole number"),
        ({"early_stop": "no"}, "true or false"),
        ({"weights": {"methylation": "quality"}}, "no numeric annotation column"),
        ({"offset": "library"}, "offset is for"),
        ({"permutation": 5}, "Did you mean 'permutations'"),
    ],
)
def test_a_wrong_setting_is_named_and_nothing_is_stored(cohort, tmp_path, settings, message):
    with pytest.raises(dg.InputError, match=message):
        dg.scan_to_zarr(cohort[0], tmp_path / "r", **{"sets": SETS} | settings)
    assert not (tmp_path / "r").exists()


def test_values_that_do_not_suit_the_family_are_named_and_block_no_later_scan(cohort, tmp_path):
    with pytest.raises(dg.InputError, match=r"a/expression, feature g\d+, sample s\d+: .* is not a count"):
        dg.scan_to_zarr(cohort[0], tmp_path / "r", sets=SETS, family="poisson")
    assert not (tmp_path / "r").exists()


def test_layers_that_share_no_sample_show_their_names(tmp_path):
    layers, places = put_cohort(tmp_path)
    put(tmp_path, "a", "methylation", layers["methylation"].add_prefix("M_"), places["methylation"], replace=True)
    with pytest.raises(dg.InputError, match=r"share no sample: expression has s000.* methylation has M_s000"):
        dg.scan(tmp_path, sets=SETS)


def test_a_layer_without_positions_is_refused_as_a_window(tmp_path):
    layers, _ = put_cohort(tmp_path)
    put(tmp_path, "a", "methylation", layers["methylation"], replace=True)
    with pytest.raises(dg.InputError, match=r"methylation has no positions. Ingest it with --annotation"):
        dg.scan(tmp_path, sets=SETS)


def test_a_confounder_that_one_cohort_lacks_is_not_skipped(tmp_path):
    layers, _ = put_cohort(tmp_path)
    put_cohort(tmp_path, "b")
    put(tmp_path, "b", "samples", layers["samples"][["batch"]], replace=True)
    with pytest.raises(dg.InputError, match="no clinical column of b called 'age'"):
        dg.scan(tmp_path, sets=SETS, adjust="age")


def test_raw_counts_in_a_linear_model_get_a_warning(tmp_path, caplog):
    layers, places = put_cohort(tmp_path)
    put(tmp_path, "a", "expression", (layers["expression"].abs() * 5000).round(), places["expression"], replace=True)
    dg.scan(tmp_path, sets=SETS)
    assert "like counts that are not on a log scale" in caplog.text


def test_a_window_too_wide_to_condition_on_gets_a_warning(cohort, caplog):
    dg.scan(
        cohort[0],
        sets={"copy_number": "arm", "methylation": "50kb"},
        tests=["methylation_given_copy_number"],
        adjust="batch",
    )
    assert "takes 18 components of copy_number, which has more covariates for 60 features" in caplog.text


def test_a_dataset_is_not_a_study():
    with pytest.raises(dg.InputError, match="tree of cohorts"):
        dg.scan(xr.Dataset(), sets=SETS)
