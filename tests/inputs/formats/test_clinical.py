import numpy as np
import pandas as pd

PATIENTS = (
    "#Patient Status Months\n#Patient Status Months\n#STRING STRING NUMBER\n#1 1 1\nPATIENT_ID OS_STATUS OS_MONTHS\n"
    "P1 1:DECEASED 31.77\nP2  [Not~Available]\n"
)


def cells(stored):
    return {name: ["NaN" if pd.isna(cell) else cell for cell in row] for name, *row in stored.table.itertuples()}


def test_numbers_are_floats_and_text_is_empty_where_missing(bench):
    stored = bench.ingest(PATIENTS, layer="samples")
    assert cells(stored) == {"P1": ["1:DECEASED", 31.77], "P2": ["", "NaN"]}
    assert stored.table["OS_MONTHS"].dtype == np.float64


def test_cbioportals_patients_join_its_samples(bench):
    samples = "PATIENT_ID SAMPLE_ID SITE\nP1 S1 colon\nP1 S2 liver\nP3 S3 colon\n"
    table = bench.ingest([PATIENTS, samples], layer="samples").table
    assert table["OS_MONTHS"].fillna(0).to_dict() == {"S1": 31.77, "S2": 31.77, "S3": 0}
    assert list(table["SITE"]) == ["colon", "liver", "colon"]


def test_the_gdcs_rows_for_each_treatment_become_one_for_each_patient(bench, caplog):
    text = (
        "case_id case_submitter_id age_at_index days_to_death treatment_type\n"
        "u1 P1 60 '-- Radiation\nu1 P1 60 '-- Drugs\nu2 P2 70 12 Drugs\n"
    )
    assert cells(bench.ingest(text, layer="samples")) == {"P1": ["u1", 60, "NaN", ""], "P2": ["u2", 70, 12, "Drugs"]}
    assert "duplicate rows of P1 disagree on treatment_type" in caplog.text


def test_a_spreadsheets_title_commas_and_codes_are_understood(bench):
    content = 'Table 1;;;\n;;;\nid;weight/kg;batch;therapy\n007;70,5;01;None\n008;1,234;02;"a;\nb"\n'.encode("cp1252")
    stored = bench.ingest(content, layer="samples")
    assert cells(stored) == {"007": [70.5, "01", "None"], "008": [1.234, "02", "a;\nb"]}
    assert list(stored.table) == ["weight_kg", "batch", "therapy"]


def test_a_word_among_numbers_is_reported(bench, caplog):
    bench.ingest("id age\na 50\nb 61\nc 72\nd >89\n", layer="samples")
    assert "line 5, column age: '>89' is not a number" in caplog.text


def test_a_frame_is_a_clinical_table(bench):
    frame = pd.DataFrame({"age": [50, None], "sex": pd.Categorical(["f", None]), "dead": [True, False]}, ["a", "b"])
    assert cells(bench.ingest(frame, layer="samples")) == {"a": [50, "f", 1], "b": ["NaN", "", 0]}


def test_no_heading_leads_outside_the_layer(bench):
    stored = bench.ingest("id ../../up zarr.json sample Age age\na 1 2 3 4 5\n", layer="samples", id_column="id")
    assert cells(stored) == {"a": [1, 2, 3, 4, 5]}
    assert {path.name for path in (bench.study / "c/samples").iterdir()} == {*stored.table, "sample", "zarr.json"}
