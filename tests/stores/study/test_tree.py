import dask
import numpy as np
import pytest
import xarray as xr

import daskglobal as dg
from tests.studies import put_cohort


@pytest.fixture
def stored(tmp_path):
    layers, _ = put_cohort(tmp_path / "s.zarr")
    return tmp_path / "s.zarr", layers


def refuse(*args, **kwargs):
    raise AssertionError("a lazy call computed")


def test_opening_and_selecting_read_no_values(stored):
    path, _ = stored
    for chunk in path.glob("*/*/value/c.*"):
        chunk.unlink()
    with dask.config.set(scheduler=refuse):
        window = dg.open_study(path)["a/copy_number"]["value"].sel(chrom="chr2", position=slice(2e5, 5e5))
    assert window["position"].values.tolist() == [200_000, 300_000, 400_000, 500_000]
    assert set(window["chrom"].values) == {"2"}


def test_zarr_python_reads_what_was_stored(stored):
    path, layers = stored
    plain = xr.open_datatree(path, engine="zarr", consolidated=False)
    ours = dg.open_study(path)
    for tree in (plain, ours):
        np.testing.assert_array_equal(tree["a/expression"]["value"], layers["expression"])
        assert tree["a/expression"]["value"]["symbol"].values[3] == "G3"
        assert list(tree["a/samples"]["batch"].values) == list(layers["samples"]["batch"])


@pytest.mark.parametrize("harm", ["missing", "damaged"])
def test_a_lost_or_damaged_chunk_is_named(stored, harm):
    path, _ = stored
    chunk = path / "a/expression/value/c.0.0"
    content = bytearray(chunk.read_bytes())
    content[len(content) // 2] ^= 1
    chunk.unlink() if harm == "missing" else chunk.write_bytes(content)
    with pytest.raises(dg.InputError, match=rf"expression/value/c\.0\.0 is {harm}"):
        dg.open_study(path)["a/expression"]["value"].compute()


def test_selections_align_by_identifier_and_keep_their_coordinates(stored):
    path, layers = stored
    value = dg.open_study(path)["a/copy_number"]["value"]
    left, right = (value.sel(chrom=1, position=slice(*ends)) for ends in ((1, 4e5), ("300kb", "600kb")))
    total = (left + right.isel(feature=slice(None, None, -1))).compute()
    assert total["position"].values.tolist() == [300_000, 400_000]
    np.testing.assert_array_equal(total, 2 * layers["copy_number"].iloc[2:4])
    joined = xr.concat([left, value.sel(chrom="2")], "feature")
    assert joined.sel(chrom="2", position=slice(None, 2e5))["feature"].values.tolist() == ["c90", "c91"]
    outer, _ = xr.align(left, right, join="outer")
    assert dict(zip(outer["feature"].values, outer["position"].values, strict=True))["c5"] == 600_000


def test_everyday_xarray_works_on_a_layer(stored, tmp_path):
    path, layers = stored
    layer = dg.open_study(path)["a/expression"].to_dataset()
    assert layer.sel(feature="g4")["position"] == 1_500_000
    assert layer.sel(symbol="G4")["feature"] == "g4"
    assert layer.sel(feature=["g31", "g2"])["chrom"].values.tolist() == ["2", "1"]
    assert layer["value"].groupby("chrom").mean().sizes["chrom"] == 2
    assert layer.drop_sel(feature="g0").sizes["feature"] == 59
    assert layer.where(layer["position"] > 8.8e6, drop=True).sizes["feature"] == 2
    assert layer.sortby("position")["chrom"].values[:2].tolist() == ["1", "2"]
    assert layer["value"].to_pandas().loc["g7", "s003"] == layers["expression"].loc["g7", "s003"]
    assert len(layer.to_dataframe()) == 60 * 40
    assert layer.sel(chrom="X").sizes["feature"] == 0
    layer.to_zarr(tmp_path / "copy.zarr", consolidated=False)
    np.testing.assert_array_equal(xr.open_zarr(tmp_path / "copy.zarr", consolidated=False)["value"], layer["value"])


def test_values_can_be_assigned_in_any_order_and_keep_their_positions(stored):
    layer = dg.open_study(stored[0])["a/expression"].to_dataset()
    layer["value"] = 2 * layer["value"].isel(feature=slice(None, None, -1))
    window = layer["value"].sel(chrom="1", position=slice(1, 6e5))
    np.testing.assert_array_equal(window, 2 * stored[1]["expression"].iloc[:2])


def test_features_are_never_reordered_without_their_positions(stored):
    value = dg.open_study(stored[0])["a/expression"]["value"]
    backwards = value["feature"].values[::-1]
    with pytest.raises(ValueError, match="conflicting indexes"):
        xr.DataArray(np.ones(60), {"feature": backwards}) * value
    with pytest.raises(ValueError, match="conflicting indexes"):
        value.reindex(feature=backwards)


def test_selections_that_cannot_be_meant_are_refused(stored):
    value = dg.open_study(stored[0])["a/copy_number"]["value"]
    with pytest.raises(dg.InputError, match="needs its chromosome"):
        value.sel(position=slice(1, 5))
    with pytest.raises(dg.InputError, match="no chromosome '77'"):
        value.sel(chrom="77")


def test_a_copy_that_xarray_saved_says_how_to_open_it(stored, tmp_path):
    xr.open_datatree(stored[0], engine="zarr", consolidated=False).to_zarr(tmp_path / "copy", consolidated=False)
    with pytest.raises(dg.InputError, match=r"Open it with xarray\.open_datatree"):
        dg.open_study(tmp_path / "copy")
