import json

import pandas as pd
import pytest

import daskglobal as dg
from tests.studies import SETS

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize("stored", [False, True])
def test_a_copy_that_a_user_saved_opens_and_exports(cohort, tmp_path, zarr_format, stored):
    settings = {"sets": SETS, "permutations": 0}
    result = dg.scan_to_zarr(cohort[0], tmp_path / "r", **settings) if stored else dg.scan(cohort[0], **settings)
    result.to_zarr(tmp_path / "copy", zarr_format=zarr_format)
    assert dg.open_result(tmp_path / "copy").attrs == result.attrs
    assert dg.info(tmp_path / "copy")["features"] == 60
    for name, source in (("a", result), ("b", tmp_path / "copy")):
        dg.export(source, tmp_path / f"{name}.tsv")
    pd.testing.assert_frame_equal(*(pd.read_csv(tmp_path / f"{name}.tsv", sep="\t") for name in "ab"))


@pytest.mark.parametrize("name", ["status", "p", "q_perm", "n_samples", "feature"])
def test_a_copy_that_lost_a_chunk_is_refused(cohort, tmp_path, name):
    dg.scan(cohort[0], sets=SETS, permutations=20).to_zarr(tmp_path / "copy")
    next(path for path in (tmp_path / "copy" / name / "c").rglob("*") if path.is_file()).unlink()
    with pytest.raises(dg.InputError, match=f"copy/{name} lacks a chunk"):
        dg.open_result(tmp_path / "copy")


def test_what_is_not_a_result_is_named(cohort, tmp_path):
    with pytest.raises(dg.InputError, match="is a study, not a daskglobal result"):
        dg.open_result(cohort[0])
    with pytest.raises(dg.InputError, match="There is no result at"):
        dg.open_result(tmp_path / "nothing")


def test_a_newer_format_asks_for_an_upgrade(cohort, tmp_path):
    dg.scan_to_zarr(cohort[0], tmp_path / "r", sets=SETS, permutations=0)
    root = json.loads((tmp_path / "r/zarr.json").read_text())
    root["attributes"]["format_version"] += 1
    (tmp_path / "r/zarr.json").write_text(json.dumps(root))
    with pytest.raises(dg.InputError, match="Upgrade daskglobal"):
        dg.open_result(tmp_path / "r")
