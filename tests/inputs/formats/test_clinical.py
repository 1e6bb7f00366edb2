import numpy as np
import pandas as pd
import pytest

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


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]


def test_words_for_not_known_are_missing_in_text_and_among_numbers(bench):
    text = "id grade size therapy\na G1 not~assessed None\nb Not_Evaluated 2 -\nc [UNKNOWN] 3 +\nd ? 4 ND\n"
    table = bench.ingest(text, layer="samples").table
    assert table["grade"].tolist() == ["G1", "", "", ""]
    assert table["size"].fillna(0).tolist() == [0, 2, 3, 4]
    assert table["therapy"].tolist() == ["None", "-", "+", "ND"]


def test_a_category_has_one_spelling_and_a_genotype_keeps_its_case(bench):
    text = (
        "id smoker sex snp\na Never\u2009smoked M AA\nb never_smoked female Aa\nc never_smoked f aa\n"
        "d Current\u200b male AA\ne CURRENT male AA\n"
    )
    table = bench.ingest(text, layer="samples").table
    assert table.apply(lambda column: pd.factorize(column)[0]).to_dict("list") == {
        "smoker": [0, 0, 0, 1, 1],
        "sex": [0, 1, 1, 0, 0],
        "snp": [0, 1, 2, 0, 0],
    }


def test_closing_summaries_a_repeated_header_and_a_row_of_types_are_no_patients(bench):
    text = "id age\ndata_type CON\nMax 50\nid age\nb 60\n years\nMEAN~(SD) 55~(7)\nGrand~total: 110\n"
    assert cells(bench.ingest(text, layer="samples")) == {"Max": [50], "b": [60]}


@pytest.mark.parametrize(
    ("name", "text", "rows"),
    [
        ("a.psam", "#IID SEX bmi\nx 1 -9.0\ny 0 22\nz 2 25\n", {"x": [1, "NaN"], "y": ["NaN", 22], "z": [2, 25]}),
        ("a.txt", "#FID IID site\nf x north\nf y south\n", {"x": ["f", "north"], "y": ["f", "south"]}),
        ("a.txt", "FID IID sex\nf 1 0\ng 1 1\n", {"f_1": ["f", 0], "g_1": ["g", 1]}),
        ("a.eigenvec", "f x 0.5 -0.25\nf y 0.1 0.75\n", {"x": ["f", 0.5, -0.25], "y": ["f", 0.1, 0.75]}),
        ("a.fam", "f x 0 0 1 -9\nf y 0 0 2 2\n", {"x": ["f", 0, 0, 1, "NaN"], "y": ["f", 0, 0, 2, 2]}),
    ],
)
def test_plinks_samples_are_its_iids_and_its_codes_are_missing(bench, name, text, rows):
    assert cells(bench.ingest(bench.file(text, name), layer="samples")) == rows


@pytest.mark.parametrize("code", ["999", "-1", "-9999.0"])
def test_a_likely_code_for_missing_is_named_with_the_flag_that_settles_it(bench, caplog, code):
    text = f"id age change\na 50 {code}\nb {code} 2000\nc 70 -4000\n"
    bench.ingest(text, layer="samples")
    (warning,) = warnings(caplog)
    assert f"--missing age={float(code):g} " in warning
    caplog.clear()
    stored = bench.ingest(text, layer="samples", missing=f"Age={float(code):g}")
    assert cells(stored) == {"a": [50, float(code)], "b": ["NaN", 2000], "c": [70, -4000]}
    assert cells(bench.ingest(text, layer="samples", missing=code))["a"] == [50, "NaN"]
    assert cells(bench.ingest(text, layer="samples", missing="none"))["b"] == [float(code), 2000]
    assert not warnings(caplog)
    bench.refuses("no column for --missing called 'aeg'", text, layer="samples", missing="aeg=1")


def test_numbers_with_a_unit_are_warned_of(bench, caplog):
    bench.ingest("id purity\n" + "".join(f"s{n} {40 + n}%\n" for n in range(12)), layer="samples")
    assert "purity holds numbers with a unit" in caplog.text


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id {0} {1}\nInferredCov1 0.5 -2\npcr 0 1\n", {}),
        ("attrib_name {0} {1}\nyears_to_birth 0.5 -2\ngender 0 1\n", {}),
        ("{0} {1}\nPEER1 0.5 -2\nbatch 0 1\n", {}),
        ("name {0} {1}\nalpha 0.5 -2\nbeta 0 1\n", {"samples_in": "columns"}),
    ],
)
def test_covariates_may_have_their_samples_in_columns(bench, text, options):
    assert cells(bench.ingest(text.format("ann", "bob"), layer="samples", **options)) == {
        "ann": [0.5, 0],
        "bob": [-2, 1],
    }


