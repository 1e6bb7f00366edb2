"""What a release stored opens in every later one. Never change or remake the files in `data/format1`."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import daskglobal as dg

STORED = Path(__file__).parent / "data/format1"
SETTINGS = {"sets": {"copy_number": "1Mb"}, "adjust": ["sex"], "tests": ["t2"], "permutations": 500}


def inputs():
    """What was ingested, as (cohort, layer, values, annotation). The layer a/copy_number was then replaced."""
    samples = [f"TCGA-AA-{at:04d}" for at in range(12)]
    genes = pd.DataFrame({"id": ["g1", "g2", "gé3"], "symbol": ["MYC", "PVT1", "TP53"], "chrom": ["8", "8", "17"]})
    genes = genes.assign(
        start=[128_747_680, 128_806_779, 7_565_097], end=[128_753_674, 129_113_499, 7_590_856], strand=list("++-")
    )
    probes = pd.DataFrame({"id": ["p1", "p2", "p3"], "chrom": "8", "position": [127_800_000, 128_500_000, 129_000_000]})
    expression = pd.DataFrame(np.arange(48).reshape(4, 12) ** 3 % 17 / 4, [*genes["id"], "unplaced"], samples)
    expression.iloc[1, 2] = np.nan
    copy_number = pd.DataFrame(np.arange(36).reshape(3, 12) ** 2 % 13 / 8 - 0.75, probes["id"], samples)
    clinical = pd.DataFrame({"age": [np.nan, *range(50, 61)], "sex": ["female", "male", "male"] * 4}, samples)
    for cohort, rows in (("a", 4), ("b", 2)):
        yield cohort, "expression", expression[:rows], genes
        yield cohort, "copy_number", copy_number.add_suffix("-01A"), probes
        yield cohort, "samples", clinical, None


def test_a_study_of_format_1_opens_whole():
    study = dg.open_study(STORED / "study.zarr")
    for cohort, layer, values, _ in inputs():
        stored = study[cohort][layer].to_dataset()
        found = stored.to_dataframe() if layer == "samples" else stored["value"].to_pandas().loc[values.index]
        pd.testing.assert_frame_equal(
            found, values, check_dtype=False, check_names=False, check_index_type=False, check_column_type=False
        )
    assert study["a/expression"]["position"].values.tolist() == [128_747_680, 128_806_779, 7_590_856, 0]
    assert study["a/expression"]["symbol"].values.tolist() == ["MYC", "PVT1", "TP53", ""]
    assert dg.info(STORED / "study.zarr")["genome"] == "hg19"


def test_a_result_of_format_1_opens_whole(tmp_path):
    dg.export(STORED / "result.zarr", tmp_path / "result.tsv")
    now, then = (pd.read_csv(folder / "result.tsv", sep="\t") for folder in (tmp_path, STORED))
    pd.testing.assert_frame_equal(now[then.columns], then, check_exact=True)
    assert dg.info(STORED / "result.zarr")["settings"]["adjust"] == ["sex"]


def test_its_settings_still_give_its_numbers_and_explain_it():
    stored = dg.open_result(STORED / "result.zarr").compute()
    again = dg.scan(STORED / "study.zarr", **stored.attrs["settings"]).compute()
    numbers = [name for name, values in stored.items() if values.dtype != object and "_perm" not in name]
    xr.testing.assert_allclose(again[numbers], stored[numbers], rtol=1e-8)
    # It has a confounder, and there 0.1.0 permuted least-squares residuals, which do not hold the level.
    xr.testing.assert_allclose(again["p_perm"], stored["p_perm"], atol=0.1)
    explained = dg.explain(STORED / "study.zarr", "MYC", cohort="a", result=stored)
    assert explained.tests["p_perm"].tolist() == again["p_perm"].sel(cohort="a", feature="g1").values.tolist()


def test_the_same_scan_finds_it_complete(tmp_path, caplog):
    shutil.copytree(STORED / "result.zarr", tmp_path / "result.zarr")
    dg.scan_to_zarr(STORED / "study.zarr", tmp_path / "result.zarr", **SETTINGS)
    assert "nothing to compute" in caplog.text
    assert re.search(r"Release 0.1.0 made it, so it lacks p_deep, .*n_support\. Add --overwrite", caplog.text)
    assert "p_deep" in dg.scan_to_zarr(STORED / "study.zarr", tmp_path / "result.zarr", overwrite=True, **SETTINGS)


def test_a_setting_that_its_release_lacked_is_named_when_another_scan_is_refused(tmp_path):
    shutil.copytree(STORED / "result.zarr", tmp_path / "result.zarr")
    with pytest.raises(dg.InputError, match=r"other settings \(hidden_factors\)"):
        dg.scan_to_zarr(STORED / "study.zarr", tmp_path / "result.zarr", hidden_factors=1, **SETTINGS)


def test_a_scan_that_the_first_release_left_unfinished_starts_anew(tmp_path, caplog):
    """Release 0.1.0 was interrupted after cohort b, whose records have none of the later variables."""
    path = shutil.copytree(STORED.parent / "unfinished1/result.zarr", tmp_path / "result.zarr")
    assert dg.info(path)["progress"]["b"]["done"] == 2
    result = dg.scan_to_zarr(STORED / "study.zarr", path, **SETTINGS)
    assert "starts anew" in caplog.text
    xr.testing.assert_identical(result.compute(), dg.scan(STORED / "study.zarr", **SETTINGS).compute())
    assert not (path / ".unfinished").exists()
