import pytest

from tests.inputs.ingest.bench import MATRIX

BARCODES = "id TCGA-AA-0001-01A-11R TCGA-AA-0001-11A-11R TCGA.AA.0002.01A TCGA-AA-0003-01A\ng 1 2 3 4\n"
CLINICAL = "patient sex grade kind\nTCGA-AA-0001 female 1 a,~NOS\nTCGA-AA-0002 male 2 b\nTCGA-AA-0003 female 3 b\n"


def test_a_sample_map_renames_the_samples_of_any_layer(bench, caplog):
    names = "old new\ns2 P2\nunused P3\n"
    assert bench.ingest(MATRIX, sample_map=names).values.loc["g1"].to_dict() == {"s1": 1.5, "P2": 2}
    assert "whose names stay: s1" in caplog.text
    assert bench.ingest("sample chrom start end seg.mean\ns2 1 1 1e5 -1\n", sample_map=names).samples == ["P2"]
    assert bench.ingest("id age\ns2 50\n", layer="samples", sample_map=names).samples == ["P2"]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("P1 s1\nP2 s2\n", "renames no sample"),
        ("s1 P\ns2 P\n", "s1, s2 would all be P"),
        ("s1 P\ns1 Q\n", "line 2 gives s1 a second new name"),
        ("s1 P x\ns2 Q y\n", "needs two cells"),
    ],
)
def test_a_faulty_sample_map_is_refused(bench, names, message):
    bench.refuses(message, MATRIX, sample_map=names)


@pytest.mark.parametrize(
    ("names", "values"),
    [("TCGA-AA-0001\ntcga-aa-0003\n", [1, 2, 4]), ("TCGA-AA-0001-01B-22D\nTCGA-AA-0002-01\n", [1, 3])],
)
def test_a_list_keeps_patients_or_samples_whatever_the_platform(bench, names, values):
    assert bench.ingest(BARCODES, keep_samples=names).rows() == {"g": values}


def test_a_listed_name_may_hold_spaces(bench):
    assert bench.ingest("id T~1 T~2 T~3\ng 1 2 3\n", keep_samples="T~1\nT~3\n").rows() == {"g": [1, 3]}


@pytest.mark.parametrize(
    ("where", "values"),
    [("sex=Female", [1, 2, 4]), ("grade=2,3", [3, 4]), (["SEX=female", "grade=3"], [4]), ("kind=a, NOS", [1, 2])],
)
def test_a_clinical_column_keeps_samples(bench, where, values):
    bench.ingest(CLINICAL, layer="samples")
    assert bench.ingest(BARCODES, keep_where=where).rows() == {"g": values}


def test_a_clinical_table_is_filtered_by_its_own_columns(bench):
    assert bench.ingest(CLINICAL, layer="samples", keep_where="sex=male").samples == ["TCGA-AA-0002"]


def test_a_filter_that_cannot_hold_is_refused(bench):
    bench.refuses("Ingest --layer samples first", BARCODES, keep_where="sex=male")
    bench.ingest(CLINICAL, layer="samples")
    bench.refuses("There is no value of sex 'femal'. Did you mean 'female'?", BARCODES, keep_where="sex=femal")
    bench.refuses("There is no clinical column 'stage'", BARCODES, keep_where="stage=i")
    bench.refuses("takes COLUMN=VALUE", BARCODES, keep_where="grade>=2")
    bench.refuses("No sample of", BARCODES, keep_samples="nobody\n")


def test_a_layer_that_shares_no_sample_is_reported(bench, caplog):
    bench.ingest(CLINICAL, layer="samples")
    bench.ingest(MATRIX)
    assert "No sample of x (s1, s2) is named as in samples" in caplog.text