def test_the_cohorts_samples_tell_the_orientation_and_the_column_of_names(bench):
    bench.ingest("gene ann bob\ng 1 2\n")
    assert cells(bench.ingest("name ann bob\nalpha 0.5 -2\n", layer="samples")) == {"ann": [0.5], "bob": [-2]}
    assert bench.ingest("sample_id rna size\nu1 bob 1\nu2 ann 2\n", layer="samples").samples == ["bob", "ann"]


def test_samples_called_like_components_stay_in_rows(bench):
    assert cells(bench.ingest("line age sex\nPC3 62 1\nPC9 45 1\n", layer="samples")) == {
        "PC3": [62, 1],
        "PC9": [45, 1],
    }


def test_an_orientation_that_rests_on_the_shape_alone_is_warned_of(bench, caplog):
    text = "name " + " ".join(f"K{n}" for n in range(8)) + "\nalpha" + " 1" * 8 + "\nbeta" + " 2" * 8 + "\n"
    assert cells(bench.ingest(text, layer="samples"))["K7"] == [1, 2]
    assert "--samples-in rows" in warnings(caplog)[0]


@pytest.mark.parametrize(
    ("text", "samples"),
    [
        ("ModelID PatientID Sex\nACH-000001 PT-a Male\nACH-000002 PT-b Male\n", ["ACH-000001", "ACH-000002"]),
        ("biopsy patient site\nP1_a P1 liver\nP1_b P1 lung\nP2_a P2 lung\n", ["P1_a", "P1_b", "P2_a"]),
    ],
)
def test_a_sample_is_not_named_after_its_patient_where_it_has_a_name(bench, text, samples):
    assert bench.ingest(text, layer="samples").samples == samples


@pytest.mark.parametrize("text", ["K1 61 f\nK2 7.5 m\n", "ann low\nbob high\ncy low\n"])
def test_a_table_without_a_header_is_refused(bench, text):
    bench.refuses("line 1 holds values…--header-line", text, layer="samples")
    assert len(bench.ingest(text, layer="samples", header_line=1).samples) == text.count("\n") - 1


def test_geos_characteristics_are_read_by_their_keys(bench):
    text = (
        '!Series_title "x"\n!Sample_title "a" "b"\n!Sample_geo_accession "GSM1" "GSM2"\n'
        '!Sample_characteristics_ch1 "age:~61" "tissue:~normal"\n!Sample_characteristics_ch1 "tissue:~tumor" ""\n'
        '!series_matrix_table_begin\n"ID_REF" "GSM1" "GSM2"\n"p" 1 2\n!series_matrix_table_end\n'
    )
    assert cells(bench.ingest(text, layer="samples")) == {"GSM1": ["a", 61, "tumor"], "GSM2": ["b", "NaN", "normal"]}


def test_a_last_patient_called_like_a_statistic_stays(bench):
    assert bench.ingest("id age\nAB 50\nSD 60\n", layer="samples").samples == ["AB", "SD"]
    assert bench.ingest("id age\nAB 50\nMean 50\nSD 0\n", layer="samples").samples == ["AB"]


def test_plinks_columns_may_be_in_any_order(bench):
    assert cells(bench.ingest("bmi FID IID\n22.5 f x\n-9 f y\n", layer="samples")) == {
        "x": [22.5, "f"],
        "y": ["NaN", "f"],
    }


def test_measurements_taken_for_names_are_warned_of(bench, caplog):
    bench.ingest("purity age\n0.55 61\n0.7 50\n", layer="samples")
    assert "took purity (0.55, 0.7) for the samples' names" in caplog.text


def test_a_common_word_among_measurements_is_reported(bench, caplog):
    text = "id size\n" + "".join(f"a{n} {n}\nb{n} refused\n" for n in range(12))
    bench.ingest(text, layer="samples")
    assert "'refused' is not a number" in caplog.text
    assert bench.ingest(text, layer="samples", missing="refused").table["size"].sum() == 66
