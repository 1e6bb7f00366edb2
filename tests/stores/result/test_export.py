from pathlib import Path

import numpy as np
import openpyxl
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


@pytest.fixture
def awkward_hits():
    names = ["=1+1", "SEPT9", "two words\tand a\nline", "0012", "bell\x07"]
    index = pd.MultiIndex.from_product([["a"], names], names=["cohort", "feature"])
    columns = {"chrom": ["X", "10", "2", "MT", ""], "position": [50, 40, 30, 20, 0], "start": [50, 11, 0, 0, 0]}
    columns |= {"end": [70, 40, 0, 0, 0], "strand": [1, -1, 0, 0, 0], "explained": [0.5, 0.25, np.nan, 1, 0]}
    return pd.DataFrame(columns, index)


def test_names_stay_text_in_a_workbook_and_numbers_stay_numbers(awkward_hits, tmp_path):
    dg.export(awkward_hits, tmp_path / "hits.xlsx")
    columns = {header.value: cells for header, *cells in openpyxl.load_workbook(tmp_path / "hits.xlsx").active.columns}
    assert [cell.value for cell in columns["feature"]] == ["=1+1", "SEPT9", "two words\tand a\nline", "0012", "bell?"]
    assert {cell.data_type for cell in columns["feature"]} == {"s"}
    assert [cell.value for cell in columns["explained"]] == [0.5, 0.25, None, 1, 0]


def test_a_track_is_zero_based_in_the_genomes_order_with_one_word_for_a_name(awkward_hits, tmp_path, caplog):
    dg.export(awkward_hits, tmp_path / "hits.bed")
    assert (tmp_path / "hits.bed").read_text().splitlines() == [
        "chr2\t29\t30\ttwo_words_and_a_line\t0\t.",
        "chr10\t10\t40\tSEPT9\t250\t-",
        "chrX\t49\t70\t'=1+1\t500\t+",
        "chrM\t19\t20\t0012\t1000\t.",
    ]
    assert "leaves out 1 row without a position" in caplog.text


@pytest.mark.parametrize("name", ["t.tsv", "t.parquet", "t.xlsx", "t.bed"])
def test_a_table_without_rows_is_written(awkward_hits, tmp_path, name):
    dg.export(awkward_hits.iloc[:0], tmp_path / name)
    if name != "t.bed":
        read = {"tsv": pd.read_table, "parquet": pd.read_parquet, "xlsx": pd.read_excel}[name[2:]]
        assert list(read(tmp_path / name)) == ["cohort", "feature", *awkward_hits]
    assert (tmp_path / name).exists()


def test_the_columns_of_the_first_release_keep_their_places(result, capsys):
    released = (Path(__file__).parents[2] / "data/format1/result.tsv").read_text().partition("\n")[0]
    dg.export(result, "-")
    assert capsys.readouterr().out.startswith(f"{released}\tp_deep\t")
