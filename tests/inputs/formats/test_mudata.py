"""A MuData is a cohort. The files are written by mudata itself."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from click.testing import CliRunner

import daskglobal as dg
from daskglobal.cli import main

anndata = pytest.importorskip("anndata", reason="needs the extra mudata")
mudata = pytest.importorskip("mudata", reason="needs the extra mudata")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

SAMPLES = [f"s{at}" for at in range(6)]
RNG = np.random.default_rng(0)
COUNTS = pd.DataFrame(RNG.poisson(30, (6, 3)).astype(float), SAMPLES, ["g1", "g2", "g3"])
BETAS = pd.DataFrame(RNG.uniform(0.1, 0.9, (4, 2)), ["s5", "s2", "s0", "s1"], ["cg1", "cg2"])
GENES = pd.DataFrame({"id": COUNTS.columns, "chrom": "1", "position": [100, 200, 300]})
LOG_CPM = np.log2(1 + 1e6 * COUNTS.div(COUNTS.sum(axis=1), axis=0))


def make(matrix=np.asarray):
    rna = anndata.AnnData(COUNTS * 0, layers={"counts": matrix(COUNTS.to_numpy())})
    meth = anndata.AnnData(BETAS, var=pd.DataFrame({"chrom": "chr2", "position": [50, 60]}, BETAS.columns))
    data = mudata.MuData({"rna": rna, "meth": meth})
    data.obs["age"] = pd.Series(range(50, 56), SAMPLES)
    data.obs["sample_id"] = pd.Series(list("uvwxyz"), SAMPLES)  # The index names the samples, and this does not.
    return data


def saved(data, folder):
    data.write(folder / "c.h5mu")
    return folder / "c.h5mu"


def assert_stored(study, layer, expected):
    stored = dg.open_study(study)[f"c/{layer}"]["value"]
    found = pd.DataFrame(stored.values.T, stored["sample"].values, stored["feature"].values)
    pd.testing.assert_frame_equal(found, expected, check_like=True, check_dtype=False, rtol=1e-5)


def assert_cohort(study, rna="rna"):
    cohort = dg.open_study(study)["c"]
    assert set(cohort.children) == {rna, "meth", "samples"}
    assert_stored(study, rna, LOG_CPM)
    assert_stored(study, "meth", np.log(BETAS / (1 - BETAS)))
    assert cohort[rna]["position"].values.tolist() == [100, 200, 300]
    assert cohort["meth"]["position"].values.tolist() == [50, 60]
    assert cohort["samples"]["age"].sel(sample=SAMPLES).values.tolist() == list(range(50, 56))


@pytest.mark.parametrize(
    ("matrix", "in_file"),
    [(np.asarray, False), (np.asarray, True), (scipy.sparse.csr_matrix, True), (scipy.sparse.csc_matrix, True)],
)
def test_each_modality_is_a_layer_and_obs_is_the_clinical_table(tmp_path, matrix, in_file):
    dg.ingest(
        tmp_path / "s",
        saved(make(matrix), tmp_path) if in_file else make(matrix),
        cohort="c",
        annotation={"rna": GENES},
        transform={"rna": "logcpm", "meth": "logit"},
        value_column={"rna": "counts"},
    )
    assert_cohort(tmp_path / "s")


def test_the_command_takes_options_by_modality(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(make(), tmp_path)
    GENES.to_csv("genes.csv", index=False)
    command = (
        "ingest s c.h5mu --cohort c --annotation rna=genes.csv --value-column rna=counts "
        "--transform rna=logcpm --transform meth=logit"
    )
    assert CliRunner().invoke(main, f"{command} --dry-run").output.count("Dry run for") == 3
    assert not (tmp_path / "s").exists()
    assert CliRunner().invoke(main, command).exit_code == 0
    assert_cohort("s")


def test_an_analysis_file_takes_the_file_as_a_cohort_and_keeps_it_while_it_is_the_same(tmp_path, caplog):
    saved(make(), tmp_path)
    GENES.to_csv(tmp_path / "genes.csv", index=False)
    (tmp_path / "a.toml").write_text("""
        study = "s"
        cohorts.c = "{cohort}.h5mu"
        cluster.workers = 1
        [layers]
        expression = { modality = "rna", annotation = "genes.csv", transform = "logcpm", value_column = "counts" }
        meth.transform = "logit"
        cvn.scale = "log-ratio"
    """)
    dg.run(tmp_path / "a.toml")
    assert_cohort(tmp_path / "s", rna="expression")
    assert "nothing for [layers.cvn]" in caplog.text
    dg.run(tmp_path / "a.toml")
    assert "Kept 3 of 3 layers" in caplog.text
    with (tmp_path / "a.toml").open("a") as file:
        file.write('[scans.x]\nsets.meth = "all"\nadjust = ["aeg"]')
    with pytest.raises(dg.InputError, match="Choose from: age, sample_id"):
        dg.run(tmp_path / "a.toml")


def test_one_modality_is_one_layer(tmp_path):
    file = saved(make(), tmp_path)
    dg.ingest(tmp_path / "s", file, cohort="c", layer="meth")
    dg.ingest(tmp_path / "s", file, cohort="c", layer="x", modality="rna", value_column="counts", annotation=GENES)
    assert_stored(tmp_path / "s", "meth", BETAS)
    assert_stored(tmp_path / "s", "x", COUNTS)


def test_without_columns_in_obs_there_is_no_clinical_table(tmp_path):
    data = mudata.MuData({"meth": make()["meth"]})
    dg.ingest(tmp_path / "s", data, cohort="c")
    assert set(dg.open_study(tmp_path / "s")["c"].children) == {"meth"}
    with pytest.raises(dg.InputError, match="has no columns"):
        dg.ingest(tmp_path / "s", data, cohort="c", layer="samples")


def test_categories_that_are_numbers_get_a_warning(tmp_path, caplog):
    data = make()
    data.obs["batch"] = pd.Categorical([1, 2, 3] * 2)
    dg.ingest(tmp_path / "s", data, cohort="c", layer="samples")
    assert "write factor(batch)" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"transform": "logit"}, "Say which is meant"),
        ({"transform": {"met": "logit"}}, "no modality 'met'. Did you mean 'meth'"),
        ({"annotation": {"rna": GENES}, "value_column": {"meth": "counts"}}, r"\(modality meth\): There is no layer"),
        ({"key": "symbol"}, "--key is for one layer"),
        ({"layer": "expression"}, "Choose from: rna, meth. Name one with --modality"),
        ({"layer": "samples", "modality": "rna"}, "takes no --modality"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_stored(tmp_path, options, message):
    with pytest.raises(dg.InputError, match=message):
        dg.ingest(tmp_path / "s", make(), cohort="c", **options)
    assert not (tmp_path / "s").exists()


def test_what_is_no_cohort_is_refused(tmp_path):
    file, meth = saved(make(), tmp_path), make()["meth"]
    file.write_bytes(file.read_bytes()[:3000])
    for source, options, message in [
        (file, {}, "cut short, damaged, or not a MuData file"),
        (mudata.MuData({"a": meth[:2].copy(), "b": meth[2:].copy()}, axis=1), {}, "groups of samples"),
        (mudata.MuData({"samples": meth}), {}, "Rename the modality 'samples'"),
        (meth, {}, "Name the layer"),
        (meth, {"layer": "x", "modality": "meth"}, "--modality is for a MuData"),
    ]:
        with pytest.raises(dg.InputError, match=message):
            dg.ingest(tmp_path / "s", source, cohort="c", **options)
