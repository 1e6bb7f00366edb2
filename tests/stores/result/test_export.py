import numpy as np
import pandas as pd
import pytest

import daskglobal as dg
from tests.studies import SETS, put_cohort


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables")
    for seed, name in enumerate("ab"):
        put_cohort(path, name, genes=12 + 4 * seed, seed=seed)
    return dg.scan(path, sets=SETS, tests=["t2"], permutations=50).compute()


@pytest.mark.parametrize("name", ["t.tsv", "t.csv", "T.TSV.gz", "t.parquet"])
def test_a_table_has_every_value_of_the_result_exactly(result, tmp_path, name):
    dg.export(result, tmp_path / "new" / name)
    if name.endswith("parquet"):
        table = pd.read_parquet(tmp_path / "new" / name)
    else:
        table = pd.read_csv(tmp_path / "new" / name, sep="," if "csv" in name else "\t", float_precision="round_trip")
    expected = result.to_dataframe(["cohort", "feature", "test"]).reset_index()
    assert set(table) == set(expected)
    for column in ("cohort", "feature", "symbol", "position", "test", "status", "n_perm"):
        assert table[column].tolist() == expected[column].tolist()
    for column in ("statistic", "p", "log10_p", "q", "p_perm"):
        np.testing.assert_array_equal(table[column], expected[column])


def test_a_selection_is_exported_with_its_labels(result, capsys):
    dg.export(result.sel(cohort="b", test="joint")["p"], "-")
    header, first, *_ = capsys.readouterr().out.splitlines()
    assert header.split("\t") == ["cohort", "feature", "symbol", "chrom", "position", "arm", "test", "p"]
    assert first.startswith("b\tg0\tG0\t1\t300000\t1p\tjoint\t")


def test_names_that_a_spreadsheet_would_run_stay_text(result, tmp_path):
    names = ["=1+1", "+A1", "-2+3", "@SUM(A1)", 'plain,"quoted"']
    odd = result.isel(cohort=[0], feature=slice(5), test=[0]).assign_coords(feature=names)
    for name in ("t.csv", "t.parquet"):
        dg.export(odd, tmp_path / name)
    table = pd.read_csv(tmp_path / "t.csv")
    assert table["feature"].tolist() == ["'" + name for name in names[:4]] + names[4:]
    assert table["direction"].dtype == float
    assert pd.read_parquet(tmp_path / "t.parquet")["feature"].tolist() == names


def test_an_unknown_ending_is_refused(result, tmp_path):
    with pytest.raises(dg.InputError, match=r"End it in \.tsv"):
        dg.export(result, tmp_path / "t.docx")


def test_a_cohort_whose_rows_are_all_masked_is_exported(result, tmp_path):
    dg.export(result.where(result["cohort"] == "b"), tmp_path / "t.parquet")
    assert pd.read_parquet(tmp_path / "t.parquet").groupby("cohort")["status"].count().to_dict() == {"a": 0, "b": 64}
