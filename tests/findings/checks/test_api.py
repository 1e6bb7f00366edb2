"""`check`, from a study to its advice and its files."""

import numpy as np
import pandas as pd
import pytest

import daskglobal as dg
from daskglobal.findings.checks.decoys import advised_factors
from daskglobal.findings.checks.saved import as_check, check_of, default_folder
from tests.findings.checks.conftest import GENES, SAMPLES, tumours
from tests.studies import put

SETS = {"copy_number": "1kb"}


def in_a_ring(values):
    return values[:, [1, 2, 0, *range(3, 60)]]


def test_the_shares_are_those_of_scans_and_the_advised_factors_remove_a_batch(store):
    expression, copy_number = tumours(batch=1.5)
    rotated = np.roll(copy_number, len(GENES) // 2, axis=0)
    study = store(expression=expression, copy_number=copy_number, rotated=rotated)
    found = dg.check(study, sets=SETS, regions=list("123457"), hidden_factors=1, every_feature=True)
    shares = found.decoys.set_index("hidden_factors")[["own", "decoy"]]
    for count in (0, 5):
        settings = {"regions": list("123457"), "hidden_factors": count, "permutations": 0}
        p = dg.scan(study, sets=SETS | {"rotated": "1kb"}, **settings)["p"].values[0, :, :2]
        np.testing.assert_allclose(shares.loc[count], (p <= 0.001).mean(0))
    assert shares.loc[0, "decoy"] > 0.2
    assert found.hidden_factors == {"a": 1}
    assert "Scan with --hidden-factors 1." in str(found)


@pytest.mark.parametrize(
    ("own", "decoy", "advised"),
    [
        ([0.5, 0.5, 0.5], [0.002, 0.001, 0.001], 0),
        ([0.5, 0.5, 0.6], [0.002, 0.001, 0.001], 10),
        ([0.5, 0.45, 0.44], [0.1, 0.03, 0.005], 10),
        ([0.5, 0.45, 0.36], [0.1, 0.03, 0.005], 5),
        ([0.5, 0.3, 0.2], [0.1, 0.005, 0.001], 0),
        ([0.5, 0.5, 0.5], [np.nan] * 3, 0),
    ],
)
def test_the_advice_never_costs_a_tenth_of_the_hits_beyond_the_decoys(own, decoy, advised):
    table = pd.DataFrame({"set": "s", "hidden_factors": [0, 5, 10], "own": own, "decoy": decoy})
    assert advised_factors(table) == advised


@pytest.mark.parametrize("wrong", ["expression", "copy_number"])
def test_the_sample_map_mends_the_layer_that_a_third_shows_to_be_wrong(store, tmp_path, caplog, wrong):
    expression, copy_number = tumours()
    layers = {"expression": expression, "copy_number": copy_number, "methylation": -copy_number}
    study = store(**layers | {wrong: in_a_ring(layers[wrong])})
    dg.check(study, sets=SETS | {"methylation": "1kb"}, regions="1").save(tmp_path / "check")
    assert "Warning: a: In a ring" in caplog.text
    (sample_map,) = (tmp_path / "check").glob("*.sample_map.tsv")
    assert sample_map.name == f"a.{wrong}.sample_map.tsv"

    values = dg.open_study(study)["a"][wrong]["value"].to_pandas()
    annotation = GENES.rename_axis("id").reset_index()
    dg.ingest(study, values, cohort="a", layer=wrong, annotation=annotation, sample_map=sample_map, replace=True)
    mended = dg.check(study, sets=SETS, regions="1")
    assert set(mended.identity["verdict"]) == {"confirmed"}
    mended.save(tmp_path / "check")
    assert not sample_map.exists()


def test_a_shuffled_layer_in_memory_matches_nothing(store):
    expression, copy_number = tumours()
    tree = dg.open_study(store(expression=expression, copy_number=copy_number))
    tree["a/copy_number"] = tree["a/copy_number"].to_dataset().assign_coords(sample=np.roll(SAMPLES, 1))
    found = dg.check(tree, sets=SETS, regions="1")
    assert "Warning: Nothing matches between expression and copy_number" in str(found)
    assert set(found.identity["verdict"]) == {"undecided"}


def test_sex_is_read_from_the_clinical_table_and_a_set_without_a_decoy_says_so(store):
    expression, copy_number = tumours()
    study, is_female = store(copy_number=copy_number), np.arange(60) % 2 == 0
    genes = GENES.assign(symbol=["XIST", *GENES.index[1:]])
    expression[0] += 9 * is_female
    put(study, "a", "expression", pd.DataFrame(expression, GENES.index, SAMPLES), genes)
    put(study, "a", "samples", pd.DataFrame({"Gender": ["M", *np.where(is_female, "F", "M")[1:]]}, SAMPLES))
    found = dg.check(study, sets={"copy_number": "region:8"}, regions="1")
    assert found.sex.query("verdict == 'mismatch'")["sample"].tolist() == ["p00"]
    assert found.decoys["decoy"].isna().all()
    assert "copy_number has no decoys" in str(found)
    with pytest.raises(dg.InputError, match="Gender is clinical"):
        dg.check(study, "Gender", SETS)


def test_a_saved_check_is_found_for_its_result_until_the_data_change(store, tmp_path, caplog):
    expression, copy_number = tumours()
    study = store(expression=in_a_ring(expression), copy_number=copy_number)
    found, result = dg.check(study, sets=SETS, regions="1"), dg.scan(study, sets=SETS)
    assert check_of(result) is None
    found.save(default_folder(study).url)
    saved = check_of(result)
    assert (saved.advice, saved.sample_maps) == (found.advice, found.sample_maps)
    pd.testing.assert_frame_equal(saved.identity, found.identity)
    pd.testing.assert_frame_equal(saved.decoys, found.decoys)
    assert check_of(dg.scan(store(expression=expression), sets=SETS)) is None
    assert "was made on other data" in caplog.text
    with pytest.raises(dg.InputError, match="holds something else"):
        found.save(study)
    with pytest.raises(dg.InputError, match="There is no check in"):
        as_check(tmp_path)
