"""Stores that zarr-python, xarray or a copying tool has touched."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr
from zarr.codecs import BloscCodec, BytesCodec, Crc32cCodec

import daskglobal as dg
from tests.studies import SETS, put, put_cohort

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:Object at .stamp")
SETTINGS = {"sets": SETS, "permutations": 0}


@pytest.fixture
def study(cohort, tmp_path):
    return Path(shutil.copytree(cohort[0], tmp_path / "s"))


def forget_checksums(layer):
    """Make a layer as release 0.1.0 wrote it."""
    metadata = json.loads((layer / "zarr.json").read_text())
    del metadata["attributes"]["checksums"], metadata["attributes"]["feature_columns"]
    (layer / "zarr.json").write_text(json.dumps(metadata))


@pytest.mark.parametrize("has_checksums", [True, False])
def test_a_value_that_was_edited_in_place_is_other_data_until_it_is_put_back(study, tmp_path, has_checksums, caplog):
    if not has_checksums:
        forget_checksums(study / "a/copy_number")
    before = dg.scan_to_zarr(study, tmp_path / "r", **SETTINGS).compute()
    values = zarr.open_array(study / "a/copy_number/value", mode="r+")
    original, values[2, 5] = values[2, 5], 50
    for form in (study, dg.open_study(study)):
        with pytest.raises(dg.InputError, match="other data for a"):
            dg.scan_to_zarr(form, tmp_path / "r", **SETTINGS)
    assert dg.scan_to_zarr(study, tmp_path / "new", **SETTINGS)["p"][0, 0, 0] != before["p"][0, 0, 0]
    assert "Another program has changed" in caplog.text
    assert len(dg.explain(study, "g0", result=tmp_path / "new").tests) == 3
    values[2, 5] = original
    dg.scan_to_zarr(study, tmp_path / "r", **SETTINGS)
    assert "nothing to compute" in caplog.text


@pytest.mark.parametrize("has_checksums", [True, False])
def test_a_position_that_was_edited_in_place_is_refused(study, tmp_path, has_checksums):
    if not has_checksums:
        forget_checksums(study / "a/expression")
    zarr.open_array(study / "a/expression/position", mode="r+")[0] = 7_000_000
    with pytest.raises(dg.InputError, match=r"changed the features .*a/expression"):
        dg.scan_to_zarr(study, tmp_path / "r", **SETTINGS)


def test_consolidating_the_metadata_changes_nothing(study, tmp_path, caplog):
    dg.scan_to_zarr(study, tmp_path / "r", **SETTINGS)
    for group in (study / "a/expression", study / "a/samples", study, tmp_path / "r"):
        zarr.consolidate_metadata(group)
    dg.scan_to_zarr(study, tmp_path / "r", **SETTINGS)
    assert "nothing to compute" in caplog.text


def rewrite_big_endian(path):
    old = zarr.open_array(path)
    zarr.create_array(
        path,
        data=old[:],
        chunks=old.chunks,
        serializer=BytesCodec(endian="big"),
        compressors=[BloscCodec(), Crc32cCodec()],
        chunk_key_encoding={"name": "default", "separator": "."},
        dimension_names=old.metadata.dimension_names,
        attributes=dict(old.attrs),
        overwrite=True,
    )


@pytest.mark.parametrize("consolidated", [False, True])
def test_an_array_in_another_byte_order_is_never_misread(study, tmp_path, consolidated):
    expected = dg.scan_to_zarr(study, tmp_path / "r", **SETTINGS)["z"].values
    for array in (study / "a/methylation/value", tmp_path / "r/z"):
        rewrite_big_endian(array)
        if consolidated:
            zarr.consolidate_metadata(array.parent)
    np.testing.assert_array_equal(dg.open_result(tmp_path / "r")["z"], expected)
    with pytest.raises(dg.InputError, match=r"a/methylation is not as ingest wrote it.*\(value\)"):
        dg.open_study(study)


def test_a_layer_that_was_added_to_is_named_and_can_be_ingested_again(study, cohort):
    xr.Dataset({"ploidy": ("sample", np.ones(40))}).to_zarr(study / "a/samples", mode="a")
    with pytest.raises(dg.InputError, match=r"added to it .* Ingest a/samples again with --replace"):
        dg.open_study(study)
    dg.ingest(study, cohort[1]["samples"], cohort="a", layer="samples", replace=True)
    assert "age" in dg.open_study(study)["a/samples"]


@pytest.mark.parametrize("harm", ["emptied", "added to"])
def test_a_result_with_a_spoilt_root_is_named_and_can_be_overwritten(study, tmp_path, harm):
    expected = dg.scan_to_zarr(study, tmp_path / "r", **SETTINGS).compute()
    if harm == "emptied":
        (tmp_path / "r/zarr.json").write_bytes(b"")
    else:
        xr.Dataset({"mine": ("feature", np.ones(60))}).to_zarr(tmp_path / "r", mode="a")
    for call in (dg.open_result, lambda path: dg.scan_to_zarr(study, path, **SETTINGS)):
        with pytest.raises(dg.InputError, match=r"(damaged|replaced the attributes).*--overwrite"):
            call(tmp_path / "r")
    xr.testing.assert_identical(dg.scan_to_zarr(study, tmp_path / "r", overwrite=True, **SETTINGS), expected)


def test_a_root_grows_with_each_replacement_and_a_stale_one_is_warned_of(tmp_path, caplog):
    layers, places = put_cohort(tmp_path / "s")
    put(tmp_path / "s", "a", "expression", layers["expression"] + 1, places["expression"], replace=True)
    shutil.copytree(tmp_path / "s", tmp_path / "copy")
    put(tmp_path / "s", "a", "expression", layers["expression"] + 2, places["expression"], replace=True)
    assert (tmp_path / "s/zarr.json").stat().st_size > (tmp_path / "copy/zarr.json").stat().st_size
    dg.open_study(tmp_path / "s")
    assert "Warning" not in caplog.text
    shutil.copytree(tmp_path / "s/a", tmp_path / "copy/a", dirs_exist_ok=True)
    dg.scan(tmp_path / "copy", **SETTINGS)
    assert caplog.text.count("names a/expression~2, but has the later a/expression~3") == 1


@pytest.mark.parametrize("stored", [False, True])
def test_a_result_goes_through_netcdf_with_its_settings(study, tmp_path, stored):
    result = dg.scan_to_zarr(study, tmp_path / "r", **SETTINGS) if stored else dg.scan(study, **SETTINGS)
    assert type(result) is xr.Dataset  # xarray.testing compares only objects of one type.
    result = result.sel(feature=["g0", "g3", "g4"])
    result.to_netcdf(tmp_path / "r.nc")
    assert result.attrs["settings"]["sets"] == SETS
    copy = xr.load_dataset(tmp_path / "r.nc")
    assert json.loads(copy.attrs["settings"]) == result.attrs["settings"]
    np.testing.assert_array_equal(copy["log10_p"], result["log10_p"])
    assert dg.summary(copy).equals(dg.summary(result))
