import gzip

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import xarray as xr

FRAME = pd.DataFrame({"s1": [1.5, 0.1], "s2": [np.nan, 4]}, index=["A", "B"])
ROWS = {"A": [1.5, None], "B": [0.1, 4]}
PLACED = {"B": "1:7", "A": "2:5"}


@pytest.mark.parametrize(
    "source",
    [
        FRAME,
        FRAME.astype("Float32"),
        FRAME.astype(object),
        FRAME.rename_axis("gene").reset_index(),
        FRAME.T.rename_axis("sample_id"),
        FRAME.rename_axis("gene").reset_index().melt("gene", var_name="sample"),
        xr.DataArray(FRAME, dims=("feature", "sample")),
        xr.DataArray(FRAME.T, dims=("sample", "gene")).chunk(1),
    ],
)
def test_frames_and_arrays_give_their_values(bench, source):
    stored = bench.ingest(source)
    assert (stored.samples, stored.rows()) == (["s1", "s2"], ROWS)


def test_coordinates_in_a_frame_or_an_array_are_used(bench):
    assert bench.ingest(FRAME.assign(chrom=["chr2", "chr1"], position=[5, 7])).loci() == PLACED
    array = xr.DataArray(FRAME, dims=("feature", "sample"))
    assert bench.ingest(array.assign_coords(chrom=("feature", [2, 1]), position=("feature", [5, 7]))).loci() == PLACED


def test_any_name_in_an_index_is_an_identifier(bench):
    assert bench.ingest(FRAME.set_axis(["# 1", '=1+"1"'])).rows() == {"# 1": [1.5, None], '=1+"1"': [0.1, 4]}


def test_segments_may_be_a_frame(bench):
    frame = pd.DataFrame({"sample": "T", "chrom": 1, "start": [1], "end": 100_000, "seg.mean": -0.5})
    assert bench.ingest(frame).rows() == {"1:100000": [-0.5]}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (FRAME.reset_index(drop=True), "rows have no names"),
        (FRAME.iloc[:0], "no features or no samples"),
        (FRAME.set_axis(["s", "s"], axis=1), "more than once"),
        (FRAME.assign(s2=[1, "high"]), "'high' is not a number"),
        (xr.DataArray(FRAME.to_numpy()), "two dimensions with coordinates"),
        (FRAME.to_numpy(), "got ndarray"),
        ([], "nothing to ingest"),
    ],
)
def test_an_unusable_object_is_refused(bench, source, message):
    bench.refuses(message, source)


def test_the_callers_frame_is_left_as_it_was(bench):
    frame = FRAME / 10
    bench.ingest(frame, transform="logit")
    pd.testing.assert_frame_equal(frame, FRAME / 10)


def test_parquet_is_read_with_its_index_and_when_packed(bench):
    for content in (FRAME.to_parquet(), gzip.compress(FRAME.rename_axis("id").reset_index().to_parquet())):
        assert bench.ingest(content).rows() == ROWS
    bench.refuses("not a Parquet file", FRAME.to_parquet()[:-20])


def test_a_workbook_gives_its_first_table_or_the_sheet_asked_for(bench, caplog):
    pytest.importorskip("python_calamine")
    path = bench.folder / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame(["Read me"]).to_excel(book, sheet_name="Notes", header=False, index=False)
        FRAME.to_excel(book, sheet_name="Values", startrow=2, startcol=1)
        FRAME.set_axis([7157, pd.Timestamp("2024-03-01")]).to_excel(book, sheet_name="Mangled")
    assert bench.ingest(path).rows() == ROWS
    assert list(bench.ingest(path, sheet="Mangled").rows()) == ["2024-03-01", "7157"]
    assert "turned into dates" in caplog.text
    bench.refuses("There is no sheet 'Value'. Did you mean 'Values'?", path, sheet="Value")
    bench.refuses("cut short", path.read_bytes()[:-200])


@pytest.mark.parametrize("matrix", [np.array, scipy.sparse.csr_matrix, scipy.sparse.csc_matrix])
def test_anndata_has_samples_in_rows_in_memory_and_on_disk(bench, monkeypatch, matrix):
    anndata = pytest.importorskip("anndata")
    monkeypatch.setattr("daskglobal.inputs.formats.in_memory._VALUES_AT_ONCE", 2)
    values = FRAME.to_numpy().T
    features = pd.DataFrame(
        {"chrom": pd.Categorical(["2", "1"]), "position": [5, 7]}, pd.Index(["A", "B"], dtype=object)
    )
    samples = pd.DataFrame(index=pd.Index(["s1", "s2"], dtype=object))
    data = anndata.AnnData(matrix(values), samples, features, layers={"twice": 2 * values})
    path = bench.folder / "data.h5ad"
    with anndata.settings.override(allow_write_nullable_strings=True):
        data.write_h5ad(path)
    for source in (data, path):
        stored = bench.ingest(source)
        assert (stored.samples, stored.rows(), stored.loci()) == (["s1", "s2"], ROWS, PLACED)
        assert bench.ingest(source, value_column="twice").rows()["B"] == [0.2, 8]
    bench.refuses("not an AnnData file", path.read_bytes()[:3000])
